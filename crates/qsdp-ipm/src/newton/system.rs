//! `A(ΔX) = θ r_p`, `AᵀΔy + ΔZ − Q(ΔX) = θ R_d` and `ΔX + E(ΔZ) = R`, with `E` and `R` from the cones.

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

    /// Prepares for solves at the current scaling.
    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError>;

    /// Computes the direction to the target that the cones hold. `share` is `θ`.
    fn solve(
        &mut self,
        state: &mut State<'_>,
        stage: Stage,
        share: f64,
        direction: &mut Point,
    ) -> Result<(), FactorError>;
}
