//! Input and output files, with errors that name them.

use anyhow::{Context, Result, bail, ensure};
use qsdp::Mat;
use qsdp::io::table::{self, Table};
use qsdp::io::{OutputFile, ReadError};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Parses a file, or standard input for `-`.
pub fn read<T>(
    path: &Path,
    parse: impl FnOnce(&mut dyn Read) -> Result<T, ReadError>,
) -> Result<T> {
    if is_standard_stream(path) {
        return parse(&mut io::stdin().lock()).context("standard input");
    }
    let mut file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
    parse(&mut file).with_context(|| path.display().to_string())
}

/// Reads a symmetric matrix, if there is a path, in the order of the labels of `input`.
pub fn read_aligned(path: Option<&Path>, input: &Table) -> Result<Option<Mat<f64>>> {
    path.map(|path| read(path, |source| table::read_symmetric(source)?.aligned_with(input)))
        .transpose()
}

/// An output file, checked before the work that fills it begins.
pub struct Output {
    path: PathBuf,
    file: OutputFile,
}

impl Output {
    /// Refuses to replace any of `inputs`.
    pub fn new(path: &Path, inputs: &[&Path]) -> Result<Self> {
        if is_standard_stream(path) {
            bail!("standard output carries the report; name a file to write instead of -");
        }
        if let Ok(target) = fs::canonicalize(path)
            && target.is_file()
            && inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target))
        {
            bail!("{} is an input; writing to it would destroy it", path.display());
        }
        let file =
            OutputFile::new(path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { path: path.into(), file })
    }

    /// The file for `--plot`, which must not be any of the `others`.
    pub fn for_plot(path: Option<&Path>, others: &[&Path]) -> Result<Option<Self>> {
        let Some(path) = path else { return Ok(None) };
        ensure!(
            path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg")),
            "plots are SVG, so {} should end in .svg",
            path.display()
        );
        ensure!(!others.contains(&path), "the plot needs a file of its own");
        Self::new(path, others).map(Some)
    }

    pub fn write_text(&self, text: Result<String>) -> Result<()> {
        text.and_then(|text| self.write(|out| out.write_all(text.as_bytes())))
    }

    pub fn write_table(&self, table: &Table) -> Result<()> {
        self.write(|out| table.write(out, &self.path))
    }

    pub fn write(&self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.file.write(contents).with_context(|| format!("cannot write {}", self.path.display()))
    }
}
