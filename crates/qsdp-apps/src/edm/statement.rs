//! A nearest distance matrix problem as the caller states it.

use qsdp_matrix::MatRef;

/// The matrix of squared distances between points that is nearest to a symmetric `K`.
///
/// NaN entries of `K` are unknown. Its diagonal is ignored; if it is zero, mirror entries that differ are averaged.
#[derive(Clone, Debug)]
pub struct NearestEdm<'a> {
    pub(super) squared_distances: MatRef<'a, f64>,
    pub(super) weights: Option<MatRef<'a, f64>>,
    pub(super) anchors: Option<MatRef<'a, f64>>,
    pub(super) dimension: Option<usize>,
}

impl<'a> NearestEdm<'a> {
    /// The problem of minimizing `‖D − K‖_F` over the known entries.
    pub fn new(squared_distances: MatRef<'a, f64>) -> Self {
        Self { squared_distances, weights: None, anchors: None, dimension: None }
    }

    /// Minimizes `‖H ∘ (D − K)‖_F`, for nonnegative `H`.
    pub fn weights(self, h: MatRef<'a, f64>) -> Self {
        Self { weights: Some(h), ..self }
    }

    /// Holds some points in place. `coordinates` has a row per point, which is NaN for the others, and its
    /// columns give the dimension.
    pub fn anchors(self, coordinates: MatRef<'a, f64>) -> Self {
        Self { anchors: Some(coordinates), ..self }
    }

    /// Also fits points with this many coordinates: see [`Edm::fitted_points`](crate::Edm::fitted_points).
    pub fn dimension(self, dimension: usize) -> Self {
        Self { dimension: Some(dimension), ..self }
    }
}
