//! A reference to, or a box of, an operator or a preconditioner is one too.

use crate::{LinearOperator, Preconditioner, Transpose};

macro_rules! forward {
    ($pointer:ty) => {
        impl<T, A: LinearOperator<T> + ?Sized> LinearOperator<T> for $pointer {
            fn shape(&self) -> (usize, usize) {
                (**self).shape()
            }

            fn apply(&mut self, x: &[T], y: &mut [T]) {
                (**self).apply(x, y);
            }
        }

        impl<T, A: Transpose<T> + ?Sized> Transpose<T> for $pointer {
            fn apply_transpose(&mut self, x: &[T], y: &mut [T]) {
                (**self).apply_transpose(x, y);
            }
        }

        impl<T, A: Preconditioner<T> + ?Sized> Preconditioner<T> for $pointer {
            fn solve(&mut self, r: &[T], z: &mut [T]) {
                (**self).solve(r, z);
            }

            fn solve_transpose(&mut self, r: &[T], z: &mut [T]) {
                (**self).solve_transpose(r, z);
            }

            fn order(&self) -> Option<usize> {
                (**self).order()
            }

            fn is_identity(&self) -> bool {
                (**self).is_identity()
            }
        }
    };
}

forward!(&mut A);
forward!(Box<A>);
