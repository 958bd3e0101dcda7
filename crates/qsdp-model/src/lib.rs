#![doc = include_str!("../README.md")]

mod accuracy;
mod builder;
mod certificate;
mod error;
mod evaluate;
mod point;
mod problem;
mod quadratic;
mod solution;

pub use accuracy::{Accuracy, Complementarity};
pub use builder::{BlockId, ProblemBuilder, Term};
pub use certificate::Infeasibility;
pub use error::ModelError;
#[doc(hidden)]
pub use evaluate::{Objectives, Workspace};
pub use point::Point;
pub use problem::{Problem, QuadraticTerm, Sense, UpperBound};
pub use qsdp_matrix::{
    Block, BlockKind, BlockRows, ConstraintMap, Entry, Layout, Mat, MatRef, Par, Triplet,
};
pub use quadratic::{Quadratic, QuadraticForm};
pub use solution::{Solution, Status, Summary};
