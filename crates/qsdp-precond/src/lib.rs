#![doc = include_str!("../README.md")]

mod block_model;
mod block_scaling;
pub mod kronecker;
mod kronecker_pair;
mod low_rank;
mod low_rank_saddle;
mod saddle;
mod woodbury;
mod schur;

pub use block_model::BlockModel;
pub use kronecker_pair::KroneckerPair;
pub use low_rank::leading_eigenpairs;
pub use low_rank_saddle::LowRankSaddle;
pub use woodbury::Woodbury;
pub use saddle::{BlockDiagonal, Constraint};
pub use schur::SchurApproximation;
pub use block_scaling::{BlockScaling, omega};
