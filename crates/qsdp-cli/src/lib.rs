#![doc = include_str!("../README.md")]

mod allocator;
mod arguments;
mod check;
mod checkpoint;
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
mod team;
mod theta;

pub use allocator::Allocator;
use anyhow::Context;
use arguments::{Arguments, Command, SolveOnly};
use clap::{CommandFactory, FromArgMatches, Parser};
use exit::Exit;
use std::io::Write;
use stream::Stream;
use team::Alone;
pub use team::Team;

/// Runs the `qsdp` command on the arguments of this process, and returns its exit code.
pub fn run() -> u8 {
    exit_code(match Arguments::parse().command {
        Command::Solve(arguments) => solve::run(&arguments, &Alone),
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
    })
}

/// Like [`run`], for a program of this `name` and `version` that has only `solve`, and leads a `team` in it. It returns
/// after a usage error too.
pub fn run_solve(name: &'static str, version: &'static str, team: &dyn Team) -> u8 {
    let matches = SolveOnly::command().name(name).version(version).try_get_matches();
    match matches.and_then(|matches| SolveOnly::from_arg_matches(&matches)) {
        Ok(SolveOnly::Solve(arguments)) => exit_code(solve::run(&arguments, team)),
        Err(usage) => {
            let _ = usage.print();
            usage.exit_code() as u8
        }
    }
}

fn exit_code(outcome: anyhow::Result<Exit>) -> u8 {
    outcome.unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "error: {error:#}");
        Exit::BadInput
    }) as u8
}
