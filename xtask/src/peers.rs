//! Running solvers as processes, each at its default settings.

use anyhow::{Context, Result, ensure};
use qsdp::{Par, Point, Problem};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use wait_timeout::ChildExt;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Peer {
    Csdp,
    Sdpa,
    Dsdp,
}

/// One solver's result on one problem.
pub struct Run {
    pub seconds: f64,
    pub iterations: usize,
    /// The worst DIMACS error; infinite if the solver gave none.
    pub error: f64,
}

/// Runs `command` in `folder`; `None` if it takes longer than `limit`.
fn timed(command: &mut Command, folder: &Path, limit: Duration) -> Result<Option<(f64, String)>> {
    let log = folder.join("log");
    command.current_dir(folder).stdout(File::create(&log)?).stderr(Stdio::null());
    let started = Instant::now();
    let mut child = command.spawn()?;
    if child.wait_timeout(limit)?.is_none() {
        child.kill()?;
        child.wait()?;
        return Ok(None);
    }
    Ok(Some((started.elapsed().as_secs_f64(), fs::read_to_string(log)?)))
}

/// The number that follows each occurrence of `label`.
fn numbers_after<'a>(log: &'a str, label: &'a str) -> impl Iterator<Item = f64> + 'a {
    log.split(label).skip(1).filter_map(|rest| rest.split_whitespace().next()?.parse().ok())
}

impl Peer {
    pub const ALL: [Self; 3] = [Self::Csdp, Self::Sdpa, Self::Dsdp];

    pub fn name(self) -> &'static str {
        ["CSDP", "SDPA", "DSDP"][self as usize]
    }

    fn program(self) -> &'static str {
        ["csdp", "sdpa", "dsdp5"][self as usize]
    }

    pub fn is_installed(self) -> bool {
        let path = std::env::var_os("PATH").unwrap_or_default();
        std::env::split_paths(&path).any(|folder| folder.join(self.program()).is_file())
    }

    /// The command that writes no solution, so that only solving is timed.
    fn command(self, file: &Path, folder: &Path) -> Result<Command> {
        let mut command = Command::new(self.program());
        if self == Self::Sdpa {
            let defaults = "100\n1e-7\n1e2\n2\n-1e5\n1e5\n0.1\n0.2\n0.9\n1e-7\nNOPRINT\nNOPRINT\nNOPRINT\n%+10.16e\n";
            fs::write(folder.join("param"), defaults.replace('\n', " ;\n"))?;
            command.args([
                "-o",
                "out",
                "-p",
                "param",
                "-numThreads",
                &Par::rayon(0).degree().to_string(),
                "-ds",
            ]);
        }
        command.arg(fs::canonicalize(file)?);
        Ok(command)
    }

    /// One run that also reports its errors and, if it is CSDP's, writes its point. `file` holds `problem`.
    pub fn solve(
        self,
        file: &Path,
        problem: &Problem,
        limit: Duration,
    ) -> Result<Option<(Run, Option<Point>)>> {
        let scratch = tempfile::tempdir()?;
        let (mut command, folder) = (self.command(file, scratch.path())?, scratch.path());
        match self {
            Self::Csdp => command.arg("solution"),
            Self::Sdpa => command.arg("-dimacs"),
            Self::Dsdp => &mut command,
        };
        let Some((seconds, log)) = timed(&mut command, folder, limit)? else { return Ok(None) };
        let point = File::open(folder.join("solution"))
            .ok()
            .and_then(|text| qsdp::io::csdp::read(text, problem).ok());
        Ok(Some((self.read_log(seconds, &log), point)))
    }

    /// Times one run and takes the errors from a second, as the peer reports them.
    pub fn run(self, file: &Path, limit: Duration) -> Result<Option<Run>> {
        let scratch = tempfile::tempdir()?;
        let (mut command, folder) = (self.command(file, scratch.path())?, scratch.path());
        let Some((seconds, mut log)) = timed(&mut command, folder, limit)? else { return Ok(None) };
        if self == Self::Sdpa {
            log = timed(command.arg("-dimacs"), folder, 2 * limit)?.unwrap_or_default().1;
        }
        Ok(Some(self.read_log(seconds, &log)))
    }

    fn read_log(self, seconds: f64, log: &str) -> Run {
        let errors: Vec<f64> = match self {
            Self::Csdp => log
                .split("DIMACS error measures:")
                .nth(1)
                .unwrap_or("")
                .split_whitespace()
                .map_while(|word| word.parse().ok())
                .collect(),
            Self::Sdpa => {
                (1..=6).filter_map(|k| numbers_after(log, &format!("err{k} =")).next()).collect()
            }
            Self::Dsdp => [
                "P Infeasible:",
                "D Infeasible:",
                "Relative P - D Objective values:",
                "Relative X Dot S:",
            ]
            .iter()
            .filter_map(|label| numbers_after(log, label).last())
            .collect(),
        };
        let iterations = match self {
            Self::Csdp => numbers_after(log, "Iter:").last(),
            Self::Sdpa => numbers_after(log, "Iteration =").last(),
            Self::Dsdp => log
                .lines()
                .rev()
                .find_map(|line| line.split(' ').next()?.parse::<u32>().ok().map(f64::from)),
        };
        let error =
            errors.iter().map(|error| error.abs()).reduce(f64::max).unwrap_or(f64::INFINITY);
        Run { seconds, iterations: iterations.unwrap_or(0.0) as usize, error }
    }
}

/// Builds the binary that these arguments select, and returns its path, which is beside this program's.
pub fn build(name: &str, selection: &[&str]) -> Result<PathBuf> {
    let cargo = std::env::var_os("CARGO").unwrap_or("cargo".into());
    let status =
        Command::new(cargo).args(["build", "--release", "--quiet"]).args(selection).status()?;
    ensure!(status.success(), "the {name} binary does not build");
    Ok(std::env::current_exe()?.with_file_name(format!("{name}{}", std::env::consts::EXE_SUFFIX)))
}

pub fn build_qsdp() -> Result<PathBuf> {
    build("qsdp", &["--package", "qsdp-cli"])
}

/// The `given` program, or else a release build. The path is absolute, as each run is in a scratch folder.
pub fn qsdp_program(given: Option<&Path>) -> Result<PathBuf> {
    let binary = given.map_or_else(build_qsdp, |path| Ok(path.into()))?;
    binary.canonicalize().with_context(|| format!("cannot find {}", binary.display()))
}

/// Runs `qsdp solve`, and returns its status too.
pub fn run_qsdp(
    binary: &Path,
    file: &Path,
    flags: &[String],
    limit: Duration,
) -> Result<Option<(Run, String)>> {
    let scratch = tempfile::tempdir()?;
    let mut command = Command::new(binary);
    command.args(["solve", "--quiet", "--json"]).arg(fs::canonicalize(file)?).args(flags);
    let Some((seconds, log)) = timed(&mut command, scratch.path(), limit)? else { return Ok(None) };
    let report: serde_json::Value =
        serde_json::from_str(&log).with_context(|| format!("qsdp failed on {}", file.display()))?;
    let errors = report["dimacs"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|error| error.as_f64().unwrap_or(f64::INFINITY).abs());
    let run = Run {
        seconds,
        iterations: report["iterations"].as_u64().unwrap_or(0) as usize,
        error: errors.fold(0.0, f64::max),
    };
    Ok(Some((run, report["status"].as_str().unwrap_or("").into())))
}
