//! Mehrotra's predictor-corrector rule.

use super::StepPolicy;
use crate::cones::Pair;
use crate::newton::{NewtonSystem, Stage};
use crate::state::State;
use crate::tune;
use qsdp_matrix::FactorError;
use qsdp_model::Point;

#[derive(Default)]
pub(crate) struct Mehrotra {}

impl StepPolicy for Mehrotra {
    fn next_step(
        &mut self,
        state: &mut State<'_>,
        newton: &mut dyn NewtonSystem,
        direction: &mut Point,
    ) -> Result<Pair<f64>, FactorError> {
        state.cones.set_target(0.0, None);
        newton.solve(state, Stage::Predictor, direction)?;
        let reach = state.cones.max_steps(&state.point, direction, 1.0, tune("LP", 0.05));
        let reach = reach.map(|s| s * tune("PF", 1.0));
        let shrink = (state.gap_after(direction, reach) / state.residuals.gap).clamp(0.0, 1.0);
        let exponent = (tune("EX", 3.0) * reach.min().powi(2)).max(tune("E0", 1.0));
        let centering = shrink.powf(exponent).max(tune("SM", 0.0));

        if tune("DAMP", 0.0) > 0.0 { let k = 1.0 - tune("DAMP", 0.0) * centering; qsdp_matrix::vector::scale(k, &mut state.residuals.primal); }
        state.cones.set_target(centering * state.mu(), Some(direction));
        newton.solve(state, Stage::Final, direction)?;
        let fraction = tune("G0", 0.9) + tune("G1", 0.09) * reach.min();
        let steps = state.cones.max_steps(&state.point, direction, fraction.recip(), tune("LC", 0.01));
        Ok(steps.map(|step| (fraction * step).min(1.0)))
    }
}
