//! Matrices as analysts save them: delimited text, Excel workbooks, NumPy's `.npy` and Matrix Market.
//!
//! The format is recognized from the contents, which may be gzipped. Unknown cells are NaN.

mod cells;
mod content;
mod filler;
mod labelled;
mod labels;
mod layout;
pub(crate) mod market;
mod npy;
mod reader;
mod row;
mod stata;
mod symmetry;
mod text;
mod workbook;

pub use content::Content;
pub use labelled::Table;
pub use labels::Mismatch;
pub use reader::Reader;
pub(crate) use reader::read_square;

use crate::{ReadError, output};
use std::io::{self, Read, Write};
use std::path::Path;

/// Reads a symmetric matrix. One triangle is enough, and rounding-level asymmetry is averaged.
///
/// A [`Reader`] also tells how it read the file.
///
/// # Errors
/// As [`Reader::read`].
pub fn read_symmetric(source: impl Read) -> Result<Table, ReadError> {
    Ok(Reader::new(Content::Any).read(source)?.0)
}

/// Like [`read_symmetric`], but also accepts one row or one column, which it returns as a column.
///
/// # Errors
/// As [`Reader::read`].
pub fn read_symmetric_or_vector(source: impl Read) -> Result<Table, ReadError> {
    Ok(Reader::new(Content::MatrixOrVector).read(source)?.0)
}

/// Writes in the format that the extension of `name` gives: `.xlsx`, `.npy`, `.mtx`, `.tsv` or `.csv`, each
/// with an optional `.gz`. Any other name gets text spelled as the table was read.
///
/// # Errors
/// Any error of `out`, and if the table does not fit in a workbook.
pub fn write(mut out: impl Write, table: &Table, name: impl AsRef<Path>) -> io::Result<()> {
    let (extension, is_gzipped) = output::extension(name.as_ref());
    output::compressed(&mut out, is_gzipped, |out| write_as(out, table, &extension))
}

fn write_as(out: &mut dyn Write, table: &Table, extension: &str) -> io::Result<()> {
    let mut dialect = table.dialect;
    match extension {
        "xlsx" => return workbook::write(out, table),
        "npy" => return npy::write(out, table.values()),
        "mtx" => return market::write(out, table.values()),
        "tsv" => dialect.delimiter = b'\t',
        "csv" if dialect.delimiter != b';' => {
            dialect.delimiter = if dialect.decimal_comma { b';' } else { b',' }
        }
        _ => {}
    }
    text::write(out, table, dialect)
}
