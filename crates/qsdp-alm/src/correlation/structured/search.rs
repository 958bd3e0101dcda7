//! Local minima in the loadings, and the way from one to a better.
//!
//! Y. Gao and D. Sun, "A majorized penalty approach for calibrating rank constrained correlation matrix problems",
//! penalize the sum of the eigenvalues beyond the rank, and majorize that at the current eigenvectors. In loadings with
//! some spare columns, turned to their principal axes, that majorant is a ridge on the spare ones.

use super::function::Function;
use crate::QuasiNewton;
use crate::descent::descend;
use qsdp_driver::Budget;
use qsdp_matrix::eigen::on_principal_axes;
use qsdp_matrix::{Mat, MatRef, vector};

/// The ridge starts at this share of the first spare eigenvalue, and doubles after so many steps.
const FIRST_RIDGE: f64 = 0.05;
const STAGE_STEPS: usize = 12;
const MAX_STAGES: usize = 20;

/// The spare columns are dropped when they hold this share of the trace.
const FLAT: f64 = 1e-3;

/// The penalty on the limits grows by this factor when their violation has not fallen by it.
const PENALTY_GROWTH: f64 = 4.0;
const MAX_PENALTY: f64 = 1e8;
const MAX_MULTIPLIERS: usize = 60;

/// `Lᵀ` after a descent, with the errors that it left.
pub(super) struct Local {
    pub loadings: Mat<f64>,
    pub violation: f64,
    pub slope: f64,
}

pub(super) struct Search<'a> {
    pub function: Function<'a>,
    pub count: usize,
    pub budget: Budget<'a>,
    pub steps: usize,
}

impl Search<'_> {
    /// Descends until the relative slope is at most `goal`, and returns that too.
    fn descend(
        &mut self,
        loadings: MatRef<'_, f64>,
        ridge: f64,
        (goal, max_steps): (f64, usize),
    ) -> (Mat<f64>, f64) {
        let (function, kept) = (&self.function, self.count);
        let mut descent =
            QuasiNewton::new(function.variables(loadings), |u: &[f64], out: &mut [f64]| {
                function.evaluate(u, (kept, ridge), out)
            });
        // A slope is a sum over a column of the gradient in X, whose norm is about the distance.
        let n = function.order() as f64;
        let slope = |gradient: &[f64], value: f64| {
            vector::norm(gradient) / (n.sqrt() * (1.0 + (2.0 * value).sqrt()))
        };
        let (steps, slope) = descend(&mut descent, slope, (goal, max_steps), self.budget);
        self.steps += steps;
        (function.loadings(descent.x()), slope)
    }

    /// From loadings with spare columns to ones without.
    pub fn flatten(&mut self, wide: MatRef<'_, f64>) -> Mat<f64> {
        let (mut loadings, mut ridge) = (wide.to_owned(), 0.0);
        self.function.forget_multipliers();
        for _ in 0..MAX_STAGES {
            let moved = self.descend(loadings.as_ref(), ridge, (0.0, STAGE_STEPS)).0;
            self.function.update_multipliers(moved.as_ref());
            loadings = on_principal_axes(moved.as_ref());
            let spare = loadings.subrows(self.count, loadings.nrows() - self.count);
            if spare.squared_norm_l2() <= FLAT * loadings.squared_norm_l2() {
                break;
            }
            ridge = (2.0 * ridge).max(FIRST_RIDGE * spare.row(0).squared_norm_l2());
        }
        loadings.subrows(0, self.count).to_owned()
    }

    /// The method of multipliers, to a relative slope of `goal`. The limits are met far better, to be set outright.
    pub fn settle(&mut self, start: MatRef<'_, f64>, goal: f64, has_limits: bool) -> Local {
        const LIMIT_SHARE: f64 = 1e-3;
        let mut local = Local { loadings: start.to_owned(), violation: 1.0, slope: 1.0 };
        for _ in 0..MAX_MULTIPLIERS {
            let inner = if has_limits { 1e-3 * local.violation.min(1.0) } else { goal };
            let (loadings, slope) = self.descend(local.loadings.as_ref(), 0.0, (inner, usize::MAX));
            let violation = self.function.update_multipliers(loadings.as_ref());
            let is_slow = PENALTY_GROWTH * violation > local.violation;
            local = Local { loadings, violation, slope };
            let is_done =
                violation <= (LIMIT_SHARE * goal).max(goal * goal.sqrt()) && slope <= goal;
            let is_stuck = !has_limits || (is_slow && self.function.penalty >= MAX_PENALTY);
            if is_done || is_stuck || self.budget.should_stop() {
                break;
            }
            if is_slow {
                self.function.penalty *= PENALTY_GROWTH;
            }
        }
        local
    }
}
