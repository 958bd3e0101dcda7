//! `cargo xtask bench ranks`.

use crate::{peers, table};
use anyhow::{Context, Result};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

#[derive(clap::Args)]
pub struct Options {
    /// The problems
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The numbers of ranks to compare with the single process
    #[arg(long, value_delimiter = ',', default_value = "1,2,4")]
    ranks: Vec<usize>,
    /// Options for solve
    #[arg(last = true)]
    flags: Vec<String>,
}

struct Job {
    report: Value,
    /// Of the whole job, with its start.
    seconds: f64,
    /// The largest resident size of any of its processes.
    megabytes: f64,
}

impl Job {
    /// Runs `program` under GNU time, by itself or on so many ranks.
    fn run(program: &Path, ranks: Option<usize>, file: &Path, flags: &[String]) -> Result<Self> {
        let peaks = tempfile::NamedTempFile::new()?;
        let mut command = Command::new(if ranks.is_some() { "mpirun" } else { "time" });
        if let Some(ranks) = ranks {
            command.args([
                "--oversubscribe",
                "--bind-to",
                "none",
                "-n",
                &ranks.to_string(),
                "time",
            ]);
            // Or else the first rank to end with a status other than `optimal` has the others killed.
            command.env("OMPI_MCA_orte_abort_on_non_zero_status", "0");
        }
        command.args(["--quiet", "--format=%M", "--append", "--output"]).arg(peaks.path());
        command.arg(program).args(["solve", "--quiet", "--json"]).arg(file).args(flags);
        let start = Instant::now();
        let output = command.stderr(Stdio::inherit()).output();
        let seconds = start.elapsed().as_secs_f64();
        let report =
            serde_json::from_slice(&output.context("this needs mpirun and GNU time")?.stdout)
                .with_context(|| format!("{} failed on {}", program.display(), file.display()))?;
        let peaks = std::fs::read_to_string(peaks)?;
        let kibibytes = peaks.lines().filter_map(|line| line.parse().ok()).fold(0.0, f64::max);
        Ok(Self { report, seconds, megabytes: 1024.0 * kibibytes / 1e6 })
    }

    fn print(&self, file: &Path, ranks: &str, single: &Self) {
        table::row(&[
            &*file.file_name().unwrap_or_default().to_string_lossy(),
            ranks,
            self.report["status"].as_str().unwrap_or(""),
            &self.report["iterations"].to_string(),
            &format!("{:.9e}", self.report["primal_objective"].as_f64().unwrap_or(f64::NAN)),
            &format!("{:.1} ({:.2})", self.seconds, self.seconds / single.seconds),
            &format!("{:.0} ({:.2})", self.megabytes, self.megabytes / single.megabytes),
        ]);
    }
}

pub fn compare(options: &Options) -> Result<()> {
    let plain = peers::build_qsdp()?;
    let shared = peers::build("qsdp-mpi", &["--package", "qsdp-mpi", "--features", "mpi"])?;
    table::header(&[
        "Problem",
        "Ranks",
        "Status",
        "Iterations",
        "Objective",
        "Seconds",
        "MB a process",
    ]);
    for file in &options.files {
        let single = Job::run(&plain, None, file, &options.flags)?;
        single.print(file, "qsdp", &single);
        for &ranks in &options.ranks {
            Job::run(&shared, Some(ranks), file, &options.flags)?.print(
                file,
                &ranks.to_string(),
                &single,
            );
        }
    }
    Ok(())
}
