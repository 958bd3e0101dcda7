#![doc = include_str!("../README.md")]

mod block_model;
mod block_scaling;
mod error;
mod incomplete_cholesky;
mod incomplete_lu;
mod jacobi;
pub mod kronecker;
mod kronecker_inverses;
mod kronecker_pair;
mod low_rank;
mod low_rank_saddle;
mod nystrom;
mod precision;
mod rotated_schur;
mod saddle;
mod saddle_point;
mod schur;
mod woodbury;

pub use block_model::BlockModel;
pub use block_scaling::{BlockScaling, omega};
pub use error::BuildError;
pub use incomplete_cholesky::IncompleteCholesky;
pub use incomplete_lu::IncompleteLu;
pub use jacobi::{BlockJacobi, Jacobi};
pub use kronecker_inverses::{KroneckerProduct, KroneckerSum};
pub use kronecker_pair::KroneckerPair;
pub use low_rank::leading_eigenpairs;
pub use low_rank_saddle::LowRankSaddle;
pub use nystrom::Nystrom;
pub use precision::Rounded;
pub use qsdp_krylov::Preconditioner;
pub use qsdp_matrix as matrix;
pub use saddle::{BlockDiagonal, Constraint};
pub use saddle_point::SaddlePoint;
pub use schur::SchurApproximation;
pub use woodbury::Woodbury;
