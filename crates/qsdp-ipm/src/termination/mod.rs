//! When to stop, and which point to return.

mod crossed;
mod estimates;
mod stall;

pub(crate) use stall::Handover;

use crate::Settings;
use crate::presolve::Presolved;
use crate::state::State;
use crate::watch::Monitor;
use estimates::ray_errors;
use qsdp_matrix::vector;
use qsdp_model::{Accuracy, Infeasibility, Point, Solution, Status, Summary};
use stall::Stall;

/// `⟨X, Z⟩` counts as a measure of progress while it is at least this share of the worst error.
const RELEVANT: f64 = 0.01;

/// Before the end, a primal error may be this many times what would be negligible if the present
/// gap were the tolerance: about as large as the gap itself.
const HARMLESS: f64 = 10.0;

/// A copy of a point with this many entries costs nothing worth saving.
const SMALL: usize = 1 << 18;

pub(crate) struct Termination<'a> {
    presolved: &'a Presolved<'a>,
    settings: &'a Settings,
    monitor: &'a dyn Monitor,
    iterations: usize,
    krylov_steps: usize,
    inner_steps: usize,
    /// The best point so far, of the presolved problem, and its worst error.
    best: Point,
    best_error: f64,
    /// The last iterate whose residual was no larger than its gap, from which the path can be resumed.
    balanced: Option<Point>,
    /// The answer on the original problem, once it is verified.
    verified: Option<(Point, Accuracy)>,
    pub stall: Stall,
    /// The error at which the iterations end: the tolerance, unless a driver asks for less.
    pub goal: f64,
    /// The best result of a crossover, on the original problem, with its `‖Z X‖`.
    crossed: Option<(Point, Accuracy, f64)>,
    /// What the errors in the gap are relative to, in units of the presolved objective.
    pub gap_unit: f64,
}

impl<'a> Termination<'a> {
    pub fn new(
        presolved: &'a Presolved<'a>,
        settings: &'a Settings,
        monitor: &'a dyn Monitor,
    ) -> Self {
        Self {
            presolved,
            settings,
            monitor,
            iterations: 0,
            krylov_steps: 0,
            inner_steps: 0,
            best: Point::zeros(&presolved.problem),
            best_error: f64::INFINITY,
            balanced: None,
            verified: None,
            stall: Stall::new(0, Handover::Never),
            goal: settings.tolerance,
            crossed: None,
            gap_unit: 1.0,
        }
    }

    /// Goes on from the counts of an earlier solve.
    pub fn count(&mut self, earlier: &Summary) {
        (self.iterations, self.krylov_steps, self.inner_steps) =
            (earlier.iterations, earlier.krylov_steps, earlier.inner_steps);
        self.stall = Stall::new(self.iterations, self.stall.handover);
    }

    /// The point for another attempt that gets patience of its own.
    pub fn resume(&mut self) -> Point {
        self.stall = Stall::new(self.iterations, self.stall.handover);
        self.balanced.take().unwrap_or_else(|| self.best.clone())
    }

    pub fn best(&self) -> Point {
        self.best.clone()
    }

    pub fn best_error(&self) -> f64 {
        self.best_error
    }

    /// Reports the iterate, and returns a status if it is the last.
    pub fn check(&mut self, state: &mut State<'_>) -> Option<Status> {
        let report = self.report(state);
        self.monitor.iteration(&report);
        let mut error = report.worst();
        if error <= self.goal {
            let (point, accuracy) =
                self.presolved.postsolve.restore_and_measure(state.point.clone(), true);
            error = accuracy.worst();
            if error <= self.goal {
                self.verified = Some((point, accuracy));
                return Some(Status::Optimal);
            }
        }
        if error < self.best_error {
            self.best_error = error;
            vector::copy(&mut self.best.x, &state.point.x, state.par);
            self.best.y.copy_from_slice(&state.point.y);
            state.support.copy(&mut self.best.z, &state.point.z);
        }
        if matches!(self.stall.handover, Handover::SlowBelow(_))
            && report.primal_error <= report.complementarity
            && state.point.x.len() <= SMALL
        {
            self.balanced = Some(state.point.clone());
        }
        let rays = ray_errors(state);
        for (kind, ray_error) in [Infeasibility::Primal, Infeasibility::Dual].into_iter().zip(rays)
        {
            if ray_error <= Infeasibility::TOLERANCE && self.certify(kind, state) {
                return Some(kind.into());
            }
        }
        let gap = self.presolved.units.objective * state.residuals.gap;
        let gap_unit = self
            .presolved
            .postsolve
            .original
            .gap_unit(report.primal_objective, report.dual_objective);
        let relevant_gap =
            if gap / gap_unit >= RELEVANT * error.min(1.0) { gap } else { f64::INFINITY };
        let stalled = self.stall.track(
            self.iterations,
            [error, relevant_gap, rays[0], rays[1]],
            self.best_error,
        );
        state.negligible_error = self.negligible_error(state, gap_unit);
        state.harmless_error = HARMLESS * state.negligible_error * report.complementarity.min(1.0)
            / self.settings.tolerance;
        self.gap_unit = gap_unit / self.presolved.units.objective;
        let status = self.limit().or(stalled.then_some(Status::Stalled));
        self.iterations += usize::from(status.is_none());
        status
    }

    fn certify(&mut self, kind: Infeasibility, state: &State<'_>) -> bool {
        let gain = self.presolved.units.objective * state.residuals.objectives.dual_linear.abs();
        self.verified = self.presolved.postsolve.certificate(kind, state.point.clone(), gain);
        self.verified.is_some()
    }

    pub fn limit(&self) -> Option<Status> {
        self.monitor
            .interruption()
            .or((self.iterations >= self.settings.max_iterations).then_some(Status::IterationLimit))
    }

    /// The solution of the original problem, with the status that its errors there deserve.
    pub fn conclude(self, status: Status) -> Solution {
        let met = self.is_met();
        let interior = || self.presolved.postsolve.restore_and_measure(self.best, true);
        let (point, accuracy) = match (self.verified, self.crossed) {
            (Some(verified), _) => verified,
            (None, None) => interior(),
            (None, Some((point, accuracy, _))) => (!met)
                .then(interior)
                .filter(|other| other.1.worst() <= accuracy.worst())
                .unwrap_or((point, accuracy)),
        };
        let tolerance = self.settings.tolerance;
        let status = match status {
            Status::PrimalInfeasible | Status::DualInfeasible => status,
            _ if accuracy.worst() <= tolerance => Status::Optimal,
            Status::Stalled if accuracy.worst() <= tolerance.sqrt() => Status::ReducedAccuracy,
            _ => status,
        };
        if status == Status::ReducedAccuracy {
            self.monitor.note(&format!("the tolerance {tolerance:e} is out of reach; the best point has an error of {:.1e}", accuracy.worst()));
        }
        let mut summary = Summary::new(status, accuracy).with_elapsed(self.monitor.elapsed());
        (summary.iterations, summary.krylov_steps, summary.inner_steps) =
            (self.iterations, self.krylov_steps, self.inner_steps);
        Solution::new(self.presolved.postsolve.original, point, summary)
    }
}
