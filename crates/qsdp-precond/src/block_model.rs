//! Approximate inverses of one block of `H = W⁻¹ ⊛ W⁻¹ + Q`, in the basis of a `RotatedMap`.

use crate::kronecker::{coefficients, nearest_to_sum};
use crate::leading_eigenpairs;
use qsdp_matrix::dense::{self, congruence, square};
use qsdp_matrix::{FactorError, Par, factor, vector};

/// Eigenvalues of `W⁻¹` below this belong to the range of `X`, the others to that of `Z`.
const SPLIT: f64 = 1.0;

/// An approximation `Ĥ⁻¹` on one block, with a way to assemble its Schur complement.
///
/// Constructors that take `d` expect the eigenbasis `P` of `W`, with `d` the eigenvalues of `W⁻¹`.
#[derive(Clone, Debug)]
pub struct BlockModel(pub(crate) Form);

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// `weights ∘ S`. The Schur complement is exact without terms, and else comes from their sum.
    Elementwise { weights: Vec<f64>, terms: Option<Vec<Term>> },
    /// `V S V`.
    Congruence(Vec<f64>),
    /// `weights ∘ S` in the original basis.
    Unrotated(Vec<f64>),
}

/// `scale · Diag(left) ⊛ Diag(right)`, where `right` defaults to `left`.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub scale: f64,
    pub left: Vec<f64>,
    pub right: Option<Vec<f64>>,
}

impl Term {
    fn square(scale: f64, left: Vec<f64>) -> Self {
        Self { scale, left, right: None }
    }
}

fn reciprocals(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.recip()).collect()
}

impl BlockModel {
    /// `Ĥ = diagonal ∘ ·`, on a vector or a matrix block, with its exact Schur complement. On a
    /// matrix block that costs `O(n³)` per constraint.
    pub fn exact(diagonal: &[f64]) -> Self {
        Self(Form::Elementwise { weights: reciprocals(diagonal), terms: None })
    }

    /// Like [`Self::exact`], but the Schur complement comes from at most `rank` eigenpairs of
    /// `1 ./ diagonal`, so that it can use sparsity. It may be indefinite. Equation (27) of the
    /// Kronecker paper.
    ///
    /// # Errors
    /// [`FactorError::NoConvergence`] if an entry of `diagonal` is zero or NaN.
    pub fn low_rank(diagonal: &[f64], rank: usize, par: Par) -> Result<Self, FactorError> {
        const CUTOFF: f64 = 1e-8;
        let weights = reciprocals(diagonal);
        let pairs = leading_eigenpairs(&weights, weights.len().isqrt(), rank, CUTOFF, par)?;
        let terms = pairs.into_iter().map(|(value, vector)| Term::square(value, vector)).collect();
        Ok(Self(Form::Elementwise { weights, terms: Some(terms) }))
    }

    fn from_terms(n: usize, terms: Vec<Term>) -> Self {
        let mut weights = vec![0.0; n * n];
        for Term { scale, left, right } in &terms {
            let right = right.as_ref().unwrap_or(left);
            for (j, column) in weights.chunks_exact_mut(n).enumerate() {
                vector::axpy(0.5 * scale * right[j], left, column);
                vector::axpy(0.5 * scale * left[j], right, column);
            }
        }
        Self(Form::Elementwise { weights, terms: Some(terms) })
    }

    /// `Ĥ = Diag(d) ⊛ Diag(d)`. With the eigenvalues of `W⁻¹` that is `Ω` of the general paper,
    /// which ignores `Q`.
    pub fn kronecker(d: &[f64]) -> Self {
        Self::from_terms(d.len(), vec![Term::square(1.0, reciprocals(d))])
    }

    /// The `V ⊛ V` nearest to `G₁ ⊛ G₁ + G₂ ⊛ G₂`, from the Gram matrix of the two and their
    /// diagonals in the basis. Equation (36) of the Kronecker paper.
    pub fn nearest_kronecker(gram: &[f64; 4], first: &[f64], second: &[f64]) -> Self {
        let weights = coefficients(gram, gram).left;
        let blend = first.iter().zip(second).map(|(a, b)| weights[0] * a + weights[1] * b);
        Self::kronecker(&blend.collect::<Vec<_>>())
    }

    /// `Q ≈ ‖Q‖ I` where it matters, as in (37) of the general paper: the (1,1) block of `Φ±`.
    pub fn shifted(d: &[f64], q_norm: f64) -> Self {
        let mut diagonal = vec![0.0; d.len() * d.len()];
        dense::fill_from_pairs(&mut diagonal, d, |a, b| {
            a * b + if a.min(b) < SPLIT { q_norm } else { 0.0 }
        });
        Self::exact(&diagonal)
    }

    /// One Kronecker product for each of the three parts into which the split of `d` cuts a matrix:
    /// the (1,1) block of `Ψ`, by Procedure SKPA of the general paper with `Q ≈ ‖Q‖ I`.
    pub fn partitioned(d: &[f64], q_norm: f64) -> Self {
        let part = |small: bool| {
            let on_part = |value: f64, part: f64| if (value < SPLIT) == small { part } else { 0.0 };
            [
                d.iter().map(|&v| on_part(v, v)).collect::<Vec<_>>(),
                d.iter().map(|&v| on_part(v, q_norm.sqrt())).collect(),
            ]
        };
        let (small, large) = (part(true), part(false));
        let invert = |values: Vec<f64>| {
            values.into_iter().map(|v| if v > 0.0 { v.recip() } else { 0.0 }).collect()
        };
        let term = |scale: f64, a: &[Vec<f64>; 2], b: &[Vec<f64>; 2]| {
            let factors = nearest_to_sum(&[&a[0], &a[1]], &[&b[0], &b[1]]);
            Term { scale, left: invert(factors.left), right: Some(invert(factors.right)) }
        };
        Self::from_terms(
            d.len(),
            vec![term(1.0, &small, &small), term(2.0, &small, &large), term(1.0, &large, &large)],
        )
    }

    /// The `V ⊛ V` nearest to `Ŵ⁻¹ ⊛ Ŵ⁻¹ + Δ ⊛ Δ`, where `Ŵ⁻¹` has one added to its small
    /// eigenvalues and `rotated_root` is `Pᵀ Δ P` for `Q ≈ Δ ⊛ Δ`: the (1,1) block of `𝒱`, (47) of
    /// the general paper.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if `V` is not positive definite to working precision.
    pub fn blended(d: &[f64], rotated_root: &[f64], par: Par) -> Result<Self, FactorError> {
        let (n, mut work) = (d.len(), vec![0.0; rotated_root.len()]);
        work.iter_mut()
            .step_by(n + 1)
            .zip(d)
            .for_each(|(lifted, &d)| *lifted = if d < SPLIT { d + 1.0 } else { d });
        let mut v = nearest_to_sum(&[&work, rotated_root], &[&work, rotated_root]).left;
        factor::cholesky(&mut v, n, par)?;
        let mut inverse = vec![0.0; n * n];
        factor::inverse(&mut inverse, &v, n, &mut work, par);
        Ok(Self(Form::Congruence(inverse)))
    }

    /// `Ĥ = diagonal ∘ ·` in the original basis, for an orthogonal `P`: (48) of the general paper.
    pub fn unrotated(diagonal: &[f64]) -> Self {
        Self(Form::Unrotated(reciprocals(diagonal)))
    }

    /// Replaces `s` by `Ĥ⁻¹(s)`. `basis` is the block's `P`; `work` grows as needed.
    pub fn apply_in_place(&self, s: &mut [f64], basis: &[f64], work: &mut Vec<f64>, par: Par) {
        let n = s.len().isqrt();
        if !matches!(self.0, Form::Elementwise { .. }) {
            work.resize(s.len(), 0.0);
        }
        match &self.0 {
            Form::Elementwise { weights, .. } => {
                vector::update(s, weights, par, |s, weight| s * weight)
            }
            Form::Congruence(v) => congruence(s, square(v, n), work, par),
            Form::Unrotated(weights) => {
                congruence(s, square(basis, n), work, par);
                vector::update(s, weights, par, |s, weight| s * weight);
                congruence(s, square(basis, n).transpose(), work, par);
            }
        }
    }
}
