//! Tables 4.1 to 4.25 of Doan, Kruk and Wolkowicz, by experiment, with CSDP and SDPA where installed.

use super::{Journal, Options, selected};
use crate::bench::problem_files;
use crate::peers::Peer;
use crate::table::{self, geometric_mean};
use anyhow::Result;
use qsdp::{ColumnScaling, Complementarity, LinearSolver, Method, Par, Problem, Settings};
use qsdp_testgen::{graphs, hard};
use std::time::Duration;

/// Lines of `key,published figures`.
const PUBLISHED: &str = include_str!("../../data/gauss-newton.csv");

/// No one solve may take longer.
const LIMIT: Duration = Duration::from_secs(600);

/// Iterations, Krylov steps, seconds, relative `‖ZX‖`, relative smallest eigenvalue, six DIMACS errors.
type Measures = [f64; 11];

fn published(key: &str) -> &'static str {
    PUBLISHED.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(',')).unwrap_or("")
}

fn method(scaling: ColumnScaling) -> Settings {
    Settings::default()
        .method(Method::GaussNewton)
        .tolerance(1e-12)
        .column_scaling(scaling)
        .presolve(false)
        .time_limit(LIMIT)
}

fn ours(problem: &Problem, settings: &Settings) -> Result<Measures> {
    let solution = qsdp::solve(problem, settings)?;
    let (summary, strict) =
        (solution.summary(), Complementarity::measure(problem, solution.point(), Par::Seq)?);
    let smallest = strict.min_primal_eigenvalue.min(strict.min_dual_eigenvalue)
        / (1.0 + solution.objective().abs());
    let [a, b, c, d, e, f] = summary.accuracy.dimacs;
    Ok([
        summary.iterations as f64,
        summary.krylov_steps as f64,
        summary.elapsed.as_secs_f64(),
        strict.relative_zx,
        smallest,
        a,
        b,
        c,
        d,
        e,
        f,
    ])
}

/// Iterations, seconds and the worst error of a peer.
fn theirs(problem: &Problem, peer: Peer) -> Result<[f64; 3]> {
    let mut file = tempfile::Builder::new().suffix(".dat-s").tempfile()?;
    qsdp::io::sdpa::write(&mut std::io::BufWriter::new(&mut file), problem)?;
    Ok(peer
        .run(file.path(), LIMIT)?
        .map_or([f64::NAN; 3], |run| [run.iterations as f64, run.seconds, run.error]))
}

struct Run<'a> {
    options: &'a Options,
    journal: &'a mut Journal,
    instances: u64,
}

impl Run<'_> {
    fn all(
        &mut self,
        key: &str,
        count: u64,
        generate: &dyn Fn(u64) -> Problem,
        settings: &Settings,
    ) -> Result<Vec<Measures>> {
        (0..count)
            .map(|k| {
                self.journal.recall(&format!("gauss-newton {key} {k}"), || {
                    ours(&generate(self.options.seed + k), settings)
                })
            })
            .collect()
    }

    fn heading(&self, name: &str, title: &str) -> bool {
        let wanted = selected(&self.options.variants, name);
        if wanted {
            println!("\n### {title}");
            table::header(&[
                "Problem",
                "Solver",
                "Iterations",
                "Relative ZX: mean, best, worst",
                "Relative eigenvalue",
                "DIMACS 1, 3, 5",
                "Worst error",
                "Seconds",
                "Published",
            ]);
        }
        wanted
    }

    /// One row for each variant, for `auto` and for each peer. Accuracies are log-averages.
    fn compare(
        &mut self,
        (class, label): (&str, &str),
        count: u64,
        generate: &dyn Fn(u64) -> Problem,
        variants: &[(&str, Settings)],
    ) -> Result<()> {
        let automatic = [("auto", Settings::default().tolerance(1e-12))];
        for (name, settings) in variants.iter().chain(&automatic) {
            let all = self.all(
                &format!("{class} {label} {name}").replace('=', ""),
                count,
                generate,
                settings,
            )?;
            let column = |pick: &dyn Fn(&Measures) -> f64| {
                all.iter().map(|measures| pick(measures).abs().max(1e-18)).collect::<Vec<_>>()
            };
            let mean = |index: usize| geometric_mean(&column(&|measures| measures[index]));
            let (products, worst) = (
                column(&|measures| measures[3]),
                column(&|measures| qsdp_matrix::vector::max_norm(&measures[5..])),
            );
            let (best, most) = products.iter().fold((f64::INFINITY, 0.0), |(low, high), &value| {
                (value.min(low), value.max(high))
            });
            let cells = [
                format!("{:.1}", mean(0)),
                format!("{:.0e}, {best:.0e}, {most:.0e}", mean(3)),
                format!("{:.0e}", mean(4)),
                format!("{:.0e}, {:.0e}, {:.0e}", mean(5), mean(7), mean(9)),
                format!("{:.0e}", geometric_mean(&worst)),
                format!("{:.2}", mean(2)),
            ];
            table::row(
                &[
                    &[label.into(), name.to_string()],
                    &cells[..],
                    &[published(&format!("{class} {name}")).into()],
                ]
                .concat(),
            );
        }
        for peer in [Peer::Csdp, Peer::Sdpa].into_iter().filter(|peer| peer.is_installed()) {
            let key =
                |k| format!("gauss-newton {class} {label} {} {k}", peer.name()).replace('=', "");
            let all: Vec<[f64; 3]> = (0..count)
                .map(|k| {
                    self.journal.recall(&key(k), || theirs(&generate(self.options.seed + k), peer))
                })
                .collect::<Result<_>>()?;
            let [iterations, seconds, error] = [0, 1, 2]
                .map(|index| geometric_mean(&all.iter().map(|run| run[index]).collect::<Vec<_>>()));
            table::row(&[
                label,
                peer.name(),
                &format!("{iterations:.1}"),
                "",
                "",
                "",
                &format!("{error:.0e}"),
                &format!("{seconds:.2}"),
                published(&format!("{class} {}", peer.name())),
            ]);
        }
        Ok(())
    }

    fn preconditioners(&mut self) -> Result<()> {
        println!("\n### Preconditioners, as ratios to none (Tables 4.1 and 4.2)");
        table::header(&[
            "n",
            "Diagonal: steps, time",
            "Two-block: steps, time",
            "Published, in that order",
        ]);
        for n in self.options.sizes(&[10], &[10, 20, 30, 40]) {
            let m = (n * (n + 1)).div_ceil(4);
            let mut cost = |scaling| -> Result<[f64; 2]> {
                let all = self.all(
                    &format!("ratios {n} {scaling}"),
                    self.instances,
                    &|seed| hard::sparse(n, m, 1.0 / (n + m) as f64, seed),
                    &method(scaling),
                )?;
                Ok([1, 2].map(|index| all.iter().map(|measures| measures[index]).sum()))
            };
            let plain = cost(ColumnScaling::None)?;
            let [diagonal, blocks] =
                [cost(ColumnScaling::Diagonal)?, cost(ColumnScaling::TwoBlock)?]
                    .map(|cost| format!("{:.2}, {:.2}", cost[0] / plain[0], cost[1] / plain[1]));
            table::row(&[&n.to_string(), &diagonal, &blocks, published(&format!("ratios {n}"))]);
        }
        Ok(())
    }

    fn generated(&mut self, n: usize) -> Result<()> {
        let (count, unknowns) = (self.instances, n * (n + 1) / 2);
        let [diagonal, blocks] = [
            ("diagonal", method(ColumnScaling::Diagonal)),
            ("two-block", method(ColumnScaling::TwoBlock)),
        ];
        if self.heading("sparse", "Random sparse problems (Tables 4.3 to 4.5)") {
            self.compare(
                ("sparse", &format!("n = m = {n}")),
                count,
                &|seed| hard::sparse(n, n, 0.5 / n as f64, seed),
                std::slice::from_ref(&diagonal),
            )?;
        }
        if self.heading("constraints", "The number of constraints (Tables 4.6 and 4.7)") {
            for m in [1, 5, 9].map(|tenths| unknowns * tenths / 10) {
                self.compare(
                    ("constraints", &format!("n = {n}, m = {m}")),
                    1,
                    &|seed| hard::sparse(n, m, 0.25 / n as f64, seed),
                    std::slice::from_ref(&blocks),
                )?;
            }
        }
        if self.heading("density", "The density 1/(4sn) (Tables 4.8 to 4.10)") {
            for s in [2, 10] {
                self.compare(
                    ("density", &format!("n = {n}, s = {s}")),
                    1,
                    &|seed| hard::sparse(n, unknowns / 2, 0.25 / (s * n) as f64, seed),
                    &[diagonal.clone(), blocks.clone()],
                )?;
            }
        }
        let (half, inside) = (
            n.div_ceil(2).max(6),
            ("no crossover", blocks.1.clone().crossover(false).tolerance(1e-14)),
        );
        let (m, label) = (2 * half * half / 5, format!("n = {half}, m = {}", 2 * half * half / 5));
        if self.heading("complementarity", "Strict complementarity fails (Table 4.11)") {
            self.compare(
                ("complementarity", &label),
                count,
                &|seed| {
                    hard::without_strict_complementarity(half, m, half / 2, 1 + half / 10, seed)
                        .problem
                },
                std::slice::from_ref(&inside),
            )?;
        }
        if self.heading("slater", "Slater's condition almost fails (Table 4.12)") {
            self.compare(
                ("slater", &label),
                count,
                &|seed| hard::almost_without_dual_interior(half, m, 1e-6, seed),
                &[inside, blocks.clone()],
            )?;
        }
        if self.heading("theta", "Random theta numbers (Tables 4.13 to 4.17)") {
            self.compare(
                ("theta", &format!("n = {n}")),
                count,
                &|seed| graphs::theta(n, &graphs::random(n, n * (n - 1) / 4, seed)),
                &[diagonal, ("multi-block", method(ColumnScaling::MultiBlock))],
            )?;
        }
        Ok(())
    }

    fn library(&mut self, folder: &std::path::Path) -> Result<()> {
        for (name, path) in problem_files(folder, &self.options.classes)?
            .into_iter()
            .filter(|(name, _)| !published(&format!("{name} lsqr")).is_empty())
        {
            let problem = qsdp::io::sdpa::read(std::fs::File::open(path)?)?;
            if !self.options.classes.is_empty()
                || qsdp_matrix::svec::dimension(problem.layout())
                    <= if self.options.quick { 100 } else { 400 }
            {
                self.compare(
                    (&name, &name),
                    1,
                    &|_| problem.clone(),
                    &[("lsqr", method(ColumnScaling::Auto).linear_solver(LinearSolver::Lsqr))],
                )?;
            }
        }
        Ok(())
    }
}

pub fn print(options: &Options, journal: &mut Journal) -> Result<()> {
    println!(
        "Published: iterations and relative ZX, at the paper's sizes. Peers run at their default settings."
    );
    let mut run = Run {
        options,
        journal,
        instances: options.instances.unwrap_or(if options.quick { 2 } else { 5 }),
    };
    if selected(&options.variants, "preconditioners") {
        run.preconditioners()?;
    }
    for n in options.sizes(&[12], &[40]) {
        run.generated(n)?;
    }
    match &options.data {
        Some(folder) if run.heading("sdplib", "SDPLIB (Tables 4.18 to 4.25)") => {
            run.library(folder)
        }
        _ => Ok(()),
    }
}
