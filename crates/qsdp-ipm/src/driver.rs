//! The primal-dual path-following loop.

use crate::newton::NewtonSystem;
use crate::outcome::Outcome;
use crate::state::{Direction, State};
use crate::step::StepPolicy;
use crate::termination::Termination;
use qsdp_matrix::FactorError;
use qsdp_model::Point;

/// Iterates until `termination` says to stop, or the linear algebra breaks down.
pub(crate) fn follow_path(
    state: &mut State<'_>,
    newton: &mut dyn NewtonSystem,
    policy: &mut dyn StepPolicy,
    termination: &mut Termination<'_>,
) -> Result<Outcome, FactorError> {
    let mut direction = Direction::from(Point::zeros(state.problem));
    loop {
        state.update_residuals();
        if let Some(outcome) = termination.check(state) {
            return Ok(outcome);
        }
        state.update_scaling()?;
        newton.factor(state)?;
        let steps = policy.next_step(state, newton, &mut direction)?;
        state.advance(&mut direction, steps)?;
    }
}
