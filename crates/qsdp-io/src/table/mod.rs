//! Matrices as analysts save them: delimited text, NumPy's `.npy` and Matrix Market.
//!
//! The format is recognized from the contents, which may be gzipped. Unknown cells are NaN.

mod cells;
mod market;
mod npy;
mod shape;
mod text;

use crate::{ReadError, input};
use flate2::write::GzEncoder;
use qsdp_matrix::{Mat, MatRef};
use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::Path;

/// Mirror entries that differ by up to this, relatively, were rounded differently.
const ROUNDING_ASYMMETRY: f64 = 1.0001e-4;

/// How delimited text is spelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Dialect {
    delimiter: u8,
    decimal_comma: bool,
    /// Whether the source was not plain UTF-8, so that its reader likely needs a byte-order mark.
    marked: bool,
}

impl Default for Dialect {
    fn default() -> Self {
        Self { delimiter: b',', decimal_comma: false, marked: false }
    }
}

/// A matrix with the labels and the spelling of its file.
#[derive(Clone, Debug)]
pub struct Table {
    values: Mat<f64>,
    row_labels: Option<Vec<String>>,
    column_labels: Option<Vec<String>>,
    /// The cell above the row labels, if the header has one.
    corner: Option<String>,
    dialect: Dialect,
}

/// Reads a symmetric matrix. One triangle is enough, and rounding-level asymmetry is averaged.
pub fn read_symmetric(source: impl Read) -> Result<Table, ReadError> {
    read(source, false)?.into_symmetric()
}

/// Like [`read_symmetric`], but also accepts one row or one column, which it returns as a column.
pub fn read_symmetric_or_vector(source: impl Read) -> Result<Table, ReadError> {
    let table = read(source, true)?;
    match table.values.shape() {
        (_, 1) => Ok(Table { column_labels: None, ..table }),
        (1, _) => {
            let values = table.values.transpose().to_owned();
            Ok(Table { values, row_labels: table.column_labels, column_labels: None, ..table })
        }
        _ => table.into_symmetric(),
    }
}

fn read(source: impl Read, allow_vector: bool) -> Result<Table, ReadError> {
    let bytes = input::read_bytes(source)?;
    if bytes.starts_with(npy::SIGNATURE) {
        return npy::parse(&bytes).map(Table::new);
    }
    let marked = bytes.starts_with("\u{FEFF}".as_bytes()) || str::from_utf8(&bytes).is_err();
    let contents = input::decode(bytes)?;
    if market::is_market(&contents) {
        return market::parse(&contents).map(Table::new);
    }
    let mut table = text::parse(&contents, allow_vector)?;
    table.dialect.marked = marked;
    Ok(table)
}

/// A matrix filled with `value`, or a clear error if it cannot be allocated.
fn allocate(rows: usize, cols: usize, value: f64) -> Result<Mat<f64>, ReadError> {
    const MAX_ORDER: usize = 30_000;
    let mut matrix = Mat::new();
    if rows.max(cols) > MAX_ORDER || matrix.try_reserve(rows, cols).is_err() {
        let cause = format!(
            "a {rows} × {cols} matrix does not fit in memory, or is over the limit of {MAX_ORDER} rows and columns"
        );
        return Err(ReadError::File(cause));
    }
    matrix.resize_with(rows, cols, |_, _| value);
    Ok(matrix)
}

/// For each of `wanted`, its position in `labels`; or the first label that prevents that.
fn positions<'a>(labels: &'a [String], wanted: &'a [String]) -> Result<Vec<usize>, &'a str> {
    if labels == wanted {
        return Ok((0..labels.len()).collect());
    }
    let mut index = HashMap::new();
    for (position, label) in labels.iter().enumerate() {
        index.entry(label.as_str()).and_modify(|seen| *seen = None).or_insert(Some(position));
    }
    wanted
        .iter()
        .map(|label| index.remove(label.as_str()).flatten().ok_or(label.as_str()))
        .collect()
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
        }
    }

    /// The values; NaN where a cell is blank or says NA.
    pub fn values(&self) -> MatRef<'_, f64> {
        self.values.as_ref()
    }

    /// The labels of the rows, or else of the columns.
    pub fn labels(&self) -> Option<&[String]> {
        self.row_labels.as_deref().or(self.column_labels.as_deref())
    }

    /// The same labels and spelling around other values of the same shape.
    pub fn with_values(&self, values: Mat<f64>) -> Self {
        let (row_labels, column_labels) = (self.row_labels.clone(), self.column_labels.clone());
        Self {
            values,
            row_labels,
            column_labels,
            corner: self.corner.clone(),
            dialect: self.dialect,
        }
    }

    /// The same spelling and rows with other columns, which `name` labels if the rows have labels.
    pub fn with_columns(&self, values: Mat<f64>, name: impl Fn(usize) -> String) -> Self {
        let row_labels = self.labels().map(<[_]>::to_vec);
        let column_labels = row_labels.as_ref().map(|_| (0..values.ncols()).map(name).collect());
        Self {
            values,
            row_labels,
            column_labels,
            corner: Some(String::new()),
            dialect: self.dialect,
        }
    }

    /// The values in the order of `other`: by label if both have labels, else by position.
    pub fn aligned_with(&self, other: &Self) -> Result<Mat<f64>, ReadError> {
        let (size, wanted) = (self.values.nrows(), other.values.nrows());
        let order = match (self.labels(), other.labels()) {
            (Some(labels), Some(wanted)) => positions(labels, wanted).map_err(|label| {
                ReadError::File(format!(
                    "the label {label:?} of the matrix is missing here, or is not unique"
                ))
            })?,
            _ if size == wanted => (0..size).collect(),
            _ => {
                return Err(ReadError::File(format!(
                    "it has {size} rows, but the matrix has {wanted}"
                )));
            }
        };
        let is_vector = self.values.ncols() == 1;
        let entry =
            |i: usize, j: usize| self.values[(order[i], if is_vector { 0 } else { order[j] })];
        Ok(Mat::from_fn(wanted, if is_vector { 1 } else { wanted }, entry))
    }

    fn place(&self, row: usize, col: usize) -> String {
        let labels = self
            .labels()
            .map_or(String::new(), |labels| format!(" ({:?}, {:?})", labels[row], labels[col]));
        format!("row {}, column {}{labels}", row + 1, col + 1)
    }

    fn into_symmetric(mut self) -> Result<Self, ReadError> {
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

    /// Writes in the format that the extension of `path` names: `.npy`, `.mtx`, `.tsv` or `.csv`,
    /// each with an optional `.gz`. Anything else gets text spelled as the table was read.
    pub fn write(&self, mut out: impl Write, path: &Path) -> io::Result<()> {
        self.write_as(&mut out, path)
    }

    fn write_as(&self, out: &mut dyn Write, path: &Path) -> io::Result<()> {
        let extension =
            path.extension().map(|extension| extension.to_string_lossy().to_ascii_lowercase());
        let mut dialect = self.dialect;
        match extension.as_deref() {
            Some("gz") => {
                let mut encoder = io::BufWriter::new(GzEncoder::new(out, Default::default()));
                self.write_as(&mut encoder, &path.with_extension(""))?;
                return encoder.into_inner()?.try_finish();
            }
            Some("npy") => return npy::write(out, self.values()),
            Some("mtx") => return market::write(out, self.values()),
            Some("tsv") => dialect.delimiter = b'\t',
            Some("csv") if dialect.delimiter != b';' => {
                dialect.delimiter = if dialect.decimal_comma { b';' } else { b',' }
            }
            _ => {}
        }
        text::write(out, self, dialect)
    }
}
