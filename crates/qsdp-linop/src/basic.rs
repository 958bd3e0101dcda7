//! Operators from closures and diagonals, and the simplest preconditioners.

use crate::{LinearOperator, Preconditioner, Transpose};
use num_traits::Float;

/// An operator made by [`from_fn`] or [`from_fns`].
#[derive(Clone, Copy, Debug)]
pub struct FnOperator<F, G = ()> {
    shape: (usize, usize),
    apply: F,
    transpose: G,
}

/// The operator of this shape for which `apply(x, y)` sets `y = A x`.
pub fn from_fn<T, F: FnMut(&[T], &mut [T])>(shape: (usize, usize), apply: F) -> FnOperator<F> {
    FnOperator { shape, apply, transpose: () }
}

/// Like [`from_fn`], with a second closure for the transpose.
pub fn from_fns<T, F: FnMut(&[T], &mut [T]), G: FnMut(&[T], &mut [T])>(
    shape: (usize, usize),
    apply: F,
    transpose: G,
) -> FnOperator<F, G> {
    FnOperator { shape, apply, transpose }
}

impl<T, F: FnMut(&[T], &mut [T]), G> LinearOperator<T> for FnOperator<F, G> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&mut self, x: &[T], y: &mut [T]) {
        (self.apply)(x, y);
    }
}

impl<T, F: FnMut(&[T], &mut [T]), G: FnMut(&[T], &mut [T])> Transpose<T> for FnOperator<F, G> {
    fn apply_transpose(&mut self, x: &[T], y: &mut [T]) {
        (self.transpose)(x, y);
    }
}

/// An operator made by [`symmetric_fn`].
#[derive(Clone, Copy, Debug)]
pub struct SymmetricFn<F>(usize, F);

/// The symmetric operator of this order for which `apply(x, y)` sets `y = A x`.
pub fn symmetric_fn<T, F: FnMut(&[T], &mut [T])>(order: usize, apply: F) -> SymmetricFn<F> {
    SymmetricFn(order, apply)
}

impl<T, F: FnMut(&[T], &mut [T])> LinearOperator<T> for SymmetricFn<F> {
    fn shape(&self) -> (usize, usize) {
        (self.0, self.0)
    }

    fn apply(&mut self, x: &[T], y: &mut [T]) {
        (self.1)(x, y);
    }
}

impl<T, F: FnMut(&[T], &mut [T])> Transpose<T> for SymmetricFn<F> {
    fn apply_transpose(&mut self, x: &[T], y: &mut [T]) {
        (self.1)(x, y);
    }
}

/// No preconditioner.
#[derive(Clone, Copy, Debug, Default)]
pub struct Identity;

impl<T: Copy> Preconditioner<T> for Identity {
    fn solve(&mut self, r: &[T], z: &mut [T]) {
        z.copy_from_slice(r);
    }

    fn is_identity(&self) -> bool {
        true
    }
}

/// A diagonal matrix. As an operator it multiplies; as a preconditioner it divides.
#[derive(Clone, Copy, Debug)]
pub struct Diagonal<'a, T>(pub &'a [T]);

impl<T: Float> LinearOperator<T> for Diagonal<'_, T> {
    fn shape(&self) -> (usize, usize) {
        (self.0.len(), self.0.len())
    }

    fn apply(&mut self, x: &[T], y: &mut [T]) {
        y.iter_mut().zip(x).zip(self.0).for_each(|((y, &x), &d)| *y = d * x);
    }
}

impl<T: Float> Transpose<T> for Diagonal<'_, T> {
    fn apply_transpose(&mut self, x: &[T], y: &mut [T]) {
        self.apply(x, y);
    }
}

impl<T: Float> Preconditioner<T> for Diagonal<'_, T> {
    fn solve(&mut self, r: &[T], z: &mut [T]) {
        z.iter_mut().zip(r).zip(self.0).for_each(|((z, &r), &d)| *z = r / d);
    }

    fn order(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

/// The preconditioner whose `M⁻¹` is the given operator.
#[derive(Clone, Copy, Debug)]
pub struct Inverse<A>(pub A);

impl<T, A: Transpose<T>> Preconditioner<T> for Inverse<A> {
    fn solve(&mut self, r: &[T], z: &mut [T]) {
        self.0.apply(r, z);
    }

    fn solve_transpose(&mut self, r: &[T], z: &mut [T]) {
        self.0.apply_transpose(r, z);
    }

    fn order(&self) -> Option<usize> {
        Some(self.0.shape().0)
    }
}
