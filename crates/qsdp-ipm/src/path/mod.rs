//! The driver that follows the central path.

mod estimates;
mod newton_steps;
mod uncertainty;

pub(crate) use newton_steps::newton_steps;

use crate::state::State;
use estimates::Errors;
use qsdp_driver::{Breakdown, Budget, Candidate, Driver, Estimate, Ledger, Pace};
use qsdp_matrix::FactorError;
use qsdp_model::Point;
use qsdp_presolve::Presolved;

/// A measure has made progress when it falls below this share of its record.
const PROGRESS: f64 = 0.9;

/// Iterations without progress that are a stall; and the same once the residuals have fallen behind `⟨X, Z⟩`, which
/// shows that the linear solves fail.
const PATIENCE: usize = 8;
const SHORT_PATIENCE: usize = 3;

/// Within this factor of the tolerance, a costly system that makes no progress has met rounding error.
const LAST_DIGIT: f64 = 10.0;

/// The share of the tolerance that the errors of a linear solve may add.
const NEGLIGIBLE: f64 = 0.1;

/// A copy of a point with this many entries costs nothing worth saving.
const SMALL: usize = 1 << 18;

/// Takes the state to the next iterate.
pub(crate) type Advance<'a> = Box<dyn FnMut(&mut State<'_>) -> Result<(), FactorError> + 'a>;

/// What a run leaves to its remedies.
#[derive(Default)]
pub(crate) struct Ending {
    /// The last iterate whose residual was no larger than its gap, from which the path can be resumed.
    pub balanced: Option<Point>,
    /// What the errors in the gap are relative to, in units of the presolved objective.
    pub gap_unit: f64,
    /// How nearly the last iterate is a ray.
    pub ray_error: Option<f64>,
}

pub(crate) struct Path<'a> {
    state: State<'a>,
    advance: Advance<'a>,
    presolved: &'a Presolved<'a>,
    crossover: Option<(f64, usize)>,
    stops_at_stall: bool,
    /// Whether an iteration costs many of those that led here.
    pub is_costly: bool,
    /// Those of the iterate, in the original units and without units.
    errors: Option<[Errors; 2]>,
    growth: uncertainty::Growth,
    ending: Ending,
}

impl<'a> Path<'a> {
    pub fn new(
        state: State<'a>,
        advance: Advance<'a>,
        presolved: &'a Presolved<'a>,
        crossover: Option<(f64, usize)>,
        stops_at_stall: bool,
    ) -> Self {
        Self {
            state,
            advance,
            presolved,
            crossover,
            stops_at_stall,
            is_costly: false,
            errors: None,
            growth: Default::default(),
            ending: Ending::default(),
        }
    }

    /// The last iterate.
    pub fn end(self, ledger: &mut Ledger<'_>) -> (Point, Ending) {
        ledger.count_steps(self.state.krylov_steps, self.state.inner_steps);
        (self.state.point, self.ending)
    }
}

impl Driver for Path<'_> {
    fn step(&mut self, budget: &Budget<'_>) -> Result<Estimate, Breakdown> {
        let state = &mut self.state;
        if let Some([original, unitless]) = self.errors {
            let aim = NEGLIGIBLE * budget.tolerance;
            let allowed = original.allowed_residuals(state, aim);
            state.negligible_error = allowed
                .zip(unitless.allowed_residuals(state, Estimate::UNITLESS_SLACK * aim), f64::min);
            // Before the end, a primal error may be about as large as the gap itself.
            state.forcing_term = allowed.primal * original.complementarity.min(1.0) / aim;
            (self.advance)(state).map_err(|cause| match cause {
                FactorError::NoConvergence => Breakdown::TooSlow,
                _ => cause.into(),
            })?;
        }
        state.update_residuals();
        let errors =
            *self.errors.insert([Errors::original(state, self.presolved), Errors::unitless(state)]);
        let mut estimate = estimates::estimate(state, self.presolved, errors);
        estimate.uncertainty =
            self.growth.uncertainty(state, errors[0].worst()) / errors[0].gap_unit;
        estimate.iteration.krylov_steps = std::mem::take(&mut state.krylov_steps);
        // A smaller `⟨X, Z⟩` is no progress where rounding keeps the errors up.
        let is_too_large = errors[0].rounding > self.growth.least_error().max(budget.tolerance);
        let is_last_digit = self.is_costly && errors[0].worst() <= LAST_DIGIT * budget.tolerance;
        estimate.merit.take_if(|_| is_too_large || is_last_digit);

        let is_balanced = estimate.iteration.primal_error <= estimate.iteration.complementarity;
        if self.crossover.is_some_and(|(_, steps)| steps > 0)
            && is_balanced
            && state.point.x.len() <= SMALL
        {
            self.ending.balanced = Some(state.point.clone());
        }
        self.ending.gap_unit = errors[0].gap_unit;
        self.ending.ray_error = estimate.ray_errors.into_iter().reduce(f64::min);
        Ok(estimate)
    }

    fn point(&self) -> Candidate {
        Candidate::Whole(self.state.point.clone())
    }

    fn pace(&self) -> Pace {
        let mut pace = Pace::halving_within(usize::MAX);
        (pace.progress, pace.merit_progress) = (PROGRESS, PROGRESS);
        if self.stops_at_stall {
            (pace.patience, pace.short_patience) = (PATIENCE, SHORT_PATIENCE);
        }
        pace.crossover = self.crossover;
        (pace.reports_start, pace.is_resumable) = (true, true);
        pace
    }

    fn keep(&self, best: &mut Point) -> bool {
        let State { problem, point, support, par, .. } = &self.state;
        if best.x.is_empty() {
            *best = Point::zeros(problem);
        }
        qsdp_matrix::vector::copy(&mut best.x, &point.x, *par);
        best.y.copy_from_slice(&point.y);
        support.copy(&mut best.z, &point.z);
        true
    }
}
