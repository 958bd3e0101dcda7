//! The check of each iterate, which hands the promising ones to the judge.

use super::estimates::{Errors, ray_errors, report};
use super::stall::{Handover, Stall};
use crate::ledger::{Answer, Found, Ledger, plausible_error};
use crate::outcome::Outcome;
use crate::state::State;
use crate::watch::Monitor;
use crate::{Checkpoint, Iteration, Settings};
use qsdp_matrix::{FactorError, vector};
use qsdp_model::{Form, Infeasibility, Point, Status};
use qsdp_presolve::{Certificate, Presolved};

/// The unitless errors must come within this factor of the tolerance, or as close as they can.
pub(crate) const UNITLESS_SLACK: f64 = 10.0;

/// A ray with the error `ε` only proves that solutions are larger than `1/ε`. So the iterations go on to
/// this error, and [`Infeasibility::TOLERANCE`] must do only if they stall before.
const RAY_GOAL: f64 = 1e-12;

/// A ray is forgotten when its gain falls to this share.
const RELAPSE: f64 = 0.1;

/// `⟨X, Z⟩` counts as a measure of progress while it is at least this share of the worst error.
const RELEVANT: f64 = 0.3;

/// The share of the tolerance that the errors of a linear solve may add.
const NEGLIGIBLE: f64 = 0.1;

/// Near the end, this many iterates in a row that the judge finds no better end the attempt.
const MAX_REJECTIONS: usize = 3;

/// An error below this share of the last is better.
const IMPROVEMENT: f64 = 0.7;

/// If the judge's errors are then this many times the estimates, the way back is at fault.
const REFUTATION: f64 = 100.0;

/// A copy of a point with this many entries costs nothing worth saving.
const SMALL: usize = 1 << 18;

/// The best iterate of the presolved problem.
struct Best {
    point: Point,
    error: f64,
    unitless_error: f64,
    is_judged: bool,
}

pub(crate) struct Termination<'a> {
    presolved: &'a Presolved<'a>,
    settings: &'a Settings,
    monitor: &'a dyn Monitor,
    pub ledger: &'a mut Ledger,
    best: Best,
    /// The last iterate whose residual was no larger than its gap, from which the path can be resumed.
    balanced: Option<Point>,
    /// The last certificate, while the iterates stay near a ray.
    ray: Option<Certificate>,
    /// The most that such a ray has gained in this attempt.
    ray_gain: f64,
    pub stall: Stall,
    /// The least error that the judge has found in this attempt, and the iterates since.
    judged: (f64, usize),
    /// How far the estimates were below the errors that the judge last found.
    optimism: f64,
    /// What the errors in the gap are relative to, in units of the presolved objective.
    pub gap_unit: f64,
}

impl<'a> Termination<'a> {
    pub fn new(
        presolved: &'a Presolved<'a>,
        settings: &'a Settings,
        monitor: &'a dyn Monitor,
        ledger: &'a mut Ledger,
    ) -> Self {
        let point = Point::zeros(presolved.problem());
        Self {
            presolved,
            settings,
            monitor,
            stall: Stall::new(ledger.effort.iterations, Handover::Never),
            ledger,
            best: Best {
                point,
                error: f64::INFINITY,
                unitless_error: f64::INFINITY,
                is_judged: false,
            },
            balanced: None,
            ray: None,
            ray_gain: 0.0,
            judged: (f64::INFINITY, 0),
            optimism: 1.0,
            gap_unit: 1.0,
        }
    }

    /// Gives the next attempt patience of its own.
    pub fn begin(&mut self, handover: Handover) {
        self.stall = Stall::new(self.ledger.effort.iterations, handover);
        self.judged = (f64::INFINITY, 0);
        self.ray_gain = 0.0;
    }

    /// Makes way for the iterates from another start. The ledger keeps the best of the old ones.
    pub fn forget_iterates(&mut self) {
        self.best.error = f64::INFINITY;
        self.balanced = None;
    }

    /// The point from which to follow the path again.
    pub fn resumption(&mut self) -> Point {
        self.balanced.take().unwrap_or_else(|| self.best())
    }

    pub fn best(&self) -> Point {
        self.best.point.clone()
    }

    pub fn best_error(&self) -> f64 {
        self.best.error
    }

    pub fn note(&self, message: &str) {
        self.monitor.note(message);
    }

    fn publish(&mut self, iteration: Iteration) {
        let (number, elapsed) = (self.ledger.effort.iterations, self.monitor.elapsed());
        self.ledger.effort.krylov_steps += iteration.krylov_steps;
        self.monitor.iteration(&Iteration { number, elapsed, ..iteration });
    }

    /// Lets the observer keep an iterate of the presolved problem.
    pub fn offer_checkpoint(&self, point: impl Fn() -> Point, is_last: bool) {
        let postsolve = &self.presolved.postsolve;
        if matches!(postsolve.original, Form::Standard(_)) {
            let restore = &|| postsolve.restore_iterate(point());
            self.monitor.checkpoint(&Checkpoint { restore, is_last });
        }
    }

    /// Reports the iterate, and returns an outcome if it is the last.
    pub fn check(&mut self, state: &mut State<'_>) -> Option<Outcome> {
        let (original, unitless) =
            (Errors::original(state, self.presolved), Errors::unitless(state));
        let iteration = report(state, self.presolved, original, unitless);
        self.publish(iteration);
        self.ledger.effort.inner_steps += std::mem::take(&mut state.inner_steps);
        state.krylov_steps = 0;

        let error = original.worst().max(unitless.worst() / UNITLESS_SLACK);
        let goal = self.settings.tolerance;
        let is_promising = original.worst() <= goal && unitless.worst() <= plausible_error(goal);
        if is_promising {
            let Some(judged) = self.judge(state.point.clone(), unitless.worst()) else {
                return Some(Outcome::Refuted);
            };
            if judged.max(error) <= goal {
                if self.settings.history.is_some() {
                    self.keep(state, error, unitless.worst(), true);
                }
                return Some(Outcome::Converged);
            }
            self.optimism = (judged / error).max(1.0);
            let (record, rejections) = self.judged;
            let verdict = judged.max(error);
            self.judged = if verdict < IMPROVEMENT * record {
                (verdict, 0)
            } else {
                (record, rejections + 1)
            };
        }
        if error < self.best.error {
            self.keep(state, error, unitless.worst(), is_promising);
        }
        let is_balanced = iteration.primal_error <= iteration.complementarity;
        if matches!(self.stall.handover, Handover::SlowBelow(_))
            && is_balanced
            && state.point.x.len() <= SMALL
        {
            self.balanced = Some(state.point.clone());
        }
        let rays = ray_errors(state);
        if let Some(outcome) = self.follow_rays(state, rays) {
            return Some(outcome);
        }

        let aim = NEGLIGIBLE * self.settings.tolerance / self.optimism;
        let allowed = original.allowed_residuals(state, aim);
        state.negligible_error =
            allowed.zip(unitless.allowed_residuals(state, UNITLESS_SLACK * aim), f64::min);
        // Before the end, a primal error may be about as large as the gap itself.
        state.harmless_error = allowed.primal * original.complementarity.min(1.0) / aim;
        self.gap_unit = original.gap_unit;

        let is_relevant = self.ray.is_none()
            && [original, unitless]
                .iter()
                .any(|errors| errors.complementarity >= RELEVANT * errors.worst().min(1.0));
        let tau = state.embedding.map_or(1.0, |embedding| embedding.tau);
        let gap = is_relevant.then_some(tau * tau * state.residuals.gap);
        // Until δ is small the residual must lag, which shows no failure of the linear solves.
        let is_damped = state.regularization.dual > 0.0 && !state.schedule.yields;
        let gap = gap.or(is_damped.then_some(f64::INFINITY));
        let stalled = self.stall.track(
            self.ledger.effort.iterations,
            [error, original.worst()],
            gap,
            rays,
            self.best.error,
        );
        let rejected = self.judged.1 >= MAX_REJECTIONS;
        let outcome = match self.limit() {
            Some(status) => Some(Outcome::OutOfBudget(status)),
            None if rejected && self.presolved.is_speculative && self.optimism > REFUTATION => {
                Some(Outcome::Refuted)
            }
            None => (stalled || rejected).then_some(Outcome::Stalled),
        };
        if outcome.is_none() {
            self.ledger.effort.iterations += 1;
            self.offer_checkpoint(|| state.point.clone(), false);
        }
        outcome
    }

    fn keep(&mut self, state: &State<'_>, error: f64, unitless_error: f64, is_judged: bool) {
        let mut point = std::mem::take(&mut self.best.point);
        vector::copy(&mut point.x, &state.point.x, state.par);
        point.y.copy_from_slice(&state.point.y);
        state.support.copy(&mut point.z, &state.point.z);
        self.best = Best { point, error, unitless_error, is_judged };
    }

    /// Enters a point in the ledger, and returns its worst error. `None` if it nears bounds that presolve left out.
    pub fn judge(&mut self, point: Point, unitless_error: f64) -> Option<f64> {
        let (point, accuracy) = self.presolved.postsolve.judge(point);
        let is_trusted = self.presolved.postsolve.trusts(&point);
        let unitless_error = if is_trusted { unitless_error } else { unitless_error.max(1.0) };
        self.ledger.offer(Answer { point: Found::Whole(point), accuracy, unitless_error });
        is_trusted.then_some(accuracy.worst())
    }

    fn follow_rays(&mut self, state: &State<'_>, errors: [f64; 2]) -> Option<Outcome> {
        let objectives = state.residuals.objectives;
        let (kind, error, gain) = match errors {
            [primal, dual] if primal <= dual => {
                (Infeasibility::Primal, primal, objectives.dual_linear)
            }
            [_, dual] => (Infeasibility::Dual, dual, objectives.linear),
        };
        // The gain grows along a true ray. It falls back on the way to a solution that is merely large.
        if error > Infeasibility::TOLERANCE.sqrt() || gain.abs() < RELAPSE * self.ray_gain {
            self.ray = None;
            return None;
        }
        if error > Infeasibility::TOLERANCE {
            return None;
        }
        self.ray_gain = self.ray_gain.max(gain.abs());
        self.ray = self
            .presolved
            .postsolve
            .certificate(kind, state.point.clone(), gain)
            .or(self.ray.take());
        match &self.ray {
            _ if error > RAY_GOAL => None,
            Some(_) => Some(Outcome::Ray),
            None => self.presolved.is_speculative.then_some(Outcome::Refuted),
        }
    }

    /// Reports the result of a crossover step, which may lie outside the cone, and returns its error.
    pub fn offer(&mut self, point: Point, krylov_steps: usize, product_norm: f64) -> f64 {
        let (point, accuracy) = self.presolved.postsolve.judge(point);
        let errors = accuracy.dimacs.map(f64::abs);
        self.ledger.effort.iterations += 1;
        self.publish(Iteration {
            primal_objective: accuracy.primal_objective,
            dual_objective: accuracy.dual_objective,
            primal_error: errors[0].max(errors[1]),
            dual_error: errors[2].max(errors[3]),
            gap: errors[4].max(errors[5]),
            complementarity: errors[5],
            primal_step: 1.0,
            dual_step: 1.0,
            krylov_steps,
            ..Iteration::default()
        });
        self.ledger.offer(Answer {
            point: Found::Whole(point),
            accuracy,
            unitless_error: product_norm,
        });
        accuracy.worst()
    }

    pub fn limit(&self) -> Option<Status> {
        let exhausted = self.ledger.effort.iterations >= self.settings.max_iterations;
        self.monitor.interruption().or(exhausted.then_some(Status::IterationLimit))
    }

    /// Enters what an attempt leaves in the ledger, and says how it ended after all.
    pub fn settle(&mut self, ending: Result<Outcome, FactorError>) -> Outcome {
        let outcome = ending.unwrap_or_else(|error| {
            self.monitor.interruption().map_or(error.into(), Outcome::OutOfBudget)
        });
        if outcome != Outcome::Converged && self.ray.is_some() && !self.ledger.is_met() {
            self.ledger.certificate = self.ray.take();
            return Outcome::Ray;
        }
        if outcome != Outcome::Converged && !std::mem::replace(&mut self.best.is_judged, true) {
            self.judge(self.best(), self.best.unitless_error);
        }
        if self.ledger.is_met() && outcome != Outcome::TooSlow {
            Outcome::Converged
        } else {
            outcome
        }
    }
}
