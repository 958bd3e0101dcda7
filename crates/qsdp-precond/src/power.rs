//! The power method.

use qsdp_matrix::{Par, vector};

pub(crate) const MAX_POWER_STEPS: usize = 2000;

/// A change of a unit vector at which it has settled.
pub(crate) const SETTLED: f64 = 1e-13;

/// The dominant eigenvector of a matrix with real, nonnegative eigenvalues, from `start`.
pub(crate) fn dominant(mut start: Vec<f64>, apply: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    for _ in 0..MAX_POWER_STEPS {
        let mut next = apply(&start);
        let length = vector::norm(&next);
        if !length.is_normal() {
            break;
        }
        vector::scale(length.recip(), &mut next);
        let change = vector::distance(&next, &start, Par::Seq);
        start = next;
        if change <= SETTLED {
            break;
        }
    }
    start
}
