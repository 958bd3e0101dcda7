//! The Newton system: the second seam of the path-following loop.

pub(crate) mod gram;
pub(crate) mod kkt;
mod orthogonal;
mod quadratic;
pub(crate) mod split;
mod system;

pub(crate) use orthogonal::OrthogonalSystem;
pub(crate) use quadratic::QuadraticSystem;
pub(crate) use system::{NewtonSystem, Stage};
