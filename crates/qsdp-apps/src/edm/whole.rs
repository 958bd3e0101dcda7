//! The relaxation with an operator on the whole matrix, for when most distances are known. Section 2 of
//! Toh, Tütüncü and Todd.

use super::geometry::{distances, gram, restrict};
use super::network::Network;
use qsdp_driver::{Budget, Ledger};
use qsdp_ipm::{Settings, SolveError};
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Par, factor, vector};
use qsdp_model::{Accuracy, Point, Problem, Quadratic, Summary};

/// `Q = L* L`, where `L(X) = H ∘ distances(V X Vᵀ)`.
fn normal_operator(network: &Network) -> Quadratic {
    let n = network.order;
    let mut squares = vec![0.0; n * n];
    for edge in &network.edges {
        squares[edge.ends[0] + edge.ends[1] * n] = edge.weight.powi(2);
    }
    dense::mirror_lower(&mut squares, n);
    Quadratic::operator(move |x, out| {
        let mut laplacian = distances(gram(x, n), n);
        vector::update(&mut laplacian, &squares, Par::Seq, |distance, square| {
            -2.0 * square * distance
        });
        for (j, column) in laplacian.chunks_exact_mut(n).enumerate() {
            column[j] = -column.iter().sum::<f64>();
        }
        restrict(out, laplacian, n);
    })
}

/// The `X` of the completed distances, which is about the size of the solution.
pub(super) fn center(network: &Network) -> Vec<f64> {
    let n = network.order;
    let mut center = vec![0.0; (n - 1) * (n - 1)];
    restrict(&mut center, network.completed.iter().map(|distance| -0.5 * distance).collect(), n);
    center
}

fn problem(network: &Network, center: &[f64]) -> Result<Problem, SolveError> {
    let (order, mut builder) = (network.order - 1, Problem::minimize());
    let x = builder.semidefinite(order);
    builder.quadratic(x, normal_operator(network).centered_at(square(center, order)));
    builder.objective_floor(network.objective_floor());
    Ok(builder.build()?)
}

/// That of the completed distances themselves, if there are points that have them.
pub(super) fn summary_if_unchanged(
    network: &Network,
    center: &[f64],
    budget: Budget<'_>,
) -> Result<Option<Summary>, SolveError> {
    let rounding = (16.0 * f64::EPSILON * vector::norm(center)).max(f64::MIN_POSITIVE);
    if !network.anchors.is_empty() || !factor::is_above(center.to_vec(), -rounding, Par::Seq) {
        return Ok(None);
    }
    // Without constraints the errors of `X` are absolute, so it is measured in typical lengths.
    let mut x = center.to_vec();
    vector::scale(network.units()[0].powi(-2), &mut x);
    let problem = problem(network, &x)?;
    let point = Point { x, ..Point::zeros(&problem) };
    let accuracy = Accuracy::measure(&problem, &point, Par::Seq)?;
    Ok(Some(Ledger::new(budget).close_measured(accuracy, accuracy.worst())))
}

/// The Gram matrix of the centred points.
pub(super) fn solve(
    network: &Network,
    center: &[f64],
    settings: &Settings,
    budget: Budget<'_>,
) -> Result<(Vec<f64>, Summary), SolveError> {
    let solution = crate::input::solve_centrally(&problem(network, center)?, settings, budget)?;
    Ok((gram(&solution.point().x, network.order), *solution.summary()))
}
