//! Points in a given dimension, in the units of the network.

use super::network::Network;
use qsdp_alm::fit::{self, Edge};
use qsdp_driver::Budget;
use qsdp_matrix::{Mat, MatRef};

pub(super) struct Fit {
    /// A row per point.
    pub points: Mat<f64>,
    pub misfit: f64,
    /// The relative gradient that is left.
    pub slope: f64,
    pub steps: usize,
}

/// The points that a `layout` leads to. It has a column per axis, the main ones first.
pub(super) fn points(
    network: &Network,
    layout: MatRef<'_, f64>,
    dimension: usize,
    budget: Budget<'_>,
) -> Fit {
    let ([length, weight], origin, n) = (network.units(), network.origin(), network.order);
    let scaled = |edge: &Edge| Edge {
        ends: edge.ends,
        square: edge.square / (length * length),
        weight: edge.weight / weight,
    };
    let offset = |(point, place): &(usize, Vec<f64>)| {
        (*point, place.iter().zip(&origin).map(|(x, origin)| (x - origin) / length).collect())
    };
    let edges: Vec<_> = network.edges.iter().map(scaled).collect();
    let anchors: Vec<_> = network.anchors.iter().map(offset).collect();
    let coordinate = |i, k| if k < layout.ncols() { layout[(i, k)] / length } else { 0.0 };
    let start: Vec<f64> =
        (0..n).flat_map(|i| (0..dimension).map(move |k| coordinate(i, k))).collect();
    let best = fit::points(&edges, &anchors, (&start, dimension), network.is_sparse(), budget);
    let mut points = Mat::from_fn(n, dimension, |i, k| {
        length * best.x[i * dimension + k] + origin.get(k).unwrap_or(&0.0)
    });
    for (point, place) in &network.anchors {
        place.iter().enumerate().for_each(|(k, &value)| points[(*point, k)] = value);
    }
    let misfit = network.misfit_of_points(points.as_ref());
    Fit { points, misfit, slope: best.slope, steps: best.steps }
}
