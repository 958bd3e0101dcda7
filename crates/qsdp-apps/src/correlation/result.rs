//! The answer to a nearest correlation problem.

use qsdp_matrix::dense::below_diagonal;
use qsdp_matrix::dense::square;
use qsdp_matrix::{Mat, MatRef};
use qsdp_model::{Status, Summary};

/// How one entry moved. Indices count from zero, and `row ≤ col`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The row.
    pub row: usize,
    /// The column.
    pub col: usize,
    /// The value in the input.
    pub before: f64,
    /// The value in the result.
    pub after: f64,
}

/// A correlation matrix, and how it differs from the input.
#[derive(Clone, Debug)]
pub struct Correlation {
    pub(super) order: usize,
    pub(super) matrix: Vec<f64>,
    /// The input, with NaN where it is unknown.
    pub(super) input: Vec<f64>,
    pub(super) distance: f64,
    pub(super) smallest_eigenvalues: [f64; 2],
    pub(super) loadings: Option<Mat<f64>>,
    pub(super) lower_bound: Option<f64>,
    pub(super) conflict: Vec<usize>,
    pub(super) summary: Summary,
}

impl Correlation {
    /// The matrix: exactly symmetric, with an exactly unit diagonal or the variances. It is all NaN if the fixed
    /// entries and bounds admit none.
    pub fn matrix(&self) -> MatRef<'_, f64> {
        square(&self.matrix, self.order)
    }

    /// The weighted distance to the input.
    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// With a rank, factors or digits: no matrix that meets the conditions is nearer than this.
    pub fn lower_bound(&self) -> Option<f64> {
        self.lower_bound
    }

    /// With a rank or factors: `L`, with a row per variable and orthogonal columns, the largest first.
    /// For covariances each row is then multiplied by its standard deviation.
    pub fn loadings(&self) -> Option<MatRef<'_, f64>> {
        self.loadings.as_ref().map(Mat::as_ref)
    }

    /// If there is no matrix, a small set of variables whose fixed entries and bounds already admit none.
    pub fn conflict(&self) -> &[usize] {
        &self.conflict
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.summary.status
    }

    /// The status, effort and errors of the solve, whose objective is half the squared distance.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The smallest eigenvalue of the input, with zeros for its unknown correlations.
    pub fn min_eigenvalue_before(&self) -> f64 {
        self.smallest_eigenvalues[0]
    }

    /// The smallest eigenvalue of the result.
    pub fn min_eigenvalue_after(&self) -> f64 {
        self.smallest_eigenvalues[1]
    }

    /// The number of unknown pairs of variables in the input.
    pub fn unknown_pairs(&self) -> usize {
        below_diagonal(self.order).filter(|(i, j)| self.input[i + j * self.order].is_nan()).count()
    }

    /// The `count` known entries that moved most, largest move first.
    pub fn largest_changes(&self, count: usize) -> Vec<Change> {
        let (n, size) = (self.order, |change: &Change| (change.after - change.before).abs());
        let mut largest: Vec<Change> = vec![];
        for (row, col) in (0..n).flat_map(|row| (row..n).map(move |col| (row, col))) {
            let change = Change {
                row,
                col,
                before: self.input[col + row * n],
                after: self.matrix[col + row * n],
            };
            if size(&change) > largest.get(count.wrapping_sub(1)).map_or(0.0, size) {
                largest
                    .insert(largest.partition_point(|other| size(other) >= size(&change)), change);
                largest.truncate(count);
            }
        }
        largest
    }
}
