//! The driver of a crossover.

use qsdp_driver::{Breakdown, Budget, Candidate, Driver, Estimate, Pace};
use qsdp_matrix::FactorError;
use qsdp_model::Point;

/// Steps that do not halve the error before the crossover is given up.
const PATIENCE: usize = 2;

/// What a step cost and left.
pub(crate) struct Step {
    pub krylov_steps: usize,
    /// The relative `‖Z X‖` if the steps should go on until that is rounding error, and else zero.
    pub product_norm: f64,
}

/// A point, and the step that moves it. It may leave the cone, so only the judge can measure it.
pub(crate) struct Crossover<F>(pub Point, pub F);

impl<F: FnMut(&mut Point) -> Result<Step, FactorError>> Driver for Crossover<F> {
    fn step(&mut self, _: &Budget<'_>) -> Result<Estimate, Breakdown> {
        let Step { krylov_steps, product_norm } = self.1(&mut self.0)?;
        let mut estimate = Estimate::new([0.0; 2], [0.0; 3]);
        estimate.iteration.krylov_steps = krylov_steps;
        estimate.error = None;
        estimate.unitless_error = product_norm;
        estimate.wants_more = product_norm > 4.0 * f64::EPSILON;
        Ok(estimate)
    }

    fn point(&self) -> Candidate {
        Candidate::Whole(self.0.clone())
    }

    fn pace(&self) -> Pace {
        Pace::halving_within(PATIENCE)
    }
}
