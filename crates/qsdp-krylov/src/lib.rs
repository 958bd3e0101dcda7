#![doc = include_str!("../README.md")]

mod bicgstab;
mod bidiagonal;
mod gmres;
mod lsmr;
mod lsqr;
mod minres;
mod monitor;
mod options;
mod pcg;
mod sqmr;
mod vector;

pub use bicgstab::BiCgStab;
pub use gmres::Gmres;
pub use lsmr::Lsmr;
pub use lsqr::Lsqr;
pub use minres::Minres;
pub use options::{Options, Progress, Stats, Stop};
pub use pcg::Pcg;
pub use qsdp_linop as linop;
pub use qsdp_linop::{
    Diagonal, Identity, Inverse, LinearOperator, Preconditioner, ShapeError, Transpose, from_fn,
    from_fns, symmetric_fn,
};
pub use sqmr::Sqmr;
