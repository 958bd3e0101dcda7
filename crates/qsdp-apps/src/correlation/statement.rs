//! A nearest correlation problem as the caller states it.

use qsdp_alm::correlation::Structure;
use qsdp_matrix::MatRef;

#[derive(Clone, Copy, Debug)]
pub(super) enum Weighting<'a> {
    None,
    Elementwise(MatRef<'a, f64>),
    Matrix(MatRef<'a, f64>),
    Diagonal(&'a [f64]),
}

/// Limits on one entry and its mirror image.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
    pub row: usize,
    pub col: usize,
    pub lower: f64,
    pub upper: f64,
}

/// The positive semidefinite matrix with unit diagonal that is nearest to a symmetric `K`.
///
/// The distance is `‖X − K‖_F` unless one of the three weightings is set; the last one set holds.
/// NaN entries of `K` are unknown, and do not count.
#[derive(Clone, Debug)]
pub struct NearestCorrelation<'a> {
    pub(super) matrix: MatRef<'a, f64>,
    pub(super) weighting: Weighting<'a>,
    pub(super) fixed: Vec<(usize, usize)>,
    pub(super) bounds: Vec<Bound>,
    /// The lower and the upper bounds as matrices.
    pub(super) box_ends: [Option<MatRef<'a, f64>>; 2],
    pub(super) min_eigenvalue: f64,
    pub(super) is_covariance: bool,
    pub(super) structure: Option<Structure>,
    pub(super) digits: Option<u32>,
}

impl<'a> NearestCorrelation<'a> {
    /// The unweighted problem for `matrix`.
    pub fn new(matrix: MatRef<'a, f64>) -> Self {
        Self {
            matrix,
            weighting: Weighting::None,
            fixed: vec![],
            bounds: vec![],
            box_ends: [None; 2],
            min_eigenvalue: 0.0,
            is_covariance: false,
            structure: None,
            digits: None,
        }
    }

    /// Minimizes `‖H ∘ (X − K)‖_F`, for nonnegative `H`.
    pub fn weights(self, h: MatRef<'a, f64>) -> Self {
        Self { weighting: Weighting::Elementwise(h), ..self }
    }

    /// Minimizes `‖U^½ (X − K) U^½‖_F`, for positive semidefinite `U`.
    pub fn matrix_weight(self, u: MatRef<'a, f64>) -> Self {
        Self { weighting: Weighting::Matrix(u), ..self }
    }

    /// Like [`Self::matrix_weight`] with a diagonal `U`: one weight per variable.
    pub fn diagonal_weight(self, u: &'a [f64]) -> Self {
        Self { weighting: Weighting::Diagonal(u), ..self }
    }

    /// Keeps these `(row, col)` entries, and their mirror images, as they are. The diagonal is
    /// always one.
    pub fn fixed(mut self, entries: impl IntoIterator<Item = (usize, usize)>) -> Self {
        self.fixed.extend(entries);
        self
    }

    /// Keeps an off-diagonal entry between two limits, either of which may be infinite.
    pub fn bound(mut self, row: usize, col: usize, lower: f64, upper: f64) -> Self {
        self.bounds.push(Bound { row, col, lower, upper });
        self
    }

    /// Keeps each off-diagonal entry at or above that of `lower`, where that is not NaN.
    /// [`MatRef::from_repeated_ref`] makes a matrix of one number.
    pub fn lower_bounds(mut self, lower: MatRef<'a, f64>) -> Self {
        self.box_ends[0] = Some(lower);
        self
    }

    /// Keeps each off-diagonal entry at or below that of `upper`, where that is not NaN.
    pub fn upper_bounds(mut self, upper: MatRef<'a, f64>) -> Self {
        self.box_ends[1] = Some(upper);
        self
    }

    /// Keeps all eigenvalues at or above `floor`, which is from zero to one. Above zero, the result has
    /// a Cholesky factor in double precision.
    pub fn min_eigenvalue(self, floor: f64) -> Self {
        Self { min_eigenvalue: floor, ..self }
    }

    /// Takes `K` for a covariance matrix, and keeps its variances. Its correlations are what is repaired, so the
    /// distance, the weights, the bounds and the eigenvalues are theirs.
    pub fn covariance(self, is_covariance: bool) -> Self {
        Self { is_covariance, ..self }
    }

    /// Asks for `X = L Lᵀ` with at most `rank` columns. That is not convex: see [`Status::Stationary`].
    ///
    /// [`Status::Stationary`]: qsdp_model::Status::Stationary
    pub fn rank(self, rank: usize) -> Self {
        Self { structure: Some(Structure::Rank(rank)), ..self }
    }

    /// Asks for `X = L Lᵀ + Diag(d)` with at most `count` columns, in place of a rank. No `dᵢ` is below the smallest
    /// eigenvalue allowed. That is not convex either.
    pub fn factors(self, count: usize) -> Self {
        Self { structure: Some(Structure::Factors(count)), ..self }
    }

    /// Rounds the result to from 1 to 15 decimals, such that it is still a correlation matrix within the bounds.
    /// Fixed entries keep their rounded values.
    pub fn digits(self, digits: u32) -> Self {
        Self { digits: Some(digits), ..self }
    }
}
