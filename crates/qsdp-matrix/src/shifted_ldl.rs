//! Sparse factorizations of `S + sI`, which tell where the smallest eigenvalue of `S` is.

use crate::{
    FactorError, Lanczos, LowerPattern, Par, Pattern, SparseLdl, TriangularFactor, vector,
};
use std::cell::RefCell;

/// The factor between the shifts that are tried on an indefinite matrix.
const SHIFT_GROWTH: f64 = 30.0;

/// For symmetric matrices that are [packed](Pattern::pack) on one pattern.
pub struct ShiftedLdl {
    ldl: SparseLdl,
    /// Where each entry of the lower triangle lies among the packed values.
    slots: Vec<usize>,
}

impl ShiftedLdl {
    /// Orders and analyses `pattern`, without yet allocating the factor.
    pub fn analyze(pattern: &Pattern) -> Result<Self, FactorError> {
        let (mut lower, mut slots) = (LowerPattern { starts: vec![0], rows: vec![] }, vec![]);
        for j in 0..pattern.order() {
            for (i, slot) in pattern.column(j).zip(pattern.starts[j]..).filter(|&(i, _)| i >= j) {
                lower.rows.push(i as u32);
                slots.push(slot);
            }
            lower.starts.push(u32::try_from(slots.len()).map_err(|_| FactorError::TooLarge)?);
        }
        Ok(Self { ldl: SparseLdl::analyze(lower)?, slots })
    }

    /// The analysis, with its size and its order of elimination.
    pub fn analysis(&self) -> &SparseLdl {
        &self.ldl
    }

    fn shifted(&self, packed: &[f64], shift: f64) -> Vec<f64> {
        let (pattern, mut values): (_, Vec<f64>) =
            (self.ldl.pattern(), self.slots.iter().map(|&slot| packed[slot]).collect());
        (0..pattern.order()).for_each(|j| values[pattern.starts[j] as usize] += shift);
        values
    }

    /// Whether `S + shift I` has a Cholesky factor.
    pub fn is_definite(&self, packed: &[f64], shift: f64) -> bool {
        self.ldl.is_positive_definite(&self.shifted(packed, shift))
    }

    /// `max(0, −λmin)`, by Lanczos on the inverse of the first shift that is definite.
    pub fn violation(&self, packed: &[f64]) -> f64 {
        let mut shift = 0.0_f64;
        while !self.is_definite(packed, shift) {
            shift = (SHIFT_GROWTH * shift)
                .max(f64::EPSILON * vector::max_norm(packed))
                .max(f64::MIN_POSITIVE);
            if !shift.is_finite() {
                return f64::INFINITY;
            }
        }
        if shift == 0.0 {
            return 0.0;
        }
        let Ok(factor) = self.factor(packed, shift, Par::Seq).map(RefCell::new) else {
            return shift;
        };
        let negated_inverse = |x: &[f64], out: &mut [f64]| {
            vector::update(out, x, Par::Seq, |_, x| -shift * x);
            factor.borrow_mut().solve(out);
        };
        // I − α s (S + sI)⁻¹ is semidefinite up to α = 1 + λmin / s.
        let mut lanczos = Lanczos::new(self.ldl.pattern().order());
        shift * (1.0 - lanczos.max_step(&Identity, negated_inverse, 1.0, 1e-5))
    }

    /// The factorization of a definite `S + shift I`.
    pub fn factor(&self, packed: &[f64], shift: f64, par: Par) -> Result<SparseLdl, FactorError> {
        let (mut ldl, signs) = (self.ldl.sibling(), vec![1; self.ldl.pattern().order()]);
        ldl.factor(&self.shifted(packed, shift), &signs, (f64::MIN_POSITIVE, shift), par)?;
        Ok(ldl)
    }
}

struct Identity;

impl TriangularFactor for Identity {
    fn solve(&self, _: &mut [f64]) {}

    fn solve_transposed(&self, _: &mut [f64]) {}
}
