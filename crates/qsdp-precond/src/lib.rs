#![doc = include_str!("../README.md")]

mod block_model;
mod block_scaling;
pub mod kronecker;
mod kronecker_pair;
mod low_rank;
mod low_rank_saddle;
mod saddle;
mod schur;
mod woodbury;

pub use block_model::BlockModel;
pub use block_scaling::{BlockScaling, omega};
pub use kronecker_pair::KroneckerPair;
#[doc(hidden)]
pub use low_rank::leading_eigenpairs;
pub use low_rank_saddle::LowRankSaddle;
pub use qsdp_krylov::Preconditioner;
pub use qsdp_matrix as matrix;
pub use saddle::{BlockDiagonal, Constraint};
pub use schur::SchurApproximation;
pub use woodbury::Woodbury;
