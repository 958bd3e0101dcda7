#![doc = include_str!("../README.md")]

mod accuracy;
mod builder;
mod certificate;
mod error;
mod problem;
mod solution;

pub use accuracy::{Accuracy, Complementarity};
pub use builder::{BlockId, ProblemBuilder, Term};
pub use certificate::Infeasibility;
pub use error::ModelError;
pub use problem::{Point, Problem, Sense};
pub use qsdp_matrix::{BlockKind, Layout, Mat, MatRef, Par};
pub use solution::{Solution, Status};
