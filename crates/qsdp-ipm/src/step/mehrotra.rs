//! Mehrotra's predictor-corrector rule.

use super::StepPolicy;
use crate::StepRule;
use crate::cones::Pair;
use crate::newton::{NewtonSystem, Stage};
use crate::state::State;
use qsdp_matrix::FactorError;
use qsdp_model::Point;

/// The predicted step only sets the centering, so it may be rough.
const PREDICTOR_ACCURACY: f64 = 0.1;

const STEP_ACCURACY: f64 = 0.01;

/// The share of the way to the boundary that is taken after a blocked and after a full predictor.
const CAUTIOUS_FRACTION: f64 = 0.85;
const BOLD_FRACTION: f64 = 0.99;

pub(crate) struct Mehrotra {
    rule: StepRule,
    equal_steps: bool,
}

impl Mehrotra {
    pub fn new(rule: StepRule, equal_steps: bool) -> Self {
        Self { rule, equal_steps: equal_steps || rule != StepRule::Adaptive }
    }

    /// `fraction` of the way to the boundary, but at most a full step.
    fn steps(
        &self,
        state: &mut State<'_>,
        direction: &Point,
        fraction: f64,
        accuracy: f64,
    ) -> Pair<f64> {
        let steps = state
            .cones
            .max_steps(&state.point, direction, fraction.recip(), accuracy)
            .map(|step| (fraction * step).min(1.0));
        if self.equal_steps { Pair::both(steps.min()) } else { steps }
    }
}

impl StepPolicy for Mehrotra {
    fn next_step(
        &mut self,
        state: &mut State<'_>,
        newton: &mut dyn NewtonSystem,
        direction: &mut Point,
    ) -> Result<Pair<f64>, FactorError> {
        state.cones.set_target(0.0, None);
        newton.solve(state, Stage::Predictor, direction)?;
        let printed_fraction =
            (self.rule != StepRule::Adaptive).then_some(0.9 + 0.08 * state.steps.primal);
        let reach =
            self.steps(state, direction, printed_fraction.unwrap_or(1.0), PREDICTOR_ACCURACY);
        let shrink = (state.gap_after(direction, reach)
            / state.residuals.gap.max(f64::MIN_POSITIVE))
        .clamp(0.0, 1.0);
        let centering = shrink.powf(match self.rule {
            // Mehrotra's cube when the predictor goes far; more centering when it is blocked.
            StepRule::Adaptive | StepRule::LongStep => (3.0 * reach.min().powi(2)).max(1.25),
            StepRule::Ratio => 1.0,
            StepRule::SquaredRatio => 2.0,
        });

        state.cones.set_target(centering * state.mu(), Some(direction));
        newton.solve(state, Stage::Final, direction)?;
        let fraction = CAUTIOUS_FRACTION + (BOLD_FRACTION - CAUTIOUS_FRACTION) * reach.min();
        Ok(self.steps(state, direction, printed_fraction.unwrap_or(fraction), STEP_ACCURACY))
    }
}
