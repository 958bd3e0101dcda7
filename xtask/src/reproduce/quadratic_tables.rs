//! The performance tables of the two papers on quadratic programs.

use super::{Journal, Options, selected};
use crate::table;
use anyhow::Result;
use qsdp::{Iteration, LinearSolver, Observer, Problem, Settings, StepRule};
use qsdp_matrix::vector;
use qsdp_testgen::quadratic;
use std::cell::LazyCell;

pub struct Paper {
    name: &'static str,
    /// Lines of `class,n,variant,iterations,phi,steps`.
    published: &'static str,
    classes: usize,
    generate: fn(usize, usize, u64) -> Problem,
    sizes: &'static [usize],
    /// The goal for the accuracy measure φ.
    goal: f64,
    /// Each variant with the largest order at which it runs unless it is asked for.
    variants: &'static [(&'static str, LinearSolver, usize)],
}

pub const KRONECKER: Paper = Paper {
    name: "kronecker",
    published: include_str!("../../data/kronecker.csv"),
    classes: 7,
    generate: quadratic::kronecker_class,
    sizes: &[200, 400],
    goal: 1e-8,
    variants: &[
        ("A1", LinearSolver::Schur, 400),
        ("A2", LinearSolver::SchurPlain, 800),
        ("A3", LinearSolver::SchurHybrid, usize::MAX),
        ("A4", LinearSolver::SchurKronecker, usize::MAX),
        ("default", LinearSolver::Auto, usize::MAX),
    ],
};

pub const GENERAL: Paper = Paper {
    name: "general",
    published: include_str!("../../data/general.csv"),
    classes: 8,
    generate: quadratic::general_class,
    sizes: &[100, 200, 400],
    goal: 1e-7,
    variants: &[
        ("A0", LinearSolver::Augmented, 100),
        ("A1", LinearSolver::AugmentedPlain, 800),
        ("A2", LinearSolver::BlendedThenBlockDiagonal, usize::MAX),
        ("A3", LinearSolver::ConstraintBlended, usize::MAX),
        ("A4", LinearSolver::BlendedThenPartitioned, usize::MAX),
        ("default", LinearSolver::Auto, usize::MAX),
    ],
};

/// Stops at the papers' measure φ, whose residuals are relative to 2-norms rather than to maxima.
struct Phi {
    weights: [f64; 2],
    goal: f64,
    best: f64,
}

impl Observer for Phi {
    fn iteration(&mut self, state: &Iteration) {
        let residuals =
            (self.weights[0] * state.primal_error).max(self.weights[1] * state.dual_error);
        self.best = self.best.min(state.complementarity.max(residuals));
    }

    fn should_stop(&mut self) -> bool {
        self.best < self.goal
    }
}

/// The papers' algorithm on the unscaled data, from their start where they print one.
pub fn as_published(problem: &Problem, solver: LinearSolver) -> Settings {
    let settings = Settings::default()
        .linear_solver(solver)
        .step_rule(StepRule::SquaredRatio)
        .equilibrate(false);
    if problem.upper_bounds().is_empty() {
        settings.initial_point(quadratic::printed_start(problem))
    } else {
        settings
    }
}

/// Iterations, φ, Krylov steps per linear system, and seconds.
fn measure(problem: &Problem, solver: LinearSolver, goal: f64) -> Result<[f64; 4]> {
    let settings = if solver == LinearSolver::Auto {
        Settings::default()
    } else {
        as_published(problem, solver)
    };
    let weights = [
        problem.primal_unit() / (1.0 + vector::norm(problem.rhs())),
        problem.dual_unit() / (1.0 + problem.cost().norms()[0]),
    ];
    let mut phi = Phi { weights, goal, best: f64::INFINITY };
    let summary = *qsdp::solve_observed(problem, &settings.tolerance(goal), &mut phi)?.summary();
    let iterations = summary.iterations as f64;
    Ok([
        iterations,
        phi.best,
        summary.krylov_steps as f64 / (2.0 * iterations),
        summary.elapsed.as_secs_f64(),
    ])
}

pub fn print(paper: &Paper, options: &Options, journal: &mut Journal) -> Result<()> {
    let variants: Vec<_> =
        paper.variants.iter().filter(|(name, ..)| selected(&options.variants, name)).collect();
    println!(
        "Each cell: iterations, φ, Krylov steps per solve, seconds; then the published three in parentheses."
    );
    table::header(
        &["Class", "n"]
            .into_iter()
            .chain(variants.iter().map(|variant| variant.0))
            .collect::<Vec<_>>(),
    );
    for (number, class) in (1..=paper.classes).map(|number| (number, format!("E{number}"))) {
        for n in options
            .sizes(&[40], paper.sizes)
            .into_iter()
            .filter(|_| selected(&options.classes, &class))
        {
            let problem = LazyCell::new(|| (paper.generate)(number, n, options.seed));
            let mut cells = vec![class.clone(), n.to_string()];
            for &&(variant, solver, largest) in &variants {
                if n > largest && options.variants.is_empty() {
                    cells.push(String::new());
                    continue;
                }
                let key = format!("{class},{n},{variant},");
                let [iterations, phi, steps, seconds] = journal
                    .recall(&format!("{} {key}", paper.name), || {
                        measure(&problem, solver, paper.goal)
                    })?;
                let steps = if matches!(solver, LinearSolver::Schur | LinearSolver::Augmented) {
                    String::new()
                } else {
                    format!(", {steps:.1}")
                };
                let published = paper.published.lines().find_map(|line| line.strip_prefix(&key));
                let published = published.map_or(String::new(), |row| {
                    format!(
                        " ({})",
                        row.trim_end_matches(',').replace(',', ", ").replace("e-0", "e-")
                    )
                });
                cells.push(format!("{iterations}, {phi:.1e}{steps}, {seconds:.1} s{published}"));
            }
            table::row(&cells);
        }
    }
    Ok(())
}
