//! A cone in an augmented Lagrangian method.

use qsdp_matrix::{FactorError, Par};

/// Projects onto one block, whose values are [packed](qsdp_matrix::svec), and differentiates that.
pub trait Projector: Send + Sync {
    /// Replaces `values` by the nearest point of the cone. An error of the norm `allowed` does no harm.
    ///
    /// # Errors
    /// If the eigenvalues of a matrix cannot be computed, which takes an entry that is not finite.
    fn project(&mut self, values: &mut [f64], allowed: f64, par: Par) -> Result<(), FactorError>;

    /// Prepares the derivative at the point that was projected last, with what the projection took away
    /// multiplied by `factor`. That projection must have been allowed no error.
    fn linearize(&mut self, factor: f64, par: Par);

    /// Replaces `change` by its image under that derivative, to about six digits.
    fn differentiate(&mut self, change: &mut [f64], par: Par);

    /// Whether that derivative is a diagonal matrix.
    fn is_diagonal(&self) -> bool {
        false
    }
}

/// The projection onto a product of intervals `[floor, ∞)`.
pub(crate) struct Clip {
    pub floor: f64,
    pub is_kept: Vec<bool>,
}

impl Projector for Clip {
    fn project(&mut self, values: &mut [f64], _: f64, _: Par) -> Result<(), FactorError> {
        self.is_kept.clear();
        self.is_kept.extend(values.iter().map(|&value| value > self.floor));
        values.iter_mut().for_each(|value| *value = value.max(self.floor));
        Ok(())
    }

    fn linearize(&mut self, _: f64, _: Par) {}

    fn differentiate(&mut self, change: &mut [f64], _: Par) {
        for (value, &is_kept) in change.iter_mut().zip(&self.is_kept) {
            *value = if is_kept { *value } else { 0.0 };
        }
    }

    fn is_diagonal(&self) -> bool {
        true
    }
}

/// The eigenvalues with the negative ones multiplied by `factor`.
pub(crate) fn stretched(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|&value| if value < 0.0 { factor * value } else { value }).collect()
}

/// The divided difference of `max(·, 0)`.
pub(crate) fn slope(a: f64, b: f64) -> f64 {
    if (a > 0.0) == (b > 0.0) { f64::from(a > 0.0) } else { a.max(b) / (a - b).abs() }
}
