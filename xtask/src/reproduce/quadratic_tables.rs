//! The performance tables of the two papers on quadratic programs.

use super::margin::Margin;
use super::phi::Phi;
use super::sheet::{Columns, Experiment, Sheet, look_up};
use super::{Journal, Options, selected};
use anyhow::Result;
use qsdp::{LinearSolver, Method, Problem, Settings, StepRule};
use qsdp_testgen::quadratic;
use std::cell::LazyCell;

pub const COLUMNS: Columns = &[
    ("iterations", Margin::Iterations),
    ("phi", Margin::Accuracy),
    ("steps", Margin::Cost),
    ("seconds", Margin::Unpublished),
];

/// Up to this order qsdp's default runs beside the published variants.
const MODERATE_ORDER: usize = 800;

#[derive(Clone, Copy)]
enum Change {
    EvenSpectrum,
    PrintedRatio,
}

const EXPERIMENTS: &[Experiment<Change>] = &[
    ("spectrum", "even spectrum", Change::EvenSpectrum),
    ("squared", "ratio as printed", Change::PrintedRatio),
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
    variants: &'static [(&'static str, LinearSolver)],
    /// The classes and variants that take over an hour beyond [`MODERATE_ORDER`].
    too_slow: &'static [(usize, &'static str)],
}

pub const KRONECKER: Paper = Paper {
    table: "1",
    published: include_str!("../../data/kronecker.csv"),
    classes: 7,
    generate: quadratic::kronecker_class,
    sizes: &[200, 400, 800, 1600, 2000],
    goal: 1e-8,
    variants: &[
        ("A1", LinearSolver::Schur),
        ("A2", LinearSolver::SchurPlain),
        ("A3", LinearSolver::SchurHybrid),
        ("A4", LinearSolver::SchurKronecker),
        ("default", LinearSolver::Auto),
    ],
    too_slow: &[(7, "A2")],
};

pub const GENERAL: Paper = Paper {
    table: "4",
    published: include_str!("../../data/general.csv"),
    classes: 8,
    generate: quadratic::general_class,
    sizes: &[100, 200, 400, 800, 1600],
    goal: 1e-7,
    variants: &[
        ("A0", LinearSolver::Augmented),
        ("A1", LinearSolver::AugmentedPlain),
        ("A2", LinearSolver::BlendedThenBlockDiagonal),
        ("A3", LinearSolver::ConstraintBlended),
        ("A4", LinearSolver::BlendedThenPartitioned),
        ("default", LinearSolver::Auto),
    ],
    too_slow: &[],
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
fn measure(
    problem: &Problem,
    solver: LinearSolver,
    goal: f64,
    change: Option<Change>,
) -> Result<[f64; 4]> {
    let settings = match (solver, change) {
        (LinearSolver::Auto, _) => Settings::default().method(Method::Interior),
        (_, Some(Change::PrintedRatio)) => as_published(problem, solver).step_rule(StepRule::Ratio),
        _ => as_published(problem, solver),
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
            for &(variant, solver) in paper.variants {
                let name = format!("E{number} n={n}");
                let published = look_up::<3>(paper.published, &format!("E{number},{n},{variant}"));
                let is_in_table = match solver {
                    LinearSolver::Auto => n <= MODERATE_ORDER,
                    _ => !published[0].is_nan() || !paper.sizes.contains(&n),
                };
                // A factorization of order n²/2 takes longer than all the other variants together.
                let is_slow = (n > MODERATE_ORDER && paper.too_slow.contains(&(number, variant)))
                    || (options.quick && solver == LinearSolver::Augmented);
                let is_asked_alone = !options.variants.is_empty() && options.classes.len() == 1;
                if !(selected(&options.variants, variant)
                    && (is_asked_alone || is_in_table && !is_slow))
                {
                    continue;
                }
                // Where the paper stopped short, the later and costlier solves are no part of its average.
                let goal = paper.goal.max(published[1]);
                for (table, change) in sheet.trials(paper.table, [&name, variant], EXPERIMENTS) {
                    if change.is_some() && published[0].is_nan() {
                        continue;
                    }
                    let ours = journal.recall(
                        &format!("{} {table} {name} {variant}", sheet.name),
                        || match change {
                            Some(Change::EvenSpectrum) => measure(
                                &quadratic::kronecker_e4_with_even_spectrum(n, options.seed),
                                solver,
                                goal,
                                None,
                            ),
                            _ => measure(&problem, solver, goal, change),
                        },
                    )?;
                    sheet.add([table, &name, variant], &ours, &published);
                }
            }
        }
    }
    Ok(())
}
