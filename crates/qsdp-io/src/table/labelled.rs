//! A matrix with what its file says about it.

use crate::encoding::Charset;
use crate::{ReadError, input};
use qsdp_matrix::{Mat, MatRef};

/// What joins the parts of a label.
pub(super) const LEVEL_SEPARATOR: &str = " / ";

/// How delimited text is spelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dialect {
    pub(super) delimiter: u8,
    pub(super) decimal_comma: bool,
    pub(super) charset: Charset,
    /// The parts of each label, which the file has in cells of their own.
    pub(super) levels: usize,
}

impl Default for Dialect {
    fn default() -> Self {
        Self { delimiter: b',', decimal_comma: false, charset: Charset::Utf8, levels: 1 }
    }
}

/// A matrix with the labels and the spelling of its file.
#[derive(Clone, Debug)]
pub struct Table {
    pub(super) values: Mat<f64>,
    pub(super) row_labels: Option<Vec<String>>,
    pub(super) column_labels: Option<Vec<String>>,
    /// The cell above the row labels, if the header has one.
    pub(super) corner: Option<String>,
    pub(super) dialect: Dialect,
    /// The cells of the row above the values, if it is not their header.
    pub(super) title: Vec<String>,
    /// Whether the file lists its entries one by one, and so may leave variables out.
    pub(super) is_list: bool,
}

/// A matrix filled with `value`, or a clear error if it cannot be allocated.
pub(super) fn allocate(rows: usize, cols: usize, value: f64) -> Result<Mat<f64>, ReadError> {
    const MAX_ORDER: usize = 30_000;
    if cols > MAX_ORDER || rows.saturating_mul(cols) > MAX_ORDER * MAX_ORDER {
        return Err(ReadError::File(format!(
            "a {rows} × {cols} matrix is over the limit of {MAX_ORDER} rows and columns"
        )));
    }
    // Putting it in the order of its labels takes a copy.
    input::check_room(16.0 * rows as f64 * cols as f64)?;
    let mut matrix = Mat::new();
    matrix
        .try_reserve(rows, cols)
        .map_err(|_| ReadError::File(format!("a {rows} × {cols} matrix does not fit in memory")))?;
    matrix.resize_with(rows, cols, |_, _| value);
    Ok(matrix)
}

impl Table {
    /// A table without labels.
    pub fn new(values: Mat<f64>) -> Self {
        Self {
            values,
            row_labels: None,
            column_labels: None,
            corner: None,
            dialect: Dialect::default(),
            title: vec![],
            is_list: false,
        }
    }

    /// One column beside its labels, under a title for each.
    pub(crate) fn column(
        titles: [&str; 2],
        labels: &[String],
        values: Mat<f64>,
        charset: Charset,
    ) -> Self {
        Self {
            row_labels: Some(labels.to_vec()),
            column_labels: Some(vec![titles[1].into()]),
            corner: Some(titles[0].into()),
            dialect: Dialect { charset, ..Dialect::default() },
            ..Self::new(values)
        }
    }

    /// The values; NaN where a cell is blank or says NA.
    pub fn values(&self) -> MatRef<'_, f64> {
        self.values.as_ref()
    }

    /// The labels of the rows, or else those of the columns of a square table.
    pub fn labels(&self) -> Option<&[String]> {
        let square = self.values.nrows() == self.values.ncols();
        self.row_labels.as_deref().or(self.column_labels.as_deref().filter(|_| square))
    }

    /// The cells above the values, row by row, and those before each row of them.
    /// With `is_aligned`, the header has a corner even if its file had none.
    pub(super) fn margins(&self, is_aligned: bool) -> (Vec<Vec<&str>>, Vec<Vec<&str>>) {
        let depth = if self.row_labels.is_some() { self.dialect.levels } else { 1 };
        let parts = |label| str::splitn(label, depth, LEVEL_SEPARATOR).chain([""; 8]).take(depth);
        let left = self.row_labels.iter().flatten().map(|label| parts(label).collect()).collect();
        let Some(labels) = &self.column_labels else { return (vec![], left) };
        let header = |level| {
            let corner = self
                .corner
                .as_deref()
                .or(is_aligned.then_some(""))
                .filter(|_| self.row_labels.is_some());
            let names = labels.iter().flat_map(|label| parts(label).nth(level));
            corner.into_iter().flat_map(parts).chain(names).collect()
        };
        let rows = if self.row_labels.as_ref() == Some(labels) { depth } else { 1 };
        ((0..rows).map(header).collect(), left)
    }
}

/// What a layout makes of the rows that it takes.
pub(super) type Arranged = Result<Table, ReadError>;
