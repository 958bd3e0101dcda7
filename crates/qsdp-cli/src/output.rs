//! Output files, checked before the work that fills them begins.

use crate::input::is_standard_stream;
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
}

pub struct Output {
    path: PathBuf,
    file: OutputFile,
}

/// One name for all the paths to a regular file, whether it exists yet or not.
fn identity(path: &Path) -> Option<PathBuf> {
    match fs::canonicalize(path) {
        Ok(target) => target.is_file().then_some(target),
        Err(_) => Some(
            fs::canonicalize(Path::new(".").join(path.parent()?)).ok()?.join(path.file_name()?),
        ),
    }
}

impl Files {
    pub fn new<'a>(inputs: impl IntoIterator<Item = Option<&'a PathBuf>>) -> Self {
        let mut files = Self { inputs: vec![], outputs: vec![] };
        inputs.into_iter().flatten().for_each(|path| files.protect(path));
        files
    }

    /// Keeps later outputs from replacing `path`.
    pub fn protect(&mut self, path: &Path) {
        self.inputs.extend(identity(path));
    }

    pub fn output(&mut self, path: &Path) -> Result<Output> {
        ensure!(
            !is_standard_stream(path),
            "standard output carries the report; name a file to write instead of -"
        );
        if let Some(target) = identity(path) {
            ensure!(
                !self.inputs.contains(&target),
                "{} is an input; writing to it would destroy it",
                path.display()
            );
            ensure!(
                !self.outputs.contains(&target),
                "{} is named twice; each output needs a file of its own",
                path.display()
            );
            self.outputs.push(target);
        }
        let file =
            OutputFile::new(path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Output { path: path.into(), file })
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
        self.file.write(contents).with_context(|| format!("cannot write {}", self.path.display()))
    }
}
