//! Golub-Kahan bidiagonalization of `[A; λI] M⁻¹`, on which LSQR and LSMR rest.
//!
//! Stacking the damping keeps it on `x` itself, whatever the preconditioner and the start.

use crate::vector::{norm, reset, update, update_and_square};
use num_traits::Float;
use qsdp_linop::{Preconditioner, Transpose};

#[derive(Clone, Debug, Default)]
pub(crate) struct Bidiagonal<T> {
    /// `β u`: the rows of `A`, then those of the damping. It starts as the residual.
    pub left: Vec<T>,
    /// `α v`.
    right: Vec<T>,
    /// `M⁻¹ α v`, unless `M` is the identity.
    mapped: Vec<T>,
    work: Vec<T>,
    damping: T,
    pub alpha: T,
    pub beta: T,
    /// The largest column norm so far: a lower bound on the norm of the operator.
    pub operator_norm: T,
}

/// `1 / value`, and zero for zero: a vanished vector stays zero.
fn inverse<T: Float>(value: T) -> T {
    if value.is_zero() { value } else { value.recip() }
}

impl<T: Float> Bidiagonal<T> {
    pub fn new() -> Self {
        let zero = T::zero();
        Self {
            left: vec![],
            right: vec![],
            mapped: vec![],
            work: vec![],
            damping: zero,
            alpha: zero,
            beta: zero,
            operator_norm: zero,
        }
    }

    pub fn start(
        &mut self,
        a: &mut impl Transpose<T>,
        m: &mut impl Preconditioner<T>,
        x: &[T],
        damping: T,
    ) {
        let (rows, cols) = a.shape();
        if !damping.is_zero() {
            self.left.extend(x.iter().map(|&x| -damping * x));
        }
        reset(&mut self.right, cols);
        reset(&mut self.mapped, if m.is_identity() { 0 } else { cols });
        reset(&mut self.work, rows.max(cols));
        (self.damping, self.alpha, self.beta, self.operator_norm) =
            (damping, T::zero(), norm(&self.left), T::zero());
        self.update_right(a, m);
    }

    /// The current `v` in the space of `x`, as a vector and the factor to apply to it.
    pub fn direction(&self) -> (&[T], T) {
        (if self.mapped.is_empty() { &self.right } else { &self.mapped }, inverse(self.alpha))
    }

    pub fn advance(&mut self, a: &mut impl Transpose<T>, m: &mut impl Preconditioner<T>) {
        let v = if self.mapped.is_empty() { &self.right } else { &self.mapped };
        let (scale, back, damping) =
            (inverse(self.alpha), self.alpha * inverse(self.beta), self.damping);
        let (top, bottom) = self.left.split_at_mut(a.shape().0);
        let image = &mut self.work[..top.len()];
        a.apply(v, image);
        let square = update_and_square(top, image, |u, image| scale * image - back * u)
            + update_and_square(bottom, v, |u, v| scale * damping * v - back * u);
        self.beta = square.sqrt();
        self.operator_norm = self.operator_norm.max(self.alpha.hypot(self.beta));
        self.update_right(a, m);
    }

    fn update_right(&mut self, a: &mut impl Transpose<T>, m: &mut impl Preconditioner<T>) {
        let (top, bottom) = self.left.split_at(a.shape().0);
        let mut image = &mut self.work[..self.right.len()];
        a.apply_transpose(top, image);
        update(image, bottom, |sum, u| sum + self.damping * u);
        if !m.is_identity() {
            m.solve_transpose(image, &mut self.mapped);
            image = &mut self.mapped;
        }
        let (scale, back) = (inverse(self.beta), self.beta * inverse(self.alpha));
        self.alpha =
            update_and_square(&mut self.right, image, |v, image| scale * image - back * v).sqrt();
        if !m.is_identity() {
            m.solve(&self.right, &mut self.mapped);
        }
    }
}
