#![doc = include_str!("../README.md")]

mod basic;
mod combine;
#[cfg(any(feature = "faer", feature = "rayon", feature = "sprs"))]
mod compressed;
#[cfg(feature = "faer")]
mod faer_matrices;
mod pointers;
#[cfg(feature = "sprs")]
mod sprs_matrices;
#[cfg(feature = "rayon")]
mod threaded;

pub use basic::{
    Diagonal, FnOperator, Identity, Inverse, SymmetricFn, from_fn, from_fns, symmetric_fn,
};
pub use combine::{Block2x2, Product, Scaled, Sum, Transposed};
#[cfg(feature = "rayon")]
pub use threaded::Threaded;

use std::fmt;

/// A linear map `x ↦ A x`. It is applied through `&mut self`, so that it can own workspace.
pub trait LinearOperator<T> {
    /// The numbers of rows and columns.
    fn shape(&self) -> (usize, usize);

    /// Overwrites `y` with `A x`. It may panic if the lengths do not match the shape.
    fn apply(&mut self, x: &[T], y: &mut [T]);
}

/// An operator whose transpose can be applied too.
pub trait Transpose<T>: LinearOperator<T> {
    /// Overwrites `y` with `Aᵀ x`.
    fn apply_transpose(&mut self, x: &[T], y: &mut [T]);
}

/// An operator whose entries can be listed, as most preconditioners need.
pub trait Entries<T>: LinearOperator<T> {
    /// Calls `visit(row, column, value)` for each stored entry, in any order. Entries at one place add up.
    fn for_each_entry(&self, visit: impl FnMut(usize, usize, T));
}

/// The inverse of a square matrix `M` that resembles the one to be solved with.
pub trait Preconditioner<T> {
    /// Overwrites `z` with `M⁻¹ r`.
    fn solve(&mut self, r: &[T], z: &mut [T]);

    /// Overwrites `z` with `M⁻ᵀ r`. The default is right for a symmetric `M`.
    fn solve_transpose(&mut self, r: &[T], z: &mut [T]) {
        self.solve(r, z);
    }

    /// The order of `M`, if it has a fixed one.
    fn order(&self) -> Option<usize> {
        None
    }

    /// Whether `M = I`, which lets a solver skip it.
    fn is_identity(&self) -> bool {
        false
    }
}

/// Two dimensions that must agree do not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShapeError {
    what: &'static str,
    expected: usize,
    found: usize,
}

impl ShapeError {
    /// Fails unless `found` is `expected`. `what` names the dimension.
    ///
    /// # Errors
    /// If the two differ.
    pub fn check(what: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self { what, expected, found }) }
    }
}

impl fmt::Display for ShapeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} is {}, but must be {}", self.what, self.found, self.expected)
    }
}

impl std::error::Error for ShapeError {}
