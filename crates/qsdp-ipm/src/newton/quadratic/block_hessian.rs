//! One block of the Hessian: the basis that suits it, and what that basis leaves over.

use crate::cones::Cones;
use qsdp_cones::{Cone, HasCone};
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Block, FactorError, Par, vector};
use qsdp_model::{Problem, Quadratic, QuadraticForm, QuadraticTerm};
use qsdp_precond::{KroneckerPair, kronecker};

/// Entries of a Kronecker approximation are kept above this share of the largest, so that a row of
/// zero weights does not make the basis singular.
const ROOT_FLOOR: f64 = 1e-2;

/// The second Kronecker square that a block's basis diagonalizes, beside that of `W⁻¹`.
pub(super) enum Partner {
    Identity,
    /// `U` of the block's `Q = U ⊛ U`.
    Weight(Vec<f64>),
    /// The diagonal of `Δ`, with `Δ ⊛ Δ` near the block's elementwise `Q`.
    Approximation(Vec<f64>),
    /// The `W⁻¹` of this block, which holds `U − X`.
    Bound(usize),
    /// None: the block is `U − X` of another, and moves with it.
    Follower,
    /// None: the block is a vector, and the basis a factor of its `E`.
    Nothing,
}

pub(super) struct BlockHessian<'a> {
    pub shape: Block,
    pub partner: Partner,
    /// The quadratic term that acts on the block.
    pub term: Option<&'a QuadraticTerm>,
    /// Whether that term is part of the diagonal of the Hessian.
    pub absorbed: bool,
    /// The diagonals of `Pᵀ W⁻¹ P` and of the partner in the basis.
    pub first: Vec<f64>,
    pub second: Vec<f64>,
    /// `P⁻ᵀ`, under an upper bound.
    pub dual_basis: Vec<f64>,
}

impl<'a> BlockHessian<'a> {
    pub fn new(problem: &'a Problem, index: usize, eigenbasis: bool) -> Self {
        let (shape, bounds) = (problem.layout().blocks()[index], problem.upper_bounds());
        let term = problem.quadratic_terms().iter().find(|term| term.blocks().contains(&index));
        let own = term.filter(|term| term.blocks().len() == 1).map(QuadraticTerm::quadratic);
        let bound = bounds.iter().find(|bound| bound.block().index() == index);
        let partner = match (bound, own.map(|quadratic| (quadratic.form(), quadratic.scale()))) {
            _ if bounds.iter().any(|bound| bound.slack().index() == index) => Partner::Follower,
            (Some(bound), _) => Partner::Bound(bound.slack().index()),
            _ if !Cone::of(shape.kind()).is_symmetric() => Partner::Nothing,
            _ if eigenbasis || !shape.abilities().has_frame() => Partner::Identity,
            (_, Some((QuadraticForm::Congruence(u), scale))) => {
                Partner::Weight(u.iter().map(|u| scale.sqrt() * u).collect())
            }
            (_, Some((QuadraticForm::Elementwise(u), _))) if vector::max_norm(u) > 0.0 => {
                let root = kronecker::symmetrized_elementwise(u, shape.order());
                let largest = vector::max_norm(&root);
                Partner::Approximation(
                    root.iter().map(|root| ROOT_FLOOR.max(root / largest)).collect(),
                )
            }
            _ => Partner::Identity,
        };
        let absorbed = match (own.map(Quadratic::form), &partner) {
            (_, Partner::Nothing) => term.is_none(),
            (Some(QuadraticForm::Identity), Partner::Identity) | (Some(_), Partner::Weight(_)) => {
                true
            }
            (Some(QuadraticForm::Elementwise(_)), _) => !shape.abilities().has_frame(),
            (Some(QuadraticForm::Sparse(entries)), _) => {
                entries.iter().all(|entry| entry.row == entry.col)
            }
            _ => term.is_none(),
        };
        Self { shape, partner, term, absorbed, first: vec![], second: vec![], dual_basis: vec![] }
    }

    /// Whether the basis is orthonormal, so that a multiple of the identity stays one.
    pub fn is_orthonormal(&self) -> bool {
        matches!(self.partner, Partner::Identity | Partner::Follower)
    }

    pub fn pair(
        &self,
        cones: &Cones,
        index: usize,
        from_weight: bool,
        par: Par,
    ) -> Result<Option<KroneckerPair>, FactorError> {
        let (Some(frame), n) = (cones.frame(index), self.shape.order()) else { return Ok(None) };
        let g = frame.primal;
        let pair = match &self.partner {
            Partner::Follower | Partner::Nothing => return Ok(None),
            Partner::Identity => KroneckerPair::eigenbasis(g, n, par),
            Partner::Weight(u) => {
                match from_weight.then(|| KroneckerPair::from_weight(g, u, n, par)) {
                    Some(Ok(pair)) => Ok(pair),
                    _ => KroneckerPair::from_scaling(g, u, n, par),
                }
            }
            Partner::Approximation(root) => KroneckerPair::from_diagonal(g, root, par),
            Partner::Bound(slack) => KroneckerPair::balanced(
                g,
                cones.frame(*slack).map_or(&[], |frame| frame.dual),
                n,
                par,
            ),
        };
        pair.map(Some)
    }

    /// `out = E⁻¹(ΔX)` with the scaling of the bound, from the rotated `ΔX`. Outside the basis,
    /// `E⁻¹` would magnify the rounding error of `ΔX` beyond the small eigenvalues of `Z`.
    pub fn bound_response(
        &self,
        out: &mut Vec<f64>,
        rotated: &[f64],
        work: &mut Vec<f64>,
        par: Par,
    ) {
        out.resize(rotated.len(), 0.0);
        work.resize(rotated.len(), 0.0);
        dense::fill_from_pairs(out, &self.second, |a, b| a * b);
        vector::update(out, rotated, par, |weight, x| weight * x);
        dense::congruence(out, square(&self.dual_basis, self.shape.order()), work, par);
    }

    /// Adds to `out` an estimate of the diagonal of `Pᵀ (Q + ρI) P`, as far as it is not absorbed.
    pub fn add_remainder_diagonal(&self, out: &mut [f64], basis: &[f64], proximal: f64, par: Par) {
        let n = self.shape.order();
        let mut shift = if self.is_orthonormal() { 0.0 } else { proximal };
        let term = self.term.filter(|_| !self.absorbed);
        if matches!(self.partner, Partner::Nothing) {
            let curvature = shift + term.map_or(0.0, |term| term.quadratic().typical_curvature());
            for (out, column) in out.iter_mut().zip(basis.chunks_exact(n)) {
                *out += curvature * vector::dot(column, column);
            }
            return;
        }
        let thin = |values| square(values, n);
        match term.map(|term| (term.quadratic(), term.quadratic().form(), term.blocks().len())) {
            Some((quadratic, QuadraticForm::Elementwise(u), 1)) => {
                // (P ∘ P)ᵀ U (P ∘ P).
                let (squares, mut half): (Vec<f64>, _) =
                    (basis.iter().map(|p| p * p).collect(), vec![0.0; n * n]);
                dense::multiply(dense::square_mut(&mut half, n), thin(u), square(&squares, n), par);
                let target = dense::square_mut(out, n);
                dense::multiply_add_lower(
                    target,
                    quadratic.scale(),
                    square(&squares, n).transpose(),
                    square(&half, n),
                    par,
                );
                dense::mirror_lower(out, n);
            }
            Some((quadratic, QuadraticForm::Congruence(u), _)) => {
                let mut half = vec![0.0; n * n];
                dense::multiply(dense::square_mut(&mut half, n), thin(u), thin(basis), par);
                let along: Vec<f64> = half
                    .chunks_exact(n)
                    .zip(basis.chunks_exact(n))
                    .map(|(a, b)| vector::dot(a, b))
                    .collect();
                out.chunks_exact_mut(n).zip(&along).for_each(|(column, weight)| {
                    vector::axpy(quadratic.scale() * weight, &along, column)
                });
            }
            Some((quadratic, ..)) => shift += quadratic.typical_curvature(),
            None => {}
        }
        out.iter_mut().for_each(|value| *value += shift);
    }
}
