//! The special cases for the nearest correlation matrix, whose equations only hold entries in place.
//!
//! Where the norm is a congruence the dual needs no penalty, and one minimization by semismooth Newton steps solves it.
//! Elementwise weights, bounds and faces get the second phase of [`Lagrangian`](crate::Lagrangian), without a projection onto the equations.

mod blocks;
mod convex;
mod deprecated;
mod lagrangian;
mod method;
mod newton;
mod polish;
mod recognize;
mod statement;
mod structured;
mod task;
mod uniqueness;

pub use convex::{Nearest, Route, nearest};
#[allow(deprecated)]
pub use deprecated::{Referee, Solver};
pub use method::{Dual, Step};
pub(crate) use recognize::Recognizer;
pub use recognize::is_recognized;
pub use structured::{Structure, with_structure};
pub use task::{Norm, Task};
