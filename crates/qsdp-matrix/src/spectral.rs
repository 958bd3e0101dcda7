//! Operators on symmetric matrices that are elementwise in some basis.

use crate::dense::{congruence, square};
use crate::vector;
use faer::Par;

/// The operator `S ↦ P (K ∘ (Pᵀ S P)) Pᵀ`, for a square basis `P` and symmetric weights `K`.
#[derive(Clone, Copy, Debug)]
pub struct Spectral<'a> {
    /// The order of the matrices.
    pub order: usize,
    /// `P`, which need not be orthogonal.
    pub basis: &'a [f64],
    /// `K`.
    pub weights: &'a [f64],
}

impl Spectral<'_> {
    /// Replaces the symmetric `s` by its image. `work` has the size of `s`.
    pub fn apply_in_place(&self, s: &mut [f64], work: &mut [f64], par: Par) {
        let basis = square(self.basis, self.order);
        congruence(s, basis.transpose(), work, par);
        vector::update(s, self.weights, par, |s, weight| s * weight);
        congruence(s, basis, work, par);
    }
}
