//! Making a square table exactly symmetric.

use super::content::Content;
use super::labelled::Table;
use super::labels::positions;
use crate::tokens::quote;
use crate::{Notes, ReadError};
use qsdp_matrix::Mat;

/// Mirror entries that differ by up to this, relatively, were rounded differently.
const ROUNDING_ASYMMETRY: f64 = 1.0001e-4;

/// A difference beyond this, relatively, is no matter of rounding even in a printed table.
const PRINTED_ASYMMETRY: f64 = 0.05;

/// What else a table that is not square or not symmetric may be.
pub(super) const RAW_DATA: &str = "if these are raw observations, such as returns, compute their correlations or distances first, as ncm --observations does";

fn is_value(value: f64) -> bool {
    value != 0.0 && !value.is_nan()
}

impl Table {
    fn place(&self, row: usize, col: usize) -> String {
        let labels = self
            .labels()
            .map_or(String::new(), |labels| format!(" ({:?}, {:?})", labels[row], labels[col]));
        format!("row {}, column {}{labels}", row + 1, col + 1)
    }

    pub(super) fn check_square(&self) -> Result<(), ReadError> {
        match self.values.shape() {
            (rows, cols) if rows == cols && rows > 0 => Ok(()),
            (rows, cols) => Err(ReadError::File(format!(
                "the table is not square: it has {rows} rows and {cols} columns; {RAW_DATA}"
            ))),
        }
    }

    /// Puts the columns of a square table in the order of its rows.
    pub(super) fn align_columns(&mut self, notes: &mut Notes) -> Result<(), ReadError> {
        let (Some(rows), Some(columns)) = (&self.row_labels, &self.column_labels) else {
            return Ok(());
        };
        let Some((row, column)) = rows.iter().zip(columns).find(|(row, column)| row != column)
        else {
            return Ok(());
        };
        let example = format!("row {} goes with column {}", quote(row), quote(column));
        let is_misplaced =
            |(row, column): (&String, &String)| row != column && columns.contains(row);
        if let Ok(order) = positions(columns, rows) {
            notes.say("the columns were put in the order of the rows");
            self.values = Mat::from_fn(order.len(), order.len(), |i, j| self.values[(i, order[j])]);
            self.column_labels = self.row_labels.clone();
        } else if let Some((row, _)) = rows.iter().zip(columns).find(|&pair| is_misplaced(pair)) {
            return Err(ReadError::File(format!(
                "the rows and the columns have other labels, and {} is in another place among each",
                quote(row)
            )));
        } else {
            notes.say(format!(
                "rows and columns have other labels, and are paired in order: {example}"
            ));
        }
        Ok(())
    }

    fn below_diagonal(&self) -> impl Iterator<Item = (usize, usize)> + Clone + use<> {
        let n = self.values.nrows();
        (0..n).flat_map(move |j| (j + 1..n).map(move |i| (i, j)))
    }

    /// Forgets a triangle that is all zeros, or all blank, where the other is not.
    fn choose_triangle(&mut self, content: Content, notes: &mut Notes) {
        let has_lower = self.below_diagonal().any(|(i, j)| is_value(self.values[(i, j)]));
        if has_lower == self.below_diagonal().any(|(i, j)| is_value(self.values[(j, i)])) {
            return;
        }
        let mut had_zeros = false;
        for (i, j) in self.below_diagonal() {
            let (kept, idle) = if has_lower { ((i, j), (j, i)) } else { ((j, i), (i, j)) };
            had_zeros |= self.values[idle] == 0.0;
            self.values[idle] = self.values[kept];
        }
        let (side, other) = (
            if has_lower { "lower" } else { "upper" },
            if had_zeros { "zeros" } else { "no values" },
        );
        notes.say(format!("the {side} triangle was mirrored, as the other has {other}"));
        let n = self.values.nrows();
        if content == Content::Correlations
            && had_zeros
            && (0..n).all(|i| self.values[(i, i)] == 0.0)
        {
            notes.say("the zeros on the diagonal stand for ones");
            (0..n).for_each(|i| self.values[(i, i)] = 1.0);
        }
    }

    pub(super) fn make_symmetric(
        &mut self,
        content: Content,
        average_all: bool,
        notes: &mut Notes,
    ) -> Result<(), ReadError> {
        self.choose_triangle(content, notes);
        let entries = self.values.col_iter().flat_map(|column| column.iter());
        let unit = entries.fold(0.0, |top, value| value.abs().max(top)).min(1.0);
        let asymmetry = |&(i, j): &(usize, usize)| {
            let (lower, upper) = (self.values[(i, j)], self.values[(j, i)]);
            // `max` turns the NaN of an unknown cell into zero.
            ((lower - upper).abs() / lower.abs().max(upper.abs()).max(unit)).max(0.0)
        };
        let differing =
            self.below_diagonal().map(|at| (asymmetry(&at), at)).filter(|(size, _)| *size > 0.0);
        if let Some((size, (i, j))) = differing.clone().max_by(|a, b| a.0.total_cmp(&b.0)) {
            let (above, below) = (self.place(j, i), self.place(i, j));
            let worst = format!(
                "{above} is {}, but {below} is {}",
                self.values[(j, i)],
                self.values[(i, j)]
            );
            // Distances are measured, perhaps from both ends. The zeros on their diagonal rule out raw data.
            let are_readings = content == Content::Distances
                && (0..self.values.nrows()).all(|i| !is_value(self.values[(i, i)]));
            if size > ROUNDING_ASYMMETRY && !average_all && !are_readings {
                let count = differing.filter(|(size, _)| *size > PRINTED_ASYMMETRY).count();
                let is_pervasive = count > 1 && 2 * count > self.below_diagonal().count();
                let advice =
                    if is_pervasive { RAW_DATA } else { "--symmetrize averages such pairs" };
                return Err(ReadError::File(format!(
                    "the matrix is not symmetric: {worst}; {advice}"
                )));
            }
            let note = format!("mirror entries were averaged; at worst {worst}");
            let has_zero = self.values[(i, j)] == 0.0 || self.values[(j, i)] == 0.0;
            let note = match are_readings && has_zero {
                true => format!("{note}; if a zero stands for no reading, add --zero-is-missing"),
                false => note,
            };
            if size > PRINTED_ASYMMETRY { notes.warn(note) } else { notes.say(note) }
        }
        for (i, j) in self.below_diagonal() {
            let (lower, upper) = (self.values[(i, j)], self.values[(j, i)]);
            // `min` skips a NaN, so a cell that is known on one side is known.
            let is_settled = lower.is_nan() || upper.is_nan() || lower == upper;
            let value = if is_settled { lower.min(upper) } else { lower.midpoint(upper) };
            (self.values[(i, j)], self.values[(j, i)]) = (value, value);
        }
        Ok(())
    }
}
