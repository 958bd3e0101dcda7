//! The least relative shift of a diagonal with which a Cholesky factorization succeeds.

use crate::FactorError;

/// The first relative shift of the diagonal: the rounding error of a few operations.
const FIRST: f64 = 1e-15;

const GROWTH: f64 = 10.0;

const DECAY: f64 = 0.5;

/// Calls `attempt` with growing shifts, up to `max_shift`, for as long as it finds the matrix not positive definite.
///
/// `last` is the shift that the matrix before needed, which this one will likely need too; zero at first.
///
/// # Errors
/// [`FactorError::NotPositiveDefinite`] if the largest shift is not enough, and any other error of `attempt` at once.
pub fn search(
    last: &mut f64,
    max_shift: f64,
    mut attempt: impl FnMut(f64) -> Result<(), FactorError>,
) -> Result<(), FactorError> {
    *last = max_shift.min(DECAY * *last);
    while *last <= max_shift {
        let outcome = attempt(*last);
        if outcome != Err(FactorError::NotPositiveDefinite) {
            return outcome;
        }
        *last = FIRST.max(GROWTH * *last);
    }
    *last = 0.0;
    Err(FactorError::NotPositiveDefinite)
}

/// What stands for a diagonal `entry` under `shift`. A zero row becomes that of the identity.
pub fn pivot(entry: f64, shift: f64) -> f64 {
    if entry == 0.0 { 1.0 } else { entry.abs() * (1.0 + shift) }
}
