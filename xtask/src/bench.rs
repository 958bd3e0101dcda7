//! `cargo xtask bench sdplib`.

use crate::peers::{self, Peer, Run};
use crate::plot::{self, Panel};
use crate::table;
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A problem counts as solved when its worst DIMACS error is at most this.
pub const SOLVED: f64 = 1e-6;

/// Shorter times mostly measure the start of a process, so they enter no ratio.
const SHORTEST_COMPARED: f64 = 0.1;

#[derive(clap::Args)]
pub struct Sdplib {
    /// The folder of .dat-s files
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
    /// The problems to run [default: all in the folder]
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// The problems to leave out
    #[arg(long, value_delimiter = ',')]
    skip: Vec<String>,
    /// The solvers to compare with; give the option no value for none [default: all installed]
    #[arg(long, value_delimiter = ',', num_args = 0..)]
    peers: Option<Vec<Peer>>,
    /// The qsdp program to run [default: a release build of this source]
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
    /// Seconds per run
    #[arg(long, default_value_t = 300)]
    limit: u64,
    /// Fail unless qsdp solves each problem or proves it infeasible
    #[arg(long)]
    strict: bool,
    /// Draw a performance profile of the times
    #[arg(long, value_name = "FILE.svg")]
    profile: Option<PathBuf>,
    /// Options for qsdp solve
    #[arg(last = true)]
    flags: Vec<String>,
}

/// The name and path of each SDPA file in `folder`, or of those in `only`.
pub fn problem_files(folder: &Path, only: &[String]) -> Result<Vec<(String, PathBuf)>> {
    let entries = folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))?;
    let name = |path: PathBuf| {
        let name = path.file_name()?.to_str()?;
        Some((name.strip_suffix(".dat-s").or(name.strip_suffix(".dat-s.gz"))?.to_owned(), path))
    };
    let mut files: Vec<_> = entries.flatten().filter_map(|entry| name(entry.path())).collect();
    for wanted in only {
        ensure!(
            files.iter().any(|(name, _)| name == wanted),
            "{} has no {wanted}.dat-s",
            folder.display()
        );
    }
    files.retain(|(name, _)| only.is_empty() || only.contains(name));
    ensure!(!files.is_empty(), "{} has no .dat-s files", folder.display());
    files.sort();
    Ok(files)
}

fn cell(run: Option<&Run>) -> String {
    run.map_or("over the limit".into(), |run| {
        format!("{:.3} s, {} it, {:.0e}", run.seconds, run.iterations, run.error)
    })
}

pub fn sdplib(options: &Sdplib) -> Result<()> {
    let mut files = problem_files(&options.data, &options.only)?;
    // The peers do not read gzip.
    files.retain(|(name, path)| {
        !options.skip.contains(name) && path.extension() != Some("gz".as_ref())
    });
    let mut rivals = options.peers.clone().unwrap_or(Peer::ALL.to_vec());
    rivals.retain(|peer| peer.is_installed());
    let binary = peers::qsdp_program(options.binary.as_deref())?;
    let limit = Duration::from_secs(options.limit);
    let solvers: Vec<&str> =
        ["qsdp"].into_iter().chain(rivals.iter().map(|peer| peer.name())).collect();

    table::header(&[&["Problem", "Status"], &solvers[..], &["Ratio"]].concat());
    let (mut times, mut ratios, mut failures) = (vec![vec![]; solvers.len()], vec![], vec![]);
    for (name, path) in &files {
        let (ours, status) = peers::run_qsdp(&binary, path, &options.flags, limit)?.unzip();
        let mut runs = vec![ours];
        for peer in &rivals {
            runs.push(peer.run(path, limit)?);
        }
        let solved: Vec<_> = runs
            .iter()
            .map(|run| run.as_ref().filter(|run| run.error <= SOLVED).map(|run| run.seconds))
            .collect();
        times.iter_mut().zip(&solved).for_each(|(times, &seconds)| times.push(seconds));
        let fastest = solved[1..]
            .iter()
            .flatten()
            .copied()
            .reduce(f64::min)
            .filter(|&best| best >= SHORTEST_COMPARED);
        let ratio = solved[0].zip(fastest).map(|(ours, best)| ours / best);
        ratios.extend(ratio);
        let status = status.unwrap_or_default();
        if solved[0].is_none() && !status.ends_with("infeasible") {
            failures.push(name.as_str());
        }
        let ratio = ratio.map_or(String::new(), |ratio| format!("{ratio:.2}"));
        let cells = runs.iter().map(|run| cell(run.as_ref()));
        table::row(
            &[name.clone(), status].into_iter().chain(cells).chain([ratio]).collect::<Vec<_>>(),
        );
    }
    println!();
    for (solver, times) in solvers.iter().zip(&times) {
        println!(
            "{solver} solves {} of {} to {SOLVED:e}",
            times.iter().flatten().count(),
            files.len()
        );
    }
    if !ratios.is_empty() {
        println!(
            "time over the fastest peer's: {:.2} (geometric mean of {})",
            table::geometric_mean(&ratios),
            ratios.len()
        );
    }
    if let Some(path) = &options.profile {
        plot::draw(path, &[Panel::profile("Time on SDPLIB", &solvers, &times)])?;
    }
    ensure!(!options.strict || failures.is_empty(), "not solved: {}", failures.join(", "));
    Ok(())
}
