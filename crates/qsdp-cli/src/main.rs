//! The `qsdp` command.

mod allocator;
mod arguments;
mod check;
mod convert;
mod edm;
mod exit;
mod input;
mod log;
mod maxcut;
mod ncm;
mod output;
mod plot;
mod report;
mod solve;
mod stream;
mod theta;

use anyhow::Context;
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use exit::Exit;
use std::io::Write;
use std::process::ExitCode;
use stream::Stream;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Convert(arguments) => convert::run(&arguments),
        Command::Ncm(arguments) => ncm::run(&arguments),
        Command::Edm(arguments) => edm::run(&arguments),
        Command::Theta(arguments) => theta::run(&arguments),
        Command::Maxcut(arguments) => maxcut::run(&arguments),
        Command::Completions { shell } => {
            let mut script = vec![];
            clap_complete::generate(shell, &mut Arguments::command(), "qsdp", &mut script);
            let written = Stream::Output.write(|out| out.write_all(&script));
            written.map(|()| Exit::Optimal).context("cannot write to standard output")
        }
    };
    let exit = outcome.unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "error: {error:#}");
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}
