//! Matrices as analysts save them: delimited text, NumPy's `.npy` and Matrix Market.
//!
//! The format is recognized from the contents, which may be gzipped. Unknown cells are NaN.

mod cells;
mod labels;
mod market;
mod npy;
mod row;
mod shape;
mod symmetry;
mod text;

pub use labels::Mismatch;

use crate::{ReadError, input};
use flate2::write::GzEncoder;
use qsdp_matrix::{Mat, MatRef};
use std::io::{self, Read, Write};
use std::path::Path;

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
    if rows.max(cols) > MAX_ORDER {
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
}

/// Writes in the format that the extension of `name` gives: `.npy`, `.mtx`, `.tsv` or `.csv`, each with an
/// optional `.gz`. Any other name gets text spelled as the table was read.
pub fn write(mut out: impl Write, table: &Table, name: impl AsRef<Path>) -> io::Result<()> {
    write_as(&mut out, table, name.as_ref())
}

fn write_as(out: &mut dyn Write, table: &Table, path: &Path) -> io::Result<()> {
    let extension =
        path.extension().map(|extension| extension.to_string_lossy().to_ascii_lowercase());
    let mut dialect = table.dialect;
    match extension.as_deref() {
        Some("gz") => {
            let mut encoder = io::BufWriter::new(GzEncoder::new(out, Default::default()));
            write_as(&mut encoder, table, &path.with_extension(""))?;
            return encoder.into_inner()?.try_finish();
        }
        Some("npy") => return npy::write(out, table.values()),
        Some("mtx") => return market::write(out, table.values()),
        Some("tsv") => dialect.delimiter = b'\t',
        Some("csv") if dialect.delimiter != b';' => {
            dialect.delimiter = if dialect.decimal_comma { b';' } else { b',' }
        }
        _ => {}
    }
    text::write(out, table, dialect)
}
