//! Golub-Kahan bidiagonalization of `[A; λI] M⁻¹`, on which LSQR and LSMR rest.
//!
//! Stacking the damping keeps it on `x` itself, whatever the preconditioner and the start.

use crate::monitor::Monitor;
use crate::vector::{dot, norm, reset, update, update_and_square};
use crate::{Options, Stop};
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
    /// The first `v`, one after another, and how many of them to keep.
    basis: Vec<T>,
    kept_vectors: usize,
    damping: T,
    pub alpha: T,
    pub beta: T,
    /// The largest column norm so far: a lower bound on the norm of the operator.
    operator_norm: T,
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
            basis: vec![],
            kept_vectors: 0,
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
        options: &Options<'_, T>,
    ) {
        let ((rows, cols), damping) = (a.shape(), options.damping);
        self.basis.clear();
        self.kept_vectors = options.kept_vectors;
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

    /// Tests `ratio = ‖Aᵀr‖ / ‖r‖`. With more rows than columns, a residual is to be expected.
    pub fn check_stationary(&self, ratio: T, monitor: &mut Monitor<'_, T>) -> Option<Stop> {
        let singular_value = if self.left.len() > self.right.len() { T::zero() } else { ratio };
        monitor.check_stationary(ratio, singular_value, self.operator_norm)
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
        if self.kept_vectors > 0 && !self.right.is_empty() {
            self.reorthogonalize();
        }
        if !m.is_identity() {
            m.solve(&self.right, &mut self.mapped);
        }
    }

    /// One side is enough: H. D. Simon and H. Zha, "Low-rank matrix approximation using the Lanczos
    /// bidiagonalization process with applications".
    fn reorthogonalize(&mut self) {
        let Self { basis, right, .. } = self;
        // A vector that loses half its length needs a second pass, and one that does so again is rounding error.
        let mut is_settled = false;
        for _ in 0..2 {
            for earlier in basis.chunks_exact(right.len()) {
                let overlap = dot(earlier, right);
                update(right, earlier, |v, earlier| v - overlap * earlier);
            }
            let before = std::mem::replace(&mut self.alpha, norm(right));
            is_settled = self.alpha + self.alpha >= before || before.is_nan();
            if is_settled {
                break;
            }
        }
        if !is_settled {
            right.fill(T::zero());
            self.alpha = T::zero();
        }
        if basis.len() / right.len() < self.kept_vectors {
            basis.extend(right.iter().map(|&v| v * inverse(self.alpha)));
        }
    }
}
