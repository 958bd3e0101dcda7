//! Input files, with errors that name them.

use anyhow::{Context, Error, Result};
use qsdp::Mat;
use qsdp::io::table::{self, Table};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Parses a file, or standard input for `-`.
pub fn read<T, E: Into<Error>>(
    path: &Path,
    parse: impl FnOnce(&mut dyn Read) -> Result<T, E>,
) -> Result<T> {
    if is_standard_stream(path) {
        return parse(&mut io::stdin().lock()).map_err(Into::into).context("standard input");
    }
    let mut file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
    parse(&mut file).map_err(Into::into).with_context(|| path.display().to_string())
}

/// Reads the symmetric matrix of a command, and checks at once that there is room to work on it.
pub fn read_matrix(path: &Path) -> Result<Table> {
    const COPIES: f64 = 10.0;
    let table = read(path, |source| table::read_symmetric(source))?;
    qsdp::check_memory(8.0 * COPIES * (table.values().nrows() as f64).powi(2))?;
    Ok(table)
}

/// Reads a symmetric matrix, if there is a path, in the order of the labels of `input`.
pub fn read_aligned(path: Option<&Path>, input: &Table) -> Result<Option<Mat<f64>>> {
    path.map(|path| {
        read(path, |source| Ok::<_, Error>(table::read_symmetric(source)?.aligned_with(input)?))
    })
    .transpose()
}
