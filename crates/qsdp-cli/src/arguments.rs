//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum};
use qsdp::{Method, Settings};
use std::path::PathBuf;
use std::time::Duration;

const EXIT_CODES: &str =
    "Exit codes: 0 optimal, 1 bad input or I/O, 2 usage, 3 infeasible, 4 tolerance not reached.";

/// Solves linear and convex quadratic semidefinite programs.
#[derive(Parser)]
#[command(name = "qsdp", version, after_help = EXIT_CODES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a problem in SDPA sparse format
    #[command(after_help = EXIT_CODES)]
    Solve(Solve),
    /// Measure the errors of a solution, or verify a certificate of infeasibility
    #[command(after_help = EXIT_CODES)]
    Check(Check),
}

#[derive(Args)]
pub struct Solve {
    /// The problem, plain or gzipped; - reads standard input
    pub file: PathBuf,
    /// Write the solution, or the certificate, in CSDP's format
    #[arg(long, value_name = "OUT")]
    pub solution: Option<PathBuf>,
    /// Start from this solution file
    #[arg(long, value_name = "SOLUTION")]
    pub initial: Option<PathBuf>,
    #[command(flatten)]
    pub solver: Solver,
}

#[derive(Args)]
pub struct Check {
    /// The problem in SDPA sparse format
    pub file: PathBuf,
    /// The solution in CSDP's format
    pub solution: PathBuf,
    /// The bound on the six DIMACS errors
    #[arg(long, value_name = "T", default_value = "1e-7", value_parser = positive)]
    pub tol: f64,
    /// Print one JSON object instead of the report
    #[arg(long)]
    pub json: bool,
}

/// The options of every command that solves.
#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub struct Solver {
    /// The algorithm
    #[arg(long, value_name = "M", default_value = "auto")]
    method: MethodName,
    /// The bound on the six DIMACS errors
    #[arg(long, value_name = "T", default_value = "1e-7", value_parser = positive)]
    pub tol: f64,
    /// Stop after this many iterations
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT_MAX_ITERATIONS)]
    max_iter: usize,
    /// Stop after this many seconds
    #[arg(long, value_name = "S", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=Settings::MAX_THREADS as i64))]
    threads: Option<u16>,
    /// Solve the problem as given, without structural reductions
    #[arg(long)]
    no_presolve: bool,
    /// Print one JSON object instead of the report
    #[arg(long)]
    pub json: bool,
    /// Print no iteration log
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    Auto,
    Hkm,
    DualHkm,
    Nt,
}

impl Solver {
    pub fn settings(&self) -> Settings {
        let method = match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Hkm => Method::Hkm,
            MethodName::DualHkm => Method::DualHkm,
            MethodName::Nt => Method::Nt,
        };
        let mut settings = Settings::default()
            .method(method)
            .tolerance(self.tol)
            .max_iterations(self.max_iter)
            .presolve(!self.no_presolve);
        if let Some(limit) = self.time_limit {
            settings = settings.time_limit(limit);
        }
        if let Some(threads) = self.threads {
            settings = settings.threads(threads.into());
        }
        settings
    }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value > 0.0 && value.is_finite())
        .ok_or("it must be a positive number")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|&value: &f64| value >= 0.0)
        .ok_or("it must be a number of seconds, not negative")?;
    Ok(Duration::try_from_secs_f64(value).unwrap_or(Duration::MAX))
}
