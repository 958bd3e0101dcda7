//! The step policy: the third seam of the path-following loop.

mod long_step;
mod mehrotra;

pub(crate) use long_step::LongStep;
pub(crate) use mehrotra::Mehrotra;

use crate::cones::Pair;
use crate::newton::NewtonSystem;
use crate::state::State;
use qsdp_matrix::FactorError;
use qsdp_model::Point;

pub(crate) trait StepPolicy {
    /// Chooses a target, sets `direction` to the Newton step to it, and returns the step lengths.
    fn next_step(
        &mut self,
        state: &mut State<'_>,
        newton: &mut dyn NewtonSystem,
        direction: &mut Point,
    ) -> Result<Pair<f64>, FactorError>;
}
