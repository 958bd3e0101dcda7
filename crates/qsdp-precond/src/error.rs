//! Why a preconditioner could not be built.

use crate::precision::widen;
use num_traits::Float;
use qsdp_linop::{Entries, LinearOperator, ShapeError};
use qsdp_matrix::FactorError;

/// Why a preconditioner could not be built.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// Dimensions do not agree.
    #[error(transparent)]
    Shape(#[from] ShapeError),
    /// A factorization failed.
    #[error(transparent)]
    Factor(#[from] FactorError),
    /// The entry in this row and column, from zero, is NaN or infinite.
    #[error("entry ({0}, {1}) is not finite")]
    NotFinite(usize, usize),
    /// The diagonal entry of this row is zero, or negative where it must be positive.
    #[error("diagonal entry {0} is {1}")]
    Diagonal(usize, f64),
    /// An argument is out of its range.
    #[error("{0}")]
    Argument(&'static str),
    /// A factorization without pivoting found no pivot in this row.
    #[error("the pivot of row {0} is zero; reorder the unknowns, or allow more fill")]
    Pivot(usize),
}

/// The order of a square operator.
pub(crate) fn order<T>(a: &impl LinearOperator<T>) -> Result<usize, BuildError> {
    let (rows, columns) = a.shape();
    ShapeError::check("the column count of a square matrix", rows, columns)?;
    Ok(rows)
}

/// Visits the entries, unless one is not finite.
pub(crate) fn visit_finite<T: Float>(
    a: &impl Entries<T>,
    mut visit: impl FnMut(usize, usize, f64),
) -> Result<(), BuildError> {
    let mut fault = None;
    a.for_each_entry(|i, j, value| match value.is_finite() {
        true => visit(i, j, widen(value)),
        false => fault = fault.or(Some(BuildError::NotFinite(i, j))),
    });
    fault.map_or(Ok(()), Err)
}

pub(crate) fn check_positive(diagonal: &[f64]) -> Result<(), BuildError> {
    let fault = diagonal.iter().position(|&value| !(value > 0.0 && value.is_finite()));
    fault.map_or(Ok(()), |row| Err(BuildError::Diagonal(row, diagonal[row])))
}

pub(crate) fn check_shift(shift: f64) -> Result<(), BuildError> {
    if (0.0..f64::INFINITY).contains(&shift) {
        Ok(())
    } else {
        Err(BuildError::Argument("a shift must be finite and not negative"))
    }
}
