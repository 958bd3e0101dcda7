//! The relaxation with an equation and a residual for each known distance, whose cost follows their number.
//!
//! `X` is the Gram matrix of the axes and of the points that may move, so its leading block is the identity. P. Biswas
//! and Y. Ye, "Semidefinite programming for ad hoc wireless sensor network localization". Without anchors there
//! are no axes, and the first point is the origin.

use super::geometry::center_gram;
use super::network::Network;
use qsdp_driver::Budget;
use qsdp_ipm::{Settings, SolveError};
use qsdp_matrix::dense::below_diagonal;
use qsdp_model::{Problem, Quadratic, Summary};

/// A point as a combination of the vectors whose Gram matrix is `X`.
type Combination = Vec<(usize, f64)>;

/// The points in units of `length`, and the order of `X`.
fn combinations(network: &Network, length: f64) -> (Vec<Combination>, usize) {
    let origin = network.origin();
    let mut known: Vec<Option<Combination>> = vec![None; network.order];
    for (point, place) in &network.anchors {
        let offsets = place.iter().zip(&origin).map(|(value, origin)| (value - origin) / length);
        known[*point] = Some(offsets.enumerate().collect());
    }
    if network.anchors.is_empty() {
        known[0] = Some(vec![]);
    }
    let mut order = origin.len();
    let mut own = || {
        order += 1;
        vec![(order - 1, 1.0)]
    };
    (known.into_iter().map(|known| known.unwrap_or_else(&mut own)).collect(), order)
}

/// The Gram matrix of the centred points.
pub(super) fn solve(
    network: &Network,
    settings: &Settings,
    budget: Budget<'_>,
) -> Result<(Vec<f64>, Summary), SolveError> {
    let [length, weight] = network.units();
    let (points, order) = combinations(network, length);
    // The caller's objective counts each pair twice, and is in the units of the data.
    let unit = 2.0 * (weight * length * length).powi(2);
    let mut builder = Problem::minimize();
    let x = builder.semidefinite(order);
    builder.objective_floor(network.objective_floor() / unit);
    let axes = network.origin().len();
    for (i, j) in (0..axes).map(|i| (i, i)).chain(below_diagonal(axes)) {
        builder.constraint([x.entry(i, j, 1.0)], f64::from(i == j));
    }
    if !network.edges.is_empty() {
        let residuals = builder.free(network.edges.len());
        builder.quadratic(residuals, Quadratic::identity());
        for (k, edge) in network.edges.iter().enumerate() {
            let [first, second] = edge.ends.map(|end| points[end].iter().copied());
            let difference: Combination =
                first.chain(second.map(|(at, value)| (at, -value))).collect();
            let pairs = difference.iter().flat_map(|a| difference.iter().map(move |b| (a, b)));
            let square =
                pairs.filter(|(a, b)| a.0 >= b.0).map(|(a, b)| x.entry(a.0, b.0, a.1 * b.1));
            let residual = residuals.element(k, -weight / edge.weight);
            builder.constraint(square.chain([residual]), edge.square / (length * length));
        }
    }
    let solution = crate::input::solve_centrally(&builder.build()?, settings, budget)?;

    let (mut summary, x) = (*solution.summary(), solution.primal(x));
    summary.accuracy.primal_objective *= unit;
    summary.accuracy.dual_objective *= unit;
    summary.objective_uncertainty *= unit;
    let product = |a: &Combination, b: &Combination| -> f64 {
        a.iter().flat_map(|&(i, a)| b.iter().map(move |&(j, b)| a * b * x[(i, j)])).sum()
    };
    let mut gram: Vec<f64> = points
        .iter()
        .flat_map(|b| points.iter().map(move |a| length * length * product(a, b)))
        .collect();
    center_gram(&mut gram, network.order);
    Ok((gram, summary))
}
