//! Quasi-Newton steps as a driver, for the local methods.

use crate::QuasiNewton;
use qsdp_driver::{Breakdown, Budget, Candidate, Driver, Estimate, Ledger, Pace, Supervisor};
use qsdp_model::Accuracy;

/// The steps in which the slope must halve, or the value fall by this share.
const PATIENCE: usize = 1000;
const GAIN: f64 = 1e-5;

struct Descent<'a, F, S>(&'a mut QuasiNewton<F>, S);

/// Steps until `slope(gradient, value)` is at most `goal`, or that seems out of reach. Returns the steps and the slope.
pub(crate) fn descend(
    method: &mut QuasiNewton<impl FnMut(&[f64], &mut [f64]) -> f64>,
    slope: impl Fn(&[f64], f64) -> f64,
    (goal, max_steps): (f64, usize),
    mut budget: Budget<'_>,
) -> (usize, f64) {
    (budget.tolerance, budget.max_iterations, budget.is_quiet) = (goal, max_steps, true);
    let (mut descent, mut ledger) = (Descent(method, slope), Ledger::new(budget));
    if descent.accuracy().worst() > goal {
        Supervisor::default().run(&mut descent, &mut ledger);
    }
    (ledger.iterations(), descent.accuracy().worst())
}

impl<F: FnMut(&[f64], &mut [f64]) -> f64, S: Fn(&[f64], f64) -> f64> Descent<'_, F, S> {
    fn accuracy(&self) -> Accuracy {
        let mut accuracy = Accuracy::default();
        accuracy.dimacs[2] = self.1(self.0.gradient(), self.0.value());
        accuracy
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> f64, S: Fn(&[f64], f64) -> f64> Driver for Descent<'_, F, S> {
    fn step(&mut self, _: &Budget<'_>) -> Result<Estimate, Breakdown> {
        self.0.step().then_some(()).ok_or(Breakdown::NoStep)?;
        let mut estimate = Estimate::from(self.accuracy());
        estimate.merit = Some(self.0.value());
        Ok(estimate)
    }

    fn point(&self) -> Candidate {
        Candidate::Measured(self.accuracy())
    }

    fn pace(&self) -> Pace {
        let mut pace = Pace::halving_within(PATIENCE);
        pace.merit_progress = 1.0 - GAIN;
        pace
    }
}
