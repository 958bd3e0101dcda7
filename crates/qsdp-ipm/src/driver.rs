//! The primal-dual path-following loop.

use crate::newton::NewtonSystem;
use crate::state::State;
use crate::step::StepPolicy;
use crate::termination::Termination;
use qsdp_matrix::FactorError;
use qsdp_model::{Point, Status};

/// Iterates until `termination` says to stop, or the linear algebra breaks down.
pub(crate) fn follow_path(
    state: &mut State<'_>,
    newton: &mut dyn NewtonSystem,
    policy: &mut dyn StepPolicy,
    termination: &mut Termination<'_>,
) -> Status {
    let mut direction = Point::zeros(state.problem);
    let mut iterate = || -> Result<Status, FactorError> {
        loop {
            state.update_residuals();
            if let Some(status) = termination.check(state) {
                return Ok(status);
            }
            state.update_scaling()?;
            newton.factor(state)?;
            let steps = policy.next_step(state, newton, &mut direction)?;
            state.advance(&direction, steps)?;
        }
    };
    iterate().ok().or_else(|| state.monitor.interruption()).unwrap_or(Status::Stalled)
}
