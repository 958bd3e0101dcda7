//! Table 1 and Figures 1, 2, 4, 6 and 8 of Toh's paper.

use super::margin::Margin;
use super::quadratic_tables::as_published;
use super::sheet::{Columns, Sheet};
use super::{Journal, Options};
use crate::plot::{self, Panel};
use anyhow::{Result, bail};
use qsdp::{LinearSolver, Point, Problem, QuadraticForm};
use qsdp_matrix::vector;
use qsdp_testgen::quadratic;
use qsdp_testgen::spectra::{self, Augmented, Kind};

/// A degenerate side has a 1. The gap is `⟨X, Z⟩ / n`.
pub const COLUMNS: Columns = &[
    ("condition_of_q", Margin::Alike),
    ("norm_of_q", Margin::Alike),
    ("rank_x", Margin::Alike),
    ("rank_z", Margin::Alike),
    ("primal_degenerate", Margin::Alike),
    ("dual_degenerate", Margin::Alike),
    ("gap", Margin::Accuracy),
];

/// For Examples 2 and 3.
const PUBLISHED: [[f64; 7]; 2] =
    [[92.9, 1.0, 20.0, 10.0, 0.0, 1.0, 3.3e-10], [92.9, 1.0, 5.0, 25.0, 0.0, 0.0, 3.6e-9]];

const PRECONDITIONERS: [(usize, &str, Kind); 3] =
    [(4, "Φ₊", Kind::BlockDiagonalPlus), (6, "Ω", Kind::Scaling), (8, "Ψ", Kind::Shifted)];

/// Whether the rows of `A` are dependent on the parts that touch the range of `X`, and whether its
/// columns on the part inside that range are. Definition 3.1.
fn degeneracy(system: &Augmented<'_>) -> [bool; 2] {
    let (n, a) = (system.d.len(), &system.constraints);
    let inside: Vec<usize> = (0..n)
        .flat_map(|j| (j..n).map(move |i| (i, j)))
        .map(|(i, j)| usize::from(system.d[i] < 1.0) + usize::from(system.d[j] < 1.0))
        .collect();
    let columns = |least: usize| {
        let kept: Vec<usize> = (0..inside.len()).filter(|&k| inside[k] >= least).collect();
        qsdp::Mat::from_fn(a.nrows(), kept.len(), |i, k| a[(i, kept[k])])
    };
    let (touching, within) = (columns(1), columns(2));
    [&touching * touching.transpose(), within.transpose() * &within]
        .map(|gram| spectra::symmetric(gram.as_ref())[0] < 1e-10)
}

fn solve(problem: &Problem) -> Result<Point> {
    let settings = as_published(problem, LinearSolver::Augmented).tolerance(1e-9);
    Ok(qsdp::solve(problem, &settings)?.into_point())
}

fn measure(problem: &Problem) -> Result<[f64; 7]> {
    let QuadraticForm::Elementwise(u) = problem.quadratic_terms()[0].quadratic().form() else {
        bail!("the example has no elementwise weights");
    };
    let point = solve(problem)?;
    let system = Augmented::new(problem, &point.x, &point.z);
    let (n, rank) = (system.d.len() as f64, system.d.iter().filter(|&&d| d < 1.0).count() as f64);
    let (least, most) = (u.iter().copied().fold(f64::MAX, f64::min), vector::max_norm(u));
    let [primal, dual] = degeneracy(&system).map(f64::from);
    Ok([most / least, most, rank, n - rank, primal, dual, vector::dot(&point.x, &point.z) / n])
}

pub fn fill(sheet: &mut Sheet, options: &Options, _: &mut Journal) -> Result<()> {
    for (example, published) in (2..).zip(PUBLISHED) {
        let ours = measure(&quadratic::general_example(example, options.seed))?;
        sheet.add(["1", &format!("Example {example}"), "A0"], &ours, &published);
    }
    Ok(())
}

pub fn figures(options: &Options) -> Result<()> {
    let mut figures: [Vec<Panel>; 9] = Default::default();
    for example in 1..=3 {
        let problem = quadratic::general_example(example, options.seed);
        let point = solve(&problem)?;
        let mut system = Augmented::new(&problem, &point.x, &point.z);
        let panel = |what: &str, values: &[f64]| {
            Panel::spectrum(format!("Example {example}: {what}"), values)
        };
        figures[example.min(2)].extend([
            panel("augmented matrix", &spectra::symmetric(system.matrix().as_ref())),
            panel("Schur complement", &spectra::symmetric(system.schur().as_ref())),
        ]);
        for (figure, name, kind) in PRECONDITIONERS.into_iter().filter(|_| example > 1) {
            let spectrum = spectra::general(system.preconditioned(kind).as_ref());
            let values: Vec<f64> = spectrum.iter().map(|value| value.0).collect();
            figures[figure].push(panel(&format!("preconditioned by {name}"), &values));
        }
    }
    for (number, panels) in figures.iter().enumerate().filter(|(_, panels)| !panels.is_empty()) {
        plot::draw(&options.out.join(format!("general-figure-{number}.svg")), panels)?;
    }
    Ok(())
}
