//! The answer to a nearest distance matrix problem.

use qsdp_matrix::dense::square;
use qsdp_matrix::{Mat, MatRef};
use qsdp_model::{Status, Summary};

/// A Euclidean distance matrix and its points.
#[derive(Clone, Debug)]
pub struct Edm {
    pub(super) order: usize,
    pub(super) matrix: Vec<f64>,
    /// One column per principal axis, by decreasing variance.
    pub(super) points: Mat<f64>,
    pub(super) dimension: usize,
    pub(super) distance: f64,
    pub(super) fitted: Option<Mat<f64>>,
    pub(super) points_distance: f64,
    pub(super) unknown_pairs: usize,
    pub(super) summary: Summary,
}

impl Edm {
    /// The squared distances: exactly symmetric, with a zero diagonal.
    pub fn matrix(&self) -> MatRef<'_, f64> {
        square(&self.matrix, self.order)
    }

    /// The weighted distance to the known entries of the input.
    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// The number of principal axes that hold more than a millionth of the largest variance.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// One row per point, on the leading `dimension` principal axes; at most one fewer than there
    /// are points. Below [`Self::dimension`] they are a projection, and shorten the distances.
    pub fn points(&self, dimension: usize) -> MatRef<'_, f64> {
        self.points.subcols(0, dimension.min(self.points.ncols()))
    }

    /// With [a dimension](crate::NearestEdm::dimension) or anchors, the points that were fitted, one to a row. They are a local
    /// minimum, and in the anchors' coordinates.
    pub fn fitted_points(&self) -> Option<MatRef<'_, f64>> {
        self.fitted.as_ref().map(Mat::as_ref)
    }

    /// The weighted distance to the input from the squared distances of the fitted points or, without any, of the
    /// points on [`Self::dimension`] axes.
    pub fn points_distance(&self) -> f64 {
        self.points_distance
    }

    /// The number of unknown pairs of points in the input.
    pub fn unknown_pairs(&self) -> usize {
        self.unknown_pairs
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.summary.status
    }

    /// The status, effort and errors of the solve, whose objective is half the squared distance.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}
