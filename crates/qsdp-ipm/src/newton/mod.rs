//! The Newton system: the second seam of the path-following loop.
//!
//! `A(ΔX) = r_p`, `AᵀΔy + ΔZ = R_d`, `ΔX + E(ΔZ) = R`, with `E` and `R` from the cones.

pub(crate) mod gram;
mod orthogonal;
mod quadratic;
mod schur;
pub(crate) mod split;

pub(crate) use orthogonal::OrthogonalSystem;
pub(crate) use quadratic::QuadraticSystem;
pub(crate) use schur::{SchurSystem, split_budget};

use crate::state::State;
use qsdp_matrix::FactorError;
use qsdp_model::Point;

/// What a direction is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// It only shapes the next one, so it may be rough.
    Predictor,
    /// The iterate will move along it.
    Final,
}

pub(crate) trait NewtonSystem {
    /// What the system is, for the log.
    fn describe(&self) -> String;

    /// Whether it gave up because its Krylov solves grew dearer than those of a split system.
    fn is_outgrown(&self) -> bool {
        false
    }

    /// Prepares for solves at the current scaling.
    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError>;

    /// Computes the direction to the target that the cones hold.
    fn solve(
        &mut self,
        state: &mut State<'_>,
        stage: Stage,
        direction: &mut Point,
    ) -> Result<(), FactorError>;
}
