//! What a step policy provides.

use crate::newton::NewtonSystem;
use crate::state::{Direction, State};
use qsdp_cones::Pair;
use qsdp_matrix::FactorError;

pub(crate) trait StepPolicy {
    /// Chooses a target, sets `direction` to the Newton step to it, and returns the step lengths.
    fn next_step(
        &mut self,
        state: &mut State<'_>,
        newton: &mut dyn NewtonSystem,
        direction: &mut Direction,
    ) -> Result<Pair<f64>, FactorError>;
}
