//! The performance tables of the two papers on quadratic programs.

use super::phi::Phi;
use super::sheet::{Columns, Margin, Sheet, look_up};
use super::{Journal, Options, selected};
use anyhow::Result;
use qsdp::{LinearSolver, Method, Problem, Settings, StepRule};
use qsdp_testgen::quadratic;
use std::cell::LazyCell;

pub const COLUMNS: Columns = &[
    ("iterations", Margin::Iterations),
    ("phi", Margin::Accuracy),
    ("steps", Margin::Steps),
    ("seconds", Margin::Unpublished),
];

pub struct Paper {
    table: &'static str,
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
    table: "1",
    published: include_str!("../../data/kronecker.csv"),
    classes: 7,
    generate: quadratic::kronecker_class,
    sizes: &[200, 400, 800, 2000],
    goal: 1e-8,
    variants: &[
        ("A1", LinearSolver::Schur, 800),
        ("A2", LinearSolver::SchurPlain, 800),
        ("A3", LinearSolver::SchurHybrid, usize::MAX),
        ("A4", LinearSolver::SchurKronecker, 800),
        ("default", LinearSolver::Auto, 800),
    ],
};

pub const GENERAL: Paper = Paper {
    table: "4",
    published: include_str!("../../data/general.csv"),
    classes: 8,
    generate: quadratic::general_class,
    sizes: &[100, 200, 400, 800, 1600],
    goal: 1e-7,
    variants: &[
        ("A0", LinearSolver::Augmented, 100),
        ("A1", LinearSolver::AugmentedPlain, 800),
        ("A2", LinearSolver::BlendedThenBlockDiagonal, 800),
        ("A3", LinearSolver::ConstraintBlended, 800),
        ("A4", LinearSolver::BlendedThenPartitioned, usize::MAX),
        ("default", LinearSolver::Auto, 800),
    ],
};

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
        Settings::default().method(Method::Interior)
    } else {
        as_published(problem, solver)
    };
    let (phi, summary) = Phi::solve(problem, settings, goal)?;
    let iterations = summary.iterations as f64;
    let is_direct = matches!(solver, LinearSolver::Schur | LinearSolver::Augmented);
    let steps = if is_direct { f64::NAN } else { summary.krylov_steps as f64 / (2.0 * iterations) };
    Ok([iterations, phi.value, steps, summary.elapsed.as_secs_f64()])
}

pub fn fill(
    paper: &Paper,
    sheet: &mut Sheet,
    options: &Options,
    journal: &mut Journal,
) -> Result<()> {
    for n in options.sizes(&paper.sizes[..1], paper.sizes) {
        for number in
            (1..=paper.classes).filter(|number| selected(&options.classes, &format!("E{number}")))
        {
            let problem = LazyCell::new(|| (paper.generate)(number, n, options.seed));
            for &(variant, solver, largest) in paper.variants {
                // A factorization of order n²/2 takes longer than all the other variants together.
                let is_slow = n > largest
                    || (options.quick && number > 1 && solver == LinearSolver::Augmented);
                if !selected(&options.variants, variant) || (is_slow && options.variants.is_empty())
                {
                    continue;
                }
                let (name, published) = (
                    format!("E{number} n={n}"),
                    look_up::<3>(paper.published, &format!("E{number},{n},{variant}")),
                );
                // Where the paper stopped short, the later and costlier solves are no part of its average.
                let goal = paper.goal.max(published[1]);
                let ours = journal.recall(&format!("{} {name} {variant}", sheet.name), || {
                    measure(&problem, solver, goal)
                })?;
                sheet.add([paper.table, &name, variant], &ours, &published);
            }
        }
    }
    Ok(())
}
