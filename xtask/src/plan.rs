//! `cargo xtask bench plan`: where another choice than the plan's is faster.

use crate::bench::{SOLVED, problem_files};
use crate::peers::{self, Run};
use crate::table;
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The flags of each choice that the plan could make.
const CHOICES: [&str; 4] =
    ["--method alm", "--method low-rank", "--method interior", "--linear-solver schur"];

/// A choice must take at most this share of the plan's time to be faster beyond the noise.
const CLEARLY: f64 = 0.8;

/// A choice must be as accurate as the plan, or meet the default tolerance.
const TOLERANCE: f64 = 1e-7;

/// Shorter times mostly measure the start of a process.
const SHORTEST: f64 = 0.05;

#[derive(clap::Args)]
pub struct Options {
    /// The folders of .dat-s files
    #[arg(long, value_name = "DIR", num_args = 1.., required = true)]
    data: Vec<PathBuf>,
    /// The problems to leave out
    #[arg(long, value_delimiter = ',')]
    skip: Vec<String>,
    /// The qsdp program to run [default: a release build of this source]
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
    /// Seconds per run
    #[arg(long, default_value_t = 60.0)]
    limit: f64,
}

/// `None` if the `flags` are refused or need more than `limit`.
fn run(binary: &Path, file: &Path, flags: &str, limit: f64) -> Option<Run> {
    let flags: Vec<String> = flags.split_whitespace().map(String::from).collect();
    Some(peers::run_qsdp(binary, file, &flags, Duration::from_secs_f64(limit)).ok()??.0)
}

pub fn compare(options: &Options) -> Result<()> {
    let binary = peers::qsdp_program(options.binary.as_deref())?;
    let (mut losses, mut files) = (vec![], vec![]);
    for folder in &options.data {
        files.extend(problem_files(folder, &[])?);
    }
    table::header(&["Problem", "Plan, s", "Faster choice", "s", "Ratio"]);
    for (name, path) in files.iter().filter(|(name, _)| !options.skip.contains(name)) {
        let own = run(&binary, path, "", options.limit).filter(|own| own.error <= SOLVED);
        let (planned, error) = own.map(|own| (own.seconds, own.error.max(TOLERANCE))).unzip();
        if planned.is_some_and(|planned| planned < SHORTEST) {
            continue;
        }
        let (mut limit, mut best) = (CLEARLY * planned.unwrap_or(options.limit), None);
        for flags in CHOICES {
            if let Some(other) = run(&binary, path, flags, limit)
                && other.error <= error.unwrap_or(SOLVED)
            {
                (limit, best) = (other.seconds, Some(flags));
            }
        }
        losses.extend(planned.map(|planned| best.map_or(1.0, |_| planned / limit)));
        if let Some(flags) = best {
            let [time, ratio] = [planned, planned.map(|planned| planned / limit)]
                .map(|cell| cell.map_or("unsolved".into(), |value| format!("{value:.2}")));
            table::row(&[name.clone(), time, format!("`{flags}`"), format!("{limit:.2}"), ratio]);
        }
    }
    let beaten = losses.iter().filter(|&&loss| loss > 1.0).count();
    println!(
        "\nanother choice is faster on {beaten} of the {} problems that the plan solves in {SHORTEST} s or more",
        losses.len()
    );
    if !losses.is_empty() {
        println!(
            "the plan's time over the best choice's: {:.2} (geometric mean)",
            table::geometric_mean(&losses)
        );
    }
    Ok(())
}
