//! Tables 4.1 to 4.25 of Doan, Kruk and Wolkowicz, by experiment, with CSDP and SDPA where installed.

mod measure;

use super::margin::Margin;
use super::sheet::{Columns, Experiment, Sheet, look_up};
use super::{Journal, Options, selected};
use crate::bench::problem_files;
use crate::peers::Peer;
use anyhow::Result;
use measure::{LIMIT, Measures, Solver, average};
use qsdp::{ColumnScaling, LinearSolver, Method, Problem, Settings};
use qsdp_testgen::{graphs, hard};

/// Lines of `problem,variant,iterations,zx,negative_eigenvalue,dimacs,step_ratio,time_ratio`.
const PUBLISHED: &str = include_str!("../../../data/gauss-newton.csv");

pub const COLUMNS: Columns = &[
    ("iterations", Margin::Iterations),
    ("zx", Margin::Accuracy),
    ("negative_eigenvalue", Margin::Accuracy),
    ("dimacs", Margin::Accuracy),
    ("steps", Margin::Unpublished),
    ("seconds", Margin::Unpublished),
    ("step_ratio", Margin::Cost),
    ("time_ratio", Margin::Cost),
    ("instances", Margin::Unpublished),
];

/// The paper's limit on SDPLIB.
const MAX_ITERATIONS: usize = 50;

#[derive(Clone, Copy, PartialEq)]
enum Change {
    PublishedStop,
    TwiceTheOrder,
    WideGap,
    WideInterior,
    LessRounding,
}

const EXPERIMENTS: &[Experiment<Change>] = &[
    ("stop", "stopped with the paper", Change::PublishedStop),
    ("setup", "at twice the order", Change::TwiceTheOrder),
    ("gap", "X + Z = I", Change::WideGap),
    ("width", "at a width of 1e-2", Change::WideInterior),
    ("rounding", "less the rounding error", Change::LessRounding),
];

/// The widths of the dual interior. The paper states none, only that its solutions are not large.
const WIDTHS: [f64; 2] = [1e-2, 1e-6];

/// The paper's `α₀` for control. Its 0.1 for hinf is too small for hinf9 once the data are equilibrated.
const LARGE_START: f64 = 0.25;

type Generator<'a> = &'a dyn Fn(u64) -> Problem;

/// From `X = Z = I`, as the paper starts on its random problems.
fn method(scaling: ColumnScaling) -> Settings {
    let settings = Settings::default().method(Method::GaussNewton).column_scaling(scaling);
    settings.start_exponent(0.0).tolerance(1e-12).presolve(false).time_limit(LIMIT)
}

fn without_crossover() -> Settings {
    method(ColumnScaling::TwoBlock).crossover(false).tolerance(1e-14)
}

struct Run<'a> {
    options: &'a Options,
    journal: &'a mut Journal,
    sheet: &'a mut Sheet,
}

impl Run<'_> {
    /// These variants, and for comparison the default method and the peers.
    fn solvers(&self, variants: &[(&'static str, Settings)]) -> Vec<(&'static str, Solver)> {
        let ours = variants.iter().cloned().chain([("auto", Settings::default().tolerance(1e-12))]);
        let peers = [Peer::Csdp, Peer::Sdpa].into_iter().filter(|peer| peer.is_installed());
        ours.map(|(name, settings)| (name, Solver::Ours(settings.into())))
            .chain(peers.map(|peer| (peer.name(), Solver::Peer(peer))))
            .collect()
    }

    fn all(
        &mut self,
        name: &str,
        seeds: impl IntoIterator<Item = u64>,
        generate: Generator<'_>,
        solver: &Solver,
    ) -> Result<Vec<Measures>> {
        let measure = |seed| {
            self.journal
                .recall(&format!("gauss-newton {name} {seed}"), || solver.measure(&generate(seed)))
        };
        seeds.into_iter().map(measure).collect()
    }

    /// `class` names the published row.
    fn add(&mut self, key: [&str; 3], class: &str, all: &[Measures], baseline: Option<Measures>) {
        let ours = average(all);
        let ratios = baseline
            .map_or([f64::NAN; 2], |baseline| [ours[4] / baseline[4], ours[5] / baseline[5]]);
        let mut published = look_up::<6>(PUBLISHED, &format!("{class},{}", key[2]));
        // The quick rows take milliseconds, which a busy machine doubles.
        if self.options.quick {
            published[5] = f64::NAN;
        }
        self.sheet.add(key, &[&ours[..], &ratios, &[all.len() as f64]].concat(), &published);
    }

    fn compare(
        &mut self,
        table: &'static str,
        (class, size): (&str, &str),
        generate: impl Fn(Option<Change>, u64) -> Problem,
        variants: &[(&'static str, Settings)],
    ) -> Result<()> {
        let name = format!("{class} {size}");
        for (variant, solver) in self.solvers(variants) {
            for (table, change) in self.sheet.trials(table, [&name, variant], EXPERIMENTS) {
                let (key, seeds) = (format!("{table} {name} {variant}"), self.options.seeds());
                let mut all = self.all(&key, seeds, &|seed| generate(change, seed), &solver)?;
                if change == Some(Change::LessRounding) {
                    // A computed eigenvalue is uncertain by ε, so less than that has no sign.
                    all.iter_mut().for_each(|one| one[2] = (one[2] - f64::EPSILON).max(0.0));
                }
                self.add([table, &name, variant], class, &all, None);
            }
        }
        Ok(())
    }

    /// Solves a pool by the first variant, and those instances that take most and fewest iterations by all.
    fn extremes(
        &mut self,
        tables: [&'static str; 3],
        (class, size): (&str, &str),
        generate: Generator<'_>,
        variants: &[(&'static str, Settings)],
    ) -> Result<()> {
        let (solvers, count) = (self.solvers(variants), self.options.seeds().count());
        let name = format!("{class} {size}");
        if self.sheet.trials(tables[0], [&name, solvers[0].0], EXPERIMENTS).is_empty() {
            return Ok(());
        }
        let pool = self.options.seed..self.options.seed + count as u64 * 4;
        let all =
            self.all(&format!("{name} {}", solvers[0].0), pool.clone(), generate, &solvers[0].1)?;
        self.add([tables[0], &name, solvers[0].0], class, &all, None);
        let mut seeds: Vec<u64> = pool.clone().collect();
        seeds.sort_by_key(|seed| all[(seed - pool.start) as usize][0] as usize);
        for (table, kind, seeds) in [
            (tables[1], "hardest", &seeds[seeds.len() - count..]),
            (tables[2], "easiest", &seeds[..count]),
        ] {
            for (variant, solver) in &solvers {
                let all = self.all(
                    &format!("{name} {variant}"),
                    seeds.iter().copied(),
                    generate,
                    solver,
                )?;
                self.add(
                    [table, &format!("{class} {kind} {size}"), variant],
                    &format!("{class} {kind}"),
                    &all,
                    None,
                );
            }
        }
        Ok(())
    }

    /// One instance of order `n` for each case, which has a row of times, and the average of them all. A case is a
    /// name, a number of constraints and a density.
    fn sweep(
        &mut self,
        tables: [&'static str; 2],
        (class, n): (&str, usize),
        cases: &[(String, usize, f64)],
        variants: &[(&'static str, Settings)],
    ) -> Result<()> {
        let name = format!("{class} n={n}");
        for (variant, solver) in self.solvers(variants) {
            for (table, change) in self.sheet.trials(tables[0], [&name, variant], EXPERIMENTS) {
                let generate = match change {
                    Some(Change::WideGap) => hard::sparse_with_wide_gap,
                    _ => hard::sparse,
                };
                // The paper does not run the diagonal scaling on the first case, its densest.
                let (mut all, skipped) = (vec![], usize::from(variant == "diagonal"));
                for (case, m, density) in &cases[skipped..] {
                    let (name, seeds) = (format!("{name} {case}"), [self.options.seed]);
                    let key = format!("{table} {name} {variant}");
                    let one =
                        self.all(&key, seeds, &|seed| generate(n, *m, *density, seed), &solver)?;
                    self.add([tables[1], &name, variant], "", &one, None);
                    all.extend(one);
                }
                self.add([table, &name, variant], class, &all, None);
            }
        }
        Ok(())
    }

    fn preconditioners(&mut self) -> Result<()> {
        for n in self.options.sizes(&[10, 20], &[10, 20, 30, 40, 50, 60, 70, 80, 90, 100]) {
            let name = format!("n={n}");
            for (table, change) in self.sheet.trials("4.1-4.2", [&name, "two-block"], EXPERIMENTS) {
                let n = if change == Some(Change::TwiceTheOrder) { 2 * n } else { n };
                let (m, mut baseline) = ((n * (n + 1)).div_ceil(4), None);
                for scaling in
                    [ColumnScaling::None, ColumnScaling::Diagonal, ColumnScaling::TwoBlock]
                {
                    let generate = |seed| hard::sparse(n, m, 1.0 / (n + m) as f64, seed);
                    let all = self.all(
                        &format!("{table} {name} {scaling}"),
                        self.options.seeds(),
                        &generate,
                        &Solver::Ours(method(scaling).into()),
                    )?;
                    self.add([table, &name, &scaling.to_string()], &name, &all, baseline);
                    baseline.get_or_insert(average(&all));
                }
            }
        }
        Ok(())
    }

    fn wants(&self, experiment: &str) -> bool {
        let is_slow = self.options.quick
            && self.options.variants.is_empty()
            && experiment != "preconditioners";
        selected(&self.options.variants, experiment) && !is_slow
    }

    fn generated(&mut self, n: usize) -> Result<()> {
        let diagonal = ("diagonal", method(ColumnScaling::Diagonal));
        let blocks = ("two-block", method(ColumnScaling::TwoBlock));
        let size = &format!("n={n}");
        if self.wants("sparse") {
            let generate = |seed| hard::sparse(n, n, 0.5 / n as f64, seed);
            self.extremes(
                ["4.3", "4.4", "4.5"],
                ("sparse", size),
                &generate,
                std::slice::from_ref(&diagonal),
            )?;
        }
        let density = |s: usize| 0.25 / (s * n) as f64;
        if self.wants("constraints") {
            let counts = (1..=10).map(|k| k * n * n / 20);
            let cases: Vec<_> = counts.map(|m| (format!("m={m}"), m, density(1))).collect();
            self.sweep(["4.6", "4.7"], ("constraints", n), &cases, std::slice::from_ref(&blocks))?;
        }
        if self.wants("density") {
            let cases: Vec<_> =
                (1..=10).map(|s| (format!("s={s}"), n * n / 4, density(s))).collect();
            let variants = [diagonal.clone(), blocks.clone()];
            self.sweep(["4.9", "4.8 and 4.10"], ("density", n), &cases, &variants)?;
        }
        let (half, inside) = (n.div_ceil(2).max(6), ("no crossover", without_crossover()));
        let m = 2 * half * half / 5;
        let dense_size = &format!("n={half} m={m}");
        if self.wants("complementarity") {
            let generate = |_, seed| {
                hard::without_strict_complementarity(half, m, half / 2, 1 + half / 10, seed).problem
            };
            self.compare(
                "4.11",
                ("complementarity", dense_size),
                generate,
                std::slice::from_ref(&inside),
            )?;
        }
        if self.wants("slater") {
            for width in WIDTHS {
                let generate = |change, seed| {
                    let width =
                        if change == Some(Change::WideInterior) { WIDTHS[0] } else { width };
                    hard::with_narrow_dual_and_small_solution(half, m, 2 * half / 3, width, seed)
                        .problem
                };
                let size = format!("{dense_size} width={width:e}");
                self.compare(
                    "4.12",
                    ("slater", &size),
                    generate,
                    &[inside.clone(), blocks.clone()],
                )?;
            }
        }
        if self.wants("theta") {
            let generate = |seed| graphs::theta(n, &graphs::random(n, n * (n - 1) / 4, seed));
            let generic = ("generic basis", diagonal.1.clone().generic_basis(true));
            let variants = [("multi-block", method(ColumnScaling::MultiBlock)), diagonal, generic];
            self.extremes(
                ["4.13", "4.14-4.15", "4.16-4.17"],
                ("theta", size),
                &generate,
                &variants,
            )?;
        }
        Ok(())
    }

    fn library(&mut self, folder: &std::path::Path) -> Result<()> {
        for (name, path) in problem_files(folder, &self.options.classes)? {
            let [iterations, product] = look_up(PUBLISHED, &format!("{name},lsqr"));
            if product.is_nan() {
                continue;
            }
            let problem = qsdp::io::sdpa::read(std::fs::File::open(path)?)?;
            // The paper's runs end when LSQR fails, or at its limit.
            let counted = |limit| {
                let settings = without_crossover()
                    .start_exponent(LARGE_START)
                    .linear_solver(LinearSolver::Lsqr)
                    .stop_at_stall(false);
                Solver::Counted(settings.max_iterations(limit).into(), product)
            };
            for (variant, solver) in
                [("lsqr", counted(MAX_ITERATIONS))].into_iter().chain(self.solvers(&[]))
            {
                for (table, change) in self.sheet.trials("4.18-4.25", [&name, variant], EXPERIMENTS)
                {
                    let solver = match change {
                        Some(Change::PublishedStop) => &counted(iterations as usize),
                        _ => &solver,
                    };
                    let key = format!("{table} {name} {variant}");
                    let all = self.all(&key, [0], &|_| problem.clone(), solver)?;
                    self.add([table, &name, variant], &name, &all, None);
                }
            }
        }
        Ok(())
    }
}

pub fn fill(sheet: &mut Sheet, options: &Options, journal: &mut Journal) -> Result<()> {
    let mut run = Run { options, journal, sheet };
    if run.wants("preconditioners") {
        run.preconditioners()?;
    }
    for n in options.sizes(&[100], &[100]) {
        run.generated(n)?;
    }
    match &options.data {
        Some(folder) if run.wants("sdplib") => run.library(folder),
        _ => Ok(()),
    }
}
