//! Tables 1 to 4 and Figure 1 of Dehghani, Goffin and Orban: plain beside regularized, on SDPLIB.

use super::{Journal, Options};
use crate::bench::{SOLVED, problem_files};
use crate::plot::{self, Panel};
use crate::table;
use anyhow::{Context, Result};
use qsdp::{Method, Settings};
use std::path::Path;

/// Lines of `name,variant,iterations,gap,primal,dual`.
const PUBLISHED: &str = include_str!("../../data/regularized.csv");

const VARIANTS: [(&str, Method); 2] =
    [("plain", Method::Hkm), ("regularized", Method::Regularized)];

/// The largest file of a quick run, in bytes.
const QUICK_SIZE: u64 = 20_000;

/// Iterations, the absolute gap, both relative residuals, seconds, and one for success.
fn measure(path: &Path, method: Method) -> Result<[f64; 6]> {
    let problem = qsdp::io::sdpa::read(std::fs::File::open(path)?)?;
    let solution = qsdp::solve(
        &problem,
        &Settings::default()
            .method(method)
            .tolerance(1e-8)
            .presolve(false)
            .linear_solver(qsdp::LinearSolver::Schur),
    )?;
    let (summary, point) = (solution.summary(), solution.point());
    let (errors, success) = (
        summary.accuracy.dimacs,
        summary.accuracy.worst() <= SOLVED || summary.status.infeasibility().is_some(),
    );
    Ok([
        summary.iterations as f64,
        qsdp_matrix::vector::dot(&point.x, &point.z),
        errors[0],
        errors[2],
        summary.elapsed.as_secs_f64(),
        success.into(),
    ])
}

pub fn print(options: &Options, journal: &mut Journal) -> Result<()> {
    let mut files = problem_files(
        options.data.as_deref().context("give the folder of SDPLIB with --data")?,
        &options.classes,
    )?;
    let published = |name: &str, variant: &str| {
        PUBLISHED.lines().find_map(|line| line.strip_prefix(&format!("{name},{variant},")))
    };
    files.retain(|(name, path)| {
        published(name, "plain").is_some()
            && !(options.quick && path.metadata().is_ok_and(|file| file.len() > QUICK_SIZE))
    });
    println!(
        "Each cell: iterations, gap, primal and dual residual, seconds; then the published four in parentheses."
    );
    table::header(&["Problem", "Plain", "Regularized"]);
    let mut costs = vec![vec![]; VARIANTS.len()];
    for (name, path) in &files {
        let mut cells = vec![name.clone()];
        for ((variant, method), costs) in VARIANTS.into_iter().zip(&mut costs) {
            let [iterations, gap, primal, dual, seconds, success] = journal
                .recall(&format!("regularized {name} {variant}"), || measure(path, method))?;
            costs.push((success > 0.0).then_some(iterations));
            let published = published(name, variant).unwrap_or("").replace(',', ", ");
            cells.push(format!(
                "{iterations}, {gap:.1e}, {primal:.1e}, {dual:.1e}, {seconds:.2} s ({published})"
            ));
        }
        table::row(&cells);
    }
    println!();
    for ((variant, _), costs) in VARIANTS.iter().zip(&costs) {
        let solved: Vec<f64> = costs.iter().flatten().copied().collect();
        println!(
            "{variant}: {} of {} solved to {SOLVED:e} or proved infeasible, in {:.1} iterations (geometric mean)",
            solved.len(),
            costs.len(),
            table::geometric_mean(&solved)
        );
    }
    plot::draw(
        &options.out.join("regularized-profile.svg"),
        &[Panel::profile("Iterations on SDPLIB", &VARIANTS.map(|variant| variant.0), &costs)],
    )
}
