#![doc = include_str!("../README.md")]

#[macro_use]
mod simd;

mod constraint_map;
pub mod dense;
pub mod eigen;
pub mod factor;
mod layout;
pub mod parallel;
mod pattern;
mod schur;
mod sparse_cholesky;
mod spectral;
mod step_length;
pub mod vector;

pub use constraint_map::{BlockRows, ConstraintMap, Entry, Triplet};
pub use faer::{Mat, MatMut, MatRef, Par};
pub use layout::{Block, BlockKind, Layout};
pub use pattern::{PanelScratch, Pattern};
pub use schur::{FormulaCounts, Kernel, SchurAssembler};
pub use sparse_cholesky::SparseCholesky;
pub use spectral::Spectral;
pub use step_length::{Lanczos, TriangularFactor};

/// Why a factorization failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FactorError {
    /// A pivot was zero, negative or not a number.
    #[error("the matrix is not positive definite")]
    NotPositiveDefinite,
    /// The eigenvalue iteration failed, which takes entries that are not finite.
    #[error("the eigenvalue iteration did not converge")]
    NoConvergence,
    /// The factor does not fit in memory.
    #[error("the factor does not fit in memory")]
    TooLarge,
}
