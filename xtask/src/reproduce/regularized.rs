//! Tables 1 to 4 of Dehghani, Goffin and Orban on SDPLIB, and problems that need regularization.

use super::margin::Margin;
use super::phi::Phi;
use super::sheet::{Columns, Experiment, Sheet, look_up};
use super::{Journal, Options, selected};
use crate::bench::{SOLVED, problem_files};
use crate::plot::Panel;
use anyhow::Result;
use qsdp::{LinearSolver, Method, Point, Problem, Regularization, Settings};
use qsdp_matrix::Entry;
use qsdp_testgen::singular;

/// Lines of `name,variant,iterations,gap,primal,dual`.
const PUBLISHED: &str = include_str!("../../data/regularized.csv");

pub const COLUMNS: Columns = &[
    ("iterations", Margin::Iterations),
    ("gap", Margin::Accuracy),
    ("residual", Margin::Accuracy),
    ("phi", Margin::Unpublished),
    ("dimacs", Margin::Unpublished),
    ("solved", Margin::Unpublished),
    ("seconds", Margin::Unpublished),
];

/// SDPT3's defaults.
const GOAL: f64 = 1e-8;
const MAX_ITERATIONS: usize = 100;

#[derive(Clone, Copy)]
enum Change {
    Start(f64),
    Delta(f64),
    NoFloor,
    Goal(f64),
    Presolve,
    /// Counts the iterations until the errors are within this factor of the published ones.
    Level(f64),
}

const EXPERIMENTS: &[Experiment<Change>] = &[
    ("chance", "start × 0.8", Change::Start(0.8)),
    ("chance", "start × 0.9", Change::Start(0.9)),
    ("chance", "start × 0.95", Change::Start(0.95)),
    ("chance", "start × 0.99", Change::Start(0.99)),
    ("chance", "start × 1.01", Change::Start(1.01)),
    ("chance", "start × 1.05", Change::Start(1.05)),
    ("chance", "start × 1.1", Change::Start(1.1)),
    ("chance", "start × 1.2", Change::Start(1.2)),
    ("interior", "on the face", Change::Presolve),
    ("interior", "δ = 1e-8", Change::Delta(1e-8)),
    ("plateau", "to twice the errors", Change::Level(2.0)),
    ("floor", "δ without a floor", Change::NoFloor),
    ("goal", "on to φ = 1e-10", Change::Goal(1e-10)),
];

/// On the data as they are, like SDPT3, and without qsdp's own rule for giving up.
fn settings(method: Method) -> Settings {
    Settings::default()
        .method(method)
        .presolve(false)
        .linear_solver(LinearSolver::Schur)
        .equilibrate(false)
        .stop_at_stall(false)
        .max_iterations(MAX_ITERATIONS)
}

/// Toh, Todd and Tütüncü, "On the implementation and usage of SDPT3".
fn start_of_sdpt3(problem: &Problem) -> Point {
    let norm = |entries: &[Entry]| {
        entries.iter().map(|entry| entry.multiplicity() * entry.value.powi(2)).sum::<f64>().sqrt()
    };
    let mut point = Point::zeros(problem);
    for (index, (block, rows)) in problem.constraints().blocks().enumerate() {
        let n = block.order() as f64;
        let (floor, size) = (n.sqrt().max(10.0), if block.is_matrix() { n } else { n.sqrt() });
        let (mut primal, mut dual) =
            (floor, floor.max(norm(problem.cost().block(index).entries())));
        for (i, entries) in rows.iter() {
            primal = primal.max(size * (1.0 + problem.rhs()[i].abs()) / (1.0 + norm(entries)));
            dual = dual.max(norm(entries));
        }
        for at in (0..block.order()).map(|i| block.position(i, i)) {
            point.x[at] = primal;
            point.z[at] = dual;
        }
    }
    point
}

/// The iterations count until the `published` gap and residual are reached. A problem without those runs to its end.
fn measure(
    problem: &Problem,
    mut settings: Settings,
    mut published: [f64; 2],
    change: Option<Change>,
) -> Result<[f64; 7]> {
    let (mut start, mut goal) = (start_of_sdpt3(problem), GOAL);
    match change {
        Some(Change::Start(factor)) => start.x.iter_mut().for_each(|entry| *entry *= factor),
        Some(Change::Delta(delta)) => {
            settings = settings.regularization(Regularization::fixed(0.0, delta))
        }
        Some(Change::NoFloor) => {
            settings = settings.regularization(Regularization::PRACTICAL.floor(0.0))
        }
        Some(Change::Goal(lower)) => goal = lower,
        Some(Change::Presolve) => settings = settings.presolve(true),
        Some(Change::Level(factor)) => published = published.map(|error| factor * error),
        None => {}
    }
    let (phi, summary) = Phi::solve(problem, settings.initial_point(start), goal)?;
    let iterations = phi
        .first_within(published)
        .filter(|_| !published[0].is_nan())
        .unwrap_or(summary.iterations);
    let (iterations, seconds) = (iterations as f64, summary.elapsed.as_secs_f64());
    Ok(match summary.status.infeasibility() {
        Some(_) => [iterations, f64::NAN, f64::NAN, f64::NAN, f64::NAN, 1.0, seconds],
        None => [
            iterations,
            phi.gap,
            phi.residual,
            phi.value,
            summary.accuracy.worst(),
            f64::from(phi.value <= SOLVED),
            seconds,
        ],
    })
}

fn library(sheet: &mut Sheet, options: &Options, journal: &mut Journal) -> Result<()> {
    let Some(folder) = &options.data else { return Ok(()) };
    for (name, path) in problem_files(folder, &options.classes)? {
        if options.classes.is_empty()
            && look_up::<1>(PUBLISHED, &format!("{name},plain"))[0].is_nan()
        {
            continue;
        }
        let practical = settings(Method::Regularized).regularization(Regularization::PRACTICAL);
        for (variant, settings) in [
            ("plain", settings(Method::Hkm)),
            ("as printed", practical),
            ("regularized", settings(Method::Regularized)),
        ] {
            let [iterations, gap, primal, dual] = look_up(PUBLISHED, &format!("{name},{variant}"));
            // The errors of a ray mean nothing.
            let errors =
                if name.starts_with("inf") { [f64::NAN; 2] } else { [gap, primal.max(dual)] };
            for (table, change) in sheet.trials("1-4", [&name, variant], EXPERIMENTS) {
                let ours =
                    journal.recall(&format!("regularized {table} {name} {variant}"), || {
                        measure(
                            &qsdp::io::sdpa::read(std::fs::File::open(&path)?)?,
                            settings.clone(),
                            errors,
                            change,
                        )
                    })?;
                sheet.add([table, &name, variant], &ours, &[iterations, errors[0], errors[1]]);
            }
        }
    }
    Ok(())
}

fn singular(sheet: &mut Sheet, options: &Options, journal: &mut Journal) -> Result<()> {
    let n = options.sizes(&[30], &[30])[0];
    type Generator = fn(usize, u64) -> Problem;
    let generators: [(_, Generator, _); 2] = [
        ("dependent rows", singular::with_dependent_rows, Regularization::PRACTICAL),
        (
            "split free variables",
            singular::with_split_variables,
            Regularization::decreasing(1.0, 1.0, 0.1).floor(1e-8),
        ),
    ];
    for (class, generate, schedule) in generators {
        for seed in options.seeds() {
            let (name, problem) = (format!("{class} n={n} seed={seed}"), generate(n, seed));
            for (variant, schedule) in
                [("unshifted", Regularization::NONE), ("regularized", schedule)]
            {
                let settings = settings(Method::Nt).regularization(schedule);
                let ours = journal.recall(&format!("regularized {name} {variant}"), || {
                    measure(&problem, settings, [f64::NAN; 2], None)
                })?;
                sheet.add(["none", &name, variant], &ours, &[f64::NAN; 3]);
            }
        }
    }
    Ok(())
}

pub fn fill(sheet: &mut Sheet, options: &Options, journal: &mut Journal) -> Result<()> {
    if selected(&options.variants, "singular") && options.explain.is_none() {
        singular(sheet, options, journal)?;
    }
    if selected(&options.variants, "sdplib") {
        library(sheet, options, journal)?;
    }
    Ok(())
}

/// Figure 1 of the paper. Also prints how many problems each variant solves.
pub fn profile(sheet: &Sheet) -> Option<Panel> {
    let solved = COLUMNS.iter().position(|column| column.0 == "solved")?;
    let costs = |table: &str, variant: &str| {
        let rows = sheet.rows.iter().filter(|row| row.key[0] == table && row.key[2] == variant);
        let costs: Vec<_> =
            rows.map(|row| (row.ours[solved] > 0.0).then_some(row.ours[0])).collect();
        if !costs.is_empty() {
            println!(
                "table {table}, {variant}: {} of {} solved",
                costs.iter().flatten().count(),
                costs.len()
            );
        }
        costs
    };
    let _ = ["unshifted", "regularized"].map(|variant| costs("none", variant));
    // Our own variant has no published errors at which to stop the count, so it is not drawn.
    costs("1-4", "regularized");
    let names = ["plain", "as printed"];
    let costs = names.map(|variant| costs("1-4", variant));
    (!costs[0].is_empty()).then(|| Panel::profile("Iterations on SDPLIB", &names, &costs))
}
