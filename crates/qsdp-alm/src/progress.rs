//! What a driver reports after each of its iterations.

use qsdp_driver::{Estimate, Pace};

/// The state of a driver, in the units of its problem.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The primal objective.
    pub primal_objective: f64,
    /// The dual objective.
    pub dual_objective: f64,
    /// `‖b − A(X)‖`.
    pub primal_residual: f64,
    /// The distance of the dual slack from the cone, or a measure of it.
    pub dual_residual: f64,
    /// The Krylov steps of the last iteration.
    pub krylov_steps: usize,
    /// The work since the start, in the flops that a dense product does in that time.
    pub flops: f64,
    /// Each residual times the size of its multipliers.
    pub(crate) uncertainty: f64,
}

/// Below this tolerance, a plan does not choose low rank or the general augmented Lagrangian unasked.
pub(crate) const FINEST_TOLERANCE: f64 = 1e-9;

/// The pace of both: they have stalled when 30 iterations have not halved the error.
pub(crate) fn pace(competing_cost: f64) -> Pace {
    let mut pace = Pace::halving_within(30);
    pace.competing_cost = competing_cost;
    pace.is_resumable = true;
    pace
}

impl Progress {
    /// With these original objectives and relative errors.
    pub(crate) fn estimate(
        &self,
        objectives: [f64; 2],
        errors: [f64; 3],
        unitless: f64,
    ) -> Estimate {
        let mut estimate = Estimate::new(objectives, errors);
        estimate.iteration.krylov_steps = self.krylov_steps;
        estimate.unitless_error = unitless;
        estimate.flops = self.flops;
        estimate
    }
}
