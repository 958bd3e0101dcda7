//! Approximation by one Kronecker product, in the Frobenius norm.
//!
//! The product acts on matrices that are stored by columns: `(U ⊗ V) vec(M) = vec(V M Uᵀ)`. Its symmetrized form
//! `U ⊛ V` maps a symmetric `S` to `(V S Uᵀ + U S Vᵀ) / 2`. Start from [`Approximation`]; the functions do the same on
//! bare slices.

mod approximation;
mod factors;

pub use approximation::Approximation;
pub use factors::{
    Factors, coefficients, nearest, nearest_to_sum, symmetrized, symmetrized_elementwise,
};
