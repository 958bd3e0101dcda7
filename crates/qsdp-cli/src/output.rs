//! Output files, checked before the work that fills them begins.

use crate::input::{Inputs, is_standard_stream};
use crate::stream::Stream;
use anyhow::{Context, Result, ensure};
use qsdp::io::OutputFile;
use qsdp::io::table::{self, Table};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The files of one command, so that no output replaces an input or another output.
pub struct Files {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
    /// Standard output, unless an output named `-` has taken it.
    pub report_stream: Stream,
}

pub struct Output {
    path: PathBuf,
    destination: Destination,
}

enum Destination {
    File(OutputFile),
    Stream(Stream),
}

impl Files {
    pub fn new<'a>(inputs: impl IntoIterator<Item = Option<&'a PathBuf>>) -> Self {
        let mut files = Self { inputs: vec![], outputs: vec![], report_stream: Stream::Output };
        inputs.into_iter().flatten().for_each(|path| files.protect(path));
        files
    }

    /// Keeps later outputs from replacing `path`.
    pub fn protect(&mut self, path: &Path) {
        self.inputs.extend(fs::canonicalize(path).ok().filter(|target| target.is_file()));
    }

    pub fn output(&mut self, path: &Path) -> Result<Output> {
        let (name, to) = (path.display(), |destination| Output { path: path.into(), destination });
        if is_standard_stream(path) {
            ensure!(self.report_stream == Stream::Output, "only one output can be -");
            self.report_stream = Stream::Error;
            return Ok(to(Destination::Stream(Stream::Output)));
        }
        ensure!(
            !fs::canonicalize(path).is_ok_and(|target| self.inputs.contains(&target)),
            "{name} is an input; writing to it would destroy it"
        );
        if let Some(stream) = Stream::open_on(path) {
            return Ok(to(Destination::Stream(stream)));
        }
        let file = OutputFile::new(path).with_context(|| format!("cannot write {name}"))?;
        if let Some(target) = file.target().map(Path::to_owned) {
            ensure!(
                !self.outputs.contains(&target),
                "{name} is named twice; each output needs a file of its own"
            );
            self.outputs.push(target);
        }
        Ok(to(Destination::File(file)))
    }

    /// An output that each write replaces.
    pub fn regular(&mut self, path: &Path) -> Result<Output> {
        let output = self.output(path)?;
        ensure!(
            matches!(&output.destination, Destination::File(file) if file.target().is_some()),
            "{} is written more than once, so it must be a regular file",
            path.display()
        );
        Ok(output)
    }

    /// The file for a matrix.
    pub fn table(&mut self, path: &Path, inputs: &mut Inputs) -> Result<Output> {
        let misleads = |name: &str| {
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(name))
        };
        if ["xls", "xlsm", "xlsb", "ods", "mat", "npz", "json", "parquet"].into_iter().any(misleads)
        {
            inputs.warn(
                path,
                ["it is written as text despite its name; a workbook ends in .xlsx".into()],
            );
        }
        self.output(path)
    }

    /// The file for `--plot`.
    pub fn plot(&mut self, path: Option<&Path>) -> Result<Option<Output>> {
        let Some(path) = path else { return Ok(None) };
        ensure!(
            path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg")),
            "plots are SVG, so {} should end in .svg",
            path.display()
        );
        self.output(path).map(Some)
    }
}

impl Output {
    pub fn write_text(&self, text: &str) -> Result<()> {
        self.write(|out| out.write_all(text.as_bytes()))
    }

    pub fn write_table(&self, table: &Table) -> Result<()> {
        self.write(|out| table::write(out, table, &self.path))
    }

    pub fn write(&self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let outcome = match &self.destination {
            Destination::File(file) => file.write(contents),
            Destination::Stream(stream) => stream.write(contents),
        };
        outcome.with_context(|| format!("cannot write {}", self.path.display()))
    }
}
