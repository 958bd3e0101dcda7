//! The seam for a caller's solver of the dense Schur complement.

use crate::SolveError;
use qsdp_matrix::{ConstraintMap, FactorError, Kernel, Par};
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

/// Takes the place of the built-in Cholesky factorization wherever the plan chooses a dense Schur complement.
///
/// The interior-point loop keeps the choice of regularization, and refines each solution. Pass one to
/// [`Settings::schur_solver`](crate::Settings::schur_solver). The example `schur_solver` is a whole one.
pub trait SchurSolver: Debug + Send + Sync + RefUnwindSafe {
    /// Among how many processes like this one it divides the time and the memory. The plan's costs count on that.
    fn processes(&self) -> usize {
        1
    }

    /// Refuses constraints whose Schur complement would not fit beside the `other_bytes` that the solve takes in
    /// this process. The plan then does without a factorization, or ends with this error.
    ///
    /// # Errors
    /// [`SolveError::Memory`] if there is no such room.
    fn check_room(&self, constraints: &ConstraintMap, other_bytes: f64) -> Result<(), SolveError>;

    /// Prepares for the Schur complements of `constraints`, which are those that presolve left. One solve may call
    /// this several times, but drops each factor first.
    fn start<'a>(&'a self, constraints: &'a ConstraintMap, par: Par) -> Box<dyn SchurFactor + 'a>;
}

/// The factor of one Schur complement after another, for the same constraints.
pub trait SchurFactor {
    /// Where or how it works, for the log.
    fn describe(&self) -> String;

    /// Assembles and factors `matrix`. After [`FactorError::NotPositiveDefinite`] it is called again with a larger shift.
    /// It should end with [`FactorError::NoConvergence`] soon after `should_stop` says so.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if a pivot is not positive, and [`FactorError::NoConvergence`] if it was stopped.
    fn factor(
        &mut self,
        matrix: &SchurMatrix<'_>,
        should_stop: &(dyn Fn() -> bool + Sync),
    ) -> Result<(), FactorError>;

    /// `x = M⁻¹ x`, for the matrix that was last factored.
    fn solve(&mut self, x: &mut [f64]);
}

/// `M = A E Aᵀ`, with [`shift::pivot`](qsdp_matrix::shift::pivot)`(Mᵢᵢ + delta, shift)` in the place of each `Mᵢᵢ`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SchurMatrix<'a> {
    /// `E` on each block, for a [`SchurAssembler`](qsdp_matrix::SchurAssembler).
    pub kernels: &'a [Kernel<'a>],
    /// The dual proximal weight `δ`.
    pub delta: f64,
    /// The relative shift that makes up for rounding.
    pub shift: f64,
}
