//! The figures and spectra of Greif and Overton, and what their preconditioner costs in a solve.

use super::margin::Margin;
use super::sheet::{Columns, Sheet};
use super::{Journal, Options};
use crate::plot::{self, Panel, Series};
use crate::table;
use anyhow::Result;
use qsdp::{LinearSolver, Settings};
use qsdp_testgen::spectra::Saddle;
use qsdp_testgen::{Random, graphs};
use std::path::Path;
use std::time::Duration;

pub const COLUMNS: Columns = &[
    ("iterations", Margin::Unpublished),
    ("dimacs", Margin::Unpublished),
    ("outer_steps", Margin::Unpublished),
    ("inner_steps", Margin::Unpublished),
    ("seconds", Margin::Unpublished),
];

/// The sizes of the paper's Figure 3.2.
const N: usize = 23;
const M: usize = 9;

fn by_index(name: &str, values: impl IntoIterator<Item = f64>) -> Series {
    Series { name: name.into(), points: (1..).map(f64::from).zip(values).collect() }
}

pub fn figures(options: &Options, folder: &Path) -> Result<()> {
    let system = Saddle::random(N, M, &mut Random::new(options.seed));
    let panel = |title: &str, series| Panel {
        title: title.into(),
        axes: ["index", "eigenvalue"],
        series,
        joined: false,
    };
    let ascending = |s: usize, beta: f64| system.outer_spectrum(s, beta).into_iter().rev();
    let figure = [(M, "V = I"), (M - 3, "V has 6 ones and 3 zeros")]
        .map(|(s, title)| panel(title, vec![by_index("K⁻¹H", ascending(s, 1.0))]));
    plot::draw(&folder.join("low-rank-figure-3.2.svg"), &figure)?;

    // The eigenvalues with all rows are the poles of the secular function, and the others its roots.
    let beta = 30.0;
    let both = |keep: fn(&f64) -> bool| {
        [(M, "all rows: poles"), (M - 1, "one row fewer: roots")]
            .map(|(s, name)| by_index(name, ascending(s, beta).filter(keep)))
    };
    let figure = [
        panel("A rank-one change", both(|_| true).into()),
        panel("Interlacing near −1", both(|value| (-1.0..0.0).contains(value)).into()),
    ];
    plot::draw(&folder.join("low-rank-figure-3.1.svg"), &figure)?;

    table::header(&[
        "j",
        "γⱼ",
        "−βγⱼ/(βγⱼ + 1)",
        "outer, s = 9",
        "outer, s = 6",
        "1 + βγⱼ",
        "inner, s = 9",
        "inner, s = 6",
    ]);
    let [outer, inner] = [Saddle::outer_spectrum, Saddle::inner_spectrum]
        .map(|spectrum| [M, M - 3].map(|s| spectrum(&system, s, beta)));
    for (j, gamma) in system.schur_spectrum().into_iter().enumerate() {
        let values = [
            gamma,
            -beta * gamma / (beta * gamma + 1.0),
            outer[0][N + j],
            outer[1][N + j],
            1.0 + beta * gamma,
            inner[0][N - M + j],
            inner[1][N - M + j],
        ];
        table::row(
            &[(j + 1).to_string()]
                .into_iter()
                .chain(values.map(|value| format!("{value:.4}")))
                .collect::<Vec<_>>(),
        );
    }

    let along_path = |s: usize| {
        let distances = |power: i32| {
            let mu = 0.1_f64.powi(power);
            let values =
                Saddle::on_central_path(6, 3, M, mu, options.seed).outer_spectrum(s, mu.powf(-0.5));
            values
                .into_iter()
                .filter(|value| (-1.0..0.0).contains(value))
                .map(move |value| (f64::from(-power), (1.0 + value).log10()))
        };
        let series = vec![Series {
            name: "eigenvalues above −1".into(),
            points: (1..=5).flat_map(distances).collect(),
        }];
        Panel {
            title: format!("Central path, α = ½, s = {s} of {M}"),
            axes: ["log₁₀ μ", "log₁₀ (1 + eigenvalue)"],
            series,
            joined: false,
        }
    };
    plot::draw(&folder.join("low-rank-central-path.svg"), &[along_path(M), along_path(M - 2)])
}

pub fn fill(sheet: &mut Sheet, options: &Options, journal: &mut Journal) -> Result<()> {
    let base = Settings::default().tolerance(1e-6).time_limit(Duration::from_secs(60));
    let solvers = [
        LinearSolver::Schur,
        LinearSolver::PcgDiagonal,
        LinearSolver::PcgLowRank,
        LinearSolver::Split,
    ];
    let mut variants: Vec<_> =
        solvers.map(|solver| (solver.to_string(), base.clone().linear_solver(solver))).into();
    for (share, alpha) in
        [(1.0, 0.0), (1.0, 0.25), (1.0, 0.5), (0.9, 0.0), (0.9, 0.25), (0.5, 0.0), (0.0, 0.0)]
    {
        variants.push((
            format!("saddle-point s/m={share} alpha={alpha}"),
            base.clone().linear_solver(LinearSolver::SaddlePoint).saddle_point(share, alpha),
        ));
    }
    for n in options.sizes(&[12], &[12, 30]) {
        let edges = graphs::random(n, 3 * n, options.seed);
        for (name, problem) in
            [("theta", graphs::theta(n, &edges)), ("max-cut", graphs::max_cut(n, &edges, false))]
        {
            let name = format!("{name} n={n} m={}", problem.rhs().len());
            for (variant, settings) in &variants {
                let ours = journal.recall(&format!("low-rank {name} {variant}"), || {
                    let summary = *qsdp::solve(&problem, settings)?.summary();
                    Ok([
                        summary.iterations as f64,
                        summary.accuracy.worst(),
                        summary.krylov_steps as f64,
                        summary.inner_steps as f64,
                        summary.elapsed.as_secs_f64(),
                    ])
                })?;
                sheet.add(["none", &name, variant], &ours, &[]);
            }
        }
    }
    Ok(())
}
