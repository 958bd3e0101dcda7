#![doc = include_str!("../README.md")]

pub mod correlation;
mod low_rank;
mod progress;
mod quasi_newton;
mod splitting;

pub use low_rank::LowRank;
pub use progress::Progress;
pub use qsdp_model as model;
pub use quasi_newton::QuasiNewton;
pub use splitting::Lagrangian;
