//! Table 1 and Figures 1, 2, 4, 6 and 8 of Toh's paper.

use super::Options;
use super::quadratic_tables::as_published;
use crate::plot::{self, Panel};
use crate::table;
use anyhow::Result;
use qsdp::{LinearSolver, QuadraticForm};
use qsdp_testgen::quadratic;
use qsdp_testgen::spectra::{self, Augmented, Kind};

/// For Examples 2 and 3: κ(Q), ‖Q‖, the ranks of X and Z, the two kinds of degeneracy, and the gap.
const PUBLISHED: [[&str; 7]; 2] = [
    ["92.9", "1", "20", "10", "no", "yes", "3.3e-10"],
    ["92.9", "1", "5", "25", "no", "no", "3.6e-9"],
];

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

pub fn print(options: &Options) -> Result<()> {
    println!("The published figures are in parentheses.");
    table::header(&[
        "Example",
        "κ(Q)",
        "‖Q‖",
        "rank X",
        "rank Z",
        "primal degenerate",
        "dual degenerate",
        "⟨X, Z⟩ / n",
    ]);
    let mut figures: [Vec<Panel>; 9] = Default::default();
    for example in 1..=3 {
        let problem = quadratic::general_example(example, options.seed);
        let point = qsdp::solve(
            &problem,
            &as_published(&problem, LinearSolver::Augmented).tolerance(1e-9),
        )?
        .into_point();
        let mut system = Augmented::new(&problem, &point.x, &point.z);
        let panel = |what: &str, values: &[f64]| {
            Panel::spectrum(format!("Example {example}: {what}"), values)
        };
        let augmented = spectra::symmetric(system.matrix().as_ref());
        figures[example.min(2)].extend([
            panel("augmented matrix", &augmented),
            panel("Schur complement", &spectra::symmetric(system.schur().as_ref())),
        ]);
        let (QuadraticForm::Elementwise(u), 2..) =
            (problem.quadratic_terms()[0].quadratic().form(), example)
        else {
            continue;
        };
        for (figure, name, kind) in PRECONDITIONERS {
            let values: Vec<f64> = spectra::general(system.preconditioned(kind).as_ref())
                .iter()
                .map(|value| value.0)
                .collect();
            figures[figure].push(panel(&format!("preconditioned by {name}"), &values));
        }
        let (n, rank) = (system.d.len(), system.d.iter().filter(|&&d| d < 1.0).count());
        let (least, most) =
            u.iter().fold((f64::MAX, 0.0_f64), |(least, most), &u| (least.min(u), most.max(u)));
        let [primal, dual] =
            degeneracy(&system).map(|degenerate| if degenerate { "yes" } else { "no" }.to_owned());
        let gap = qsdp_matrix::vector::dot(&point.x, &point.z) / n as f64;
        let ours = [
            format!("{:.1}", most / least),
            format!("{most:.2}"),
            rank.to_string(),
            (n - rank).to_string(),
            primal,
            dual,
            format!("{gap:.1e}"),
        ];
        let cells = ours
            .iter()
            .zip(PUBLISHED[example - 2])
            .map(|(ours, published)| format!("{ours} ({published})"));
        table::row(&[example.to_string()].into_iter().chain(cells).collect::<Vec<_>>());
    }
    for (number, panels) in figures.iter().enumerate().filter(|(_, panels)| !panels.is_empty()) {
        plot::draw(&options.out.join(format!("general-figure-{number}.svg")), panels)?;
    }
    Ok(())
}
