//! The problem, and who judges its answers.

use qsdp_matrix::vector;
use qsdp_model::{Accuracy, Status, Summary};

/// How the distance is measured. Matrices are column-major.
#[derive(Clone)]
pub enum Norm {
    /// `‖U^½ · U^½‖_F` for a positive diagonal `U`; all ones when there are no weights.
    Diagonal(Vec<f64>),
    /// `‖U^½ · U^½‖_F`.
    Matrix(Vec<f64>),
    /// `‖H ∘ ·‖_F`.
    Elementwise(Vec<f64>),
}

/// The `X ⪰ floor · I` with a unit diagonal that is nearest to a symmetric `K`.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Task<'a> {
    pub(super) order: usize,
    pub(super) target: &'a [f64],
    pub(super) norm: &'a Norm,
    /// Distinct entries below the diagonal that keep their values.
    pub fixed: &'a [(usize, usize)],
    /// Other distinct entries below the diagonal, and the limits between which they stay.
    pub bounds: &'a [((usize, usize), [f64; 2])],
    /// Independent columns that the fixed entries make null vectors of `X − floor · I`.
    pub null_vectors: &'a [f64],
    /// The least eigenvalue.
    pub floor: f64,
    /// What the gap is relative to beside the objectives.
    pub objective_floor: f64,
}

impl<'a> Task<'a> {
    /// The problem for the column-major `target`, without fixed entries.
    pub fn new(target: &'a [f64], norm: &'a Norm) -> Self {
        Self {
            order: target.len().isqrt(),
            target,
            norm,
            fixed: &[],
            bounds: &[],
            null_vectors: &[],
            floor: 0.0,
            objective_floor: 1.0,
        }
    }

    /// `K − floor · I`. Its diagonal matters to a full matrix weight alone; otherwise it is the wanted one.
    pub fn center(&self) -> Vec<f64> {
        let (mut center, full) = (self.target.to_vec(), matches!(self.norm, Norm::Matrix(_)));
        center
            .iter_mut()
            .step_by(self.order + 1)
            .for_each(|value| *value = if full { *value } else { 1.0 } - self.floor);
        center
    }
}

/// The dual variables that a method has. The rest follows from `Q(X − K) = Aᵀy + Z`.
pub enum Dual {
    /// `y`, for the diagonal and then the fixed entries.
    Multipliers(Vec<f64>),
    /// `Z`.
    Slack(Vec<f64>),
}

/// One iteration, with the errors that the method estimates.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Step {
    /// The steps so far.
    pub number: usize,
    /// The length of the last.
    pub length: f64,
    /// Its Krylov steps.
    pub krylov_steps: usize,
    /// The objectives and the errors.
    pub accuracy: Accuracy,
}

/// The caller's side of a solve.
pub trait Referee {
    /// What it makes of a matrix.
    type Answer;

    /// Says which method begins.
    fn note(&mut self, message: &str);

    /// Reports an iteration. A status ends the solve.
    fn report(&mut self, step: &Step) -> Option<Status>;

    /// Measures an approximate `X − floor · I`, and gives the method's `summary` its true errors and status.
    fn judge(
        &mut self,
        x: Vec<f64>,
        dual: Dual,
        is_singular: bool,
        summary: &mut Summary,
    ) -> Self::Answer;

    /// Looks at a `Z` of a problem with fixed entries or bounds. An answer says that it proves them infeasible.
    fn refute(&mut self, _slack: Vec<f64>, _summary: Summary) -> Option<Self::Answer> {
        None
    }
}

/// Whether a semidefinite part may be formed as a difference, in a variable that is scaled on both sides by
/// `scales`. Undoing the scaling magnifies the rounding error by the square of their spread.
pub(super) fn may_subtract(scales: &[f64]) -> bool {
    const SPREAD: f64 = 100.0;
    let largest = vector::max_norm(scales);
    scales.iter().all(|scale| SPREAD * scale >= largest)
}
