//! Input files, with errors that name them and a record of how they were read.

use crate::arguments::{Tables, Text};
use crate::stream::Stream;
use anyhow::{Context, Error, Result};
use qsdp::Mat;
use qsdp::io::program::{self, Contents, Format};
use qsdp::io::table::{Content, Reader, Table};
use qsdp::io::{Notes, ReadError, to_utf8};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

fn name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

/// Parses a file, or standard input for `-`.
pub fn read<T, E: Into<Error>>(
    path: &Path,
    parse: impl FnOnce(&mut dyn Read) -> Result<T, E>,
) -> Result<T> {
    let outcome = if is_standard_stream(path) {
        parse(&mut io::stdin().lock())
    } else {
        parse(&mut File::open(path).with_context(|| format!("cannot open {}", path.display()))?)
    };
    outcome.map_err(Into::into).with_context(|| name(path))
}

/// Prints `text` at once, so that a long solve can be given up, and returns it for the report.
pub fn warning(text: String) -> String {
    // A closed standard error must not cost the solution.
    let _ = Stream::Error.write(|out| writeln!(out, "warning: {text}"));
    text
}

/// What was made of a command's files, for its report.
#[derive(Default)]
pub struct Inputs {
    pub read: Vec<String>,
    pub warnings: Vec<String>,
}

impl Inputs {
    /// Like [`read`], for a parser that takes notes.
    pub fn read<T, E: Into<Error>>(
        &mut self,
        path: &Path,
        parse: impl FnOnce(&mut dyn Read) -> Result<(T, Notes), E>,
    ) -> Result<T> {
        let (value, notes) = read(path, parse)?;
        notes.read.iter().for_each(|note| self.say(path, note));
        self.warn(path, notes.warnings);
        Ok(value)
    }

    pub fn say(&mut self, path: &Path, note: &str) {
        self.read.push(format!("{}: {note}", name(path)));
    }

    pub fn warn(&mut self, path: &Path, warnings: impl IntoIterator<Item = String>) {
        for text in warnings {
            self.warnings.push(warning(format!("{}: {text}", name(path))));
        }
    }

    /// Like [`Self::read`], for a parser that cannot be told an encoding.
    pub fn read_text<T>(
        &mut self,
        path: &Path,
        text: &Text,
        parse: impl FnOnce(&mut dyn Read) -> Result<(T, Notes), ReadError>,
    ) -> Result<T> {
        self.read(path, |source| match &text.encoding {
            Some(encoding) => parse(&mut &to_utf8(source, encoding)?[..]),
            None => parse(source),
        })
    }

    pub fn problem(&mut self, path: &Path, format: Format, text: &Text) -> Result<Contents> {
        self.read_text(path, text, |source| program::read(source, format, path))
    }

    /// Reads the main table of a command, and checks at once that there is room to work on it.
    pub fn matrix(&mut self, path: &Path, reader: Reader) -> Result<Table> {
        const COPIES: f64 = 10.0;
        let table = self.read(path, |source| reader.read(source))?;
        qsdp::check_memory(8.0 * COPIES * (table.values().ncols() as f64).powi(2))?;
        Ok(table)
    }

    /// Reads a table that goes with `matrix`, if there is a path, in the order of its labels.
    pub fn aligned(
        &mut self,
        path: Option<&Path>,
        reader: Reader,
        matrix: &Table,
    ) -> Result<Option<Mat<f64>>> {
        let Some(path) = path else { return Ok(None) };
        let table = self.read(path, |source| reader.beside(matrix).read(source))?;
        let is_whole = table.values().nrows() == matrix.values().nrows();
        if is_whole && table.labels().is_some() != matrix.labels().is_some() {
            self.say(
                path,
                "it is matched with the matrix by position, as only one of them has labels",
            );
        }
        table.aligned_with(matrix).map(Some).with_context(|| name(path))
    }
}

pub fn reader(content: Content, options: &Tables, sheet: &Option<String>) -> Reader {
    let reader = Reader::new(content).symmetrize(options.symmetrize);
    sheet.iter().fold(options.text.encoding.iter().fold(reader, Reader::encoding), Reader::sheet)
}
