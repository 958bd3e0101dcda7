//! `qsdp convert`.

use crate::arguments;
use crate::exit::Exit;
use crate::input::Inputs;
use crate::output::Files;
use crate::report::Report;
use anyhow::{Context, Result};
use qsdp::io::program::Conversion;

pub fn run(arguments: &arguments::Convert) -> Result<Exit> {
    let (mut files, mut inputs, path) =
        (Files::new([Some(&arguments.file)]), Inputs::default(), &arguments.output);
    let output = files.output(path)?;
    let contents = inputs.problem(&arguments.file, arguments.format, &arguments.text)?;
    let conversion = Conversion::new(contents, arguments.to, path)
        .with_context(|| format!("cannot write {}", path.display()))?;
    output.write(|out| conversion.write(out))?;
    inputs.warn(&arguments.file, conversion.notes().warnings.clone());
    let mut report = Report::default();
    report.phrases("written", &conversion.notes().read);
    report.inputs(inputs);
    report.print(arguments.json, files.report_stream)?;
    Ok(Exit::Optimal)
}
