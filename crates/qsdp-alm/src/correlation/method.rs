//! What the two methods have in common.

use qsdp_driver::{Estimate, Pace};
use qsdp_model::Accuracy;

/// Below this order the interior-point method can factor its Newton system, and is the surer way on.
pub(super) const SMALL_ORDER: usize = 80;

/// The dual variables that a method has. The rest follows from `Q(X − K) = Aᵀy + Z`.
#[derive(Clone)]
pub enum Dual {
    /// `y`, for the diagonal and then the fixed entries.
    Multipliers(Vec<f64>),
    /// `Z`.
    Slack(Vec<f64>),
}

/// One iteration, with the errors that the method estimates.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Step {
    /// The steps so far.
    pub number: usize,
    /// The length of the last.
    pub length: f64,
    /// Its Krylov steps.
    pub krylov_steps: usize,
    /// The objectives and the errors.
    pub accuracy: Accuracy,
}

impl Step {
    pub(super) fn estimate(&self) -> Estimate {
        let mut estimate = Estimate::from(self.accuracy);
        estimate.iteration.primal_step = self.length;
        estimate.iteration.dual_step = self.length;
        estimate.iteration.krylov_steps = self.krylov_steps;
        // The gap is near one for as long as the dual objective is negative.
        estimate.merit = Some(self.accuracy.dimacs[0].max(self.accuracy.dimacs[2]));
        estimate
    }
}

/// An approximate `X − floor · I`.
#[derive(Clone)]
pub(super) struct Iterate {
    pub x: Vec<f64>,
    pub dual: Dual,
    /// Whether the method knows that it has a zero eigenvalue.
    pub is_singular: bool,
}

pub(super) trait Method {
    fn name(&self) -> &'static str;

    /// Iterations in which an error must halve, and points in which the judge must see progress.
    fn patience(&self) -> (usize, usize);

    /// The first call only measures the start. `None` if the method breaks down.
    fn step(&mut self, goal: f64) -> Option<Step>;

    fn iterate(&self) -> Iterate;

    /// A `Z` that may show the fixed entries and bounds to admit no matrix.
    fn slack(&self) -> Option<Vec<f64>> {
        None
    }

    fn pace(&self) -> Pace {
        let mut pace = Pace::halving_within(self.patience().0);
        pace.short_patience = self.patience().1;
        pace.reports_start = true;
        pace
    }
}
