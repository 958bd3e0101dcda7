//! Making a square table exactly symmetric.

use super::Table;
use super::labels::positions;
use crate::ReadError;
use qsdp_matrix::Mat;

/// Mirror entries that differ by up to this, relatively, were rounded differently.
const ROUNDING_ASYMMETRY: f64 = 1.0001e-4;

impl Table {
    fn place(&self, row: usize, col: usize) -> String {
        let labels = self
            .labels()
            .map_or(String::new(), |labels| format!(" ({:?}, {:?})", labels[row], labels[col]));
        format!("row {}, column {}{labels}", row + 1, col + 1)
    }

    pub(super) fn into_symmetric(mut self) -> Result<Self, ReadError> {
        let (n, cols) = self.values.shape();
        if n != cols || n == 0 {
            return Err(ReadError::File(format!(
                "the table is not square: it has {n} rows and {cols} columns"
            )));
        }
        if let (Some(rows), Some(columns)) = (&self.row_labels, &self.column_labels)
            && rows != columns
            && let Ok(order) = positions(columns, rows)
        {
            self.values = Mat::from_fn(n, n, |i, j| self.values[(i, order[j])]);
            self.column_labels = self.row_labels.clone();
        }
        let largest = self
            .values
            .col_iter()
            .flat_map(|column| column.iter())
            .fold(0.0, |top, value| value.abs().max(top));
        for (i, j) in (0..n).flat_map(|j| (j + 1..n).map(move |i| (i, j))) {
            let (lower, upper) = (self.values[(i, j)], self.values[(j, i)]);
            if (lower - upper).abs()
                > ROUNDING_ASYMMETRY * lower.abs().max(upper.abs()).max(largest.min(1.0))
            {
                let (above, below) = (self.place(j, i), self.place(i, j));
                return Err(ReadError::File(format!(
                    "the matrix is not symmetric: {above} is {upper}, but {below} is {lower}"
                )));
            }
            // `min` skips a NaN, so a cell that is known on one side is known.
            let value = if lower.is_nan() || upper.is_nan() || lower == upper {
                lower.min(upper)
            } else {
                lower.midpoint(upper)
            };
            (self.values[(i, j)], self.values[(j, i)]) = (value, value);
        }
        Ok(self)
    }
}
