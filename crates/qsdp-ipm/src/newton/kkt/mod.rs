//! The quasi-definite Newton system `[M + δI, Aₛ; Aₛᵀ, −(H + ρI)] [Δy; Δxₛ] = [h; f]`.
//!
//! `xₛ` are the scalar variables, with `H = Q + E⁻¹`, and `M = A E Aᵀ` holds the other cones. Simple bounds,
//! and scalars that cause little fill, are eliminated before a [`Backend`] solves what is left.

mod backend;
mod border;
mod columns;
mod conjugate;
mod dense;
mod external;
mod proximal;
mod refine;
mod saddle;
mod scalars;
mod sparse;
mod structure;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use backend::Backend;
pub(crate) use conjugate::ConjugateSolver;
pub(crate) use dense::DenseSolver;
pub(crate) use external::ExternalSolver;
pub(crate) use saddle::SaddleSolver;
pub(crate) use sparse::{Analysis, SparseSolver};
pub(crate) use structure::Structure;
pub(crate) use system::KktSystem;
