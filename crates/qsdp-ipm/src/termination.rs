//! When to stop, and which point to return.

use crate::cones::Pair;
use crate::presolve::Presolved;
use crate::state::State;
use crate::watch::Monitor;
use crate::{Iteration, Settings};
use qsdp_matrix::{Par, vector};
use qsdp_model::{Accuracy, Infeasibility, Point, Solution, Status, Summary};

/// A measure has made progress when it falls below this share of its record.
const PROGRESS: f64 = 0.9;

/// Iterations without progress in any measure before the solve is given up.
const PATIENCE: usize = 8;

/// `⟨X, Z⟩` counts as a measure of progress while it is at least this share of the worst error.
const RELEVANT: f64 = 0.01;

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
    /// The answer on the original problem, once it is verified.
    verified: Option<(Point, Accuracy)>,
    /// The records of the worst error, of `⟨X, Z⟩` and of the two certificate errors.
    records: [f64; 4],
    last_progress: usize,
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
            krylov_steps: 0, inner_steps: 0,
            best: Point::zeros(&presolved.problem),
            best_error: f64::INFINITY,
            verified: None,
            records: [f64::INFINITY; 4],
            last_progress: 0,
        }
    }

    /// The best point, for another attempt that gets patience of its own.
    pub fn resume(&mut self) -> Point {
        (self.records, self.last_progress) = ([f64::INFINITY; 4], self.iterations);
        self.best.clone()
    }

    /// Reports the iterate, and returns a status if it is the last.
    pub fn check(&mut self, state: &mut State<'_>) -> Option<Status> {
        let report = self.report(state);
        self.monitor.iteration(&report);
        let mut error = report.worst();
        if error <= self.settings.tolerance {
            let (point, accuracy) =
                self.presolved.postsolve.restore_and_measure(state.point.clone(), true);
            error = accuracy.worst();
            if error <= self.settings.tolerance {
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
        let stalled = self.track_progress([error, relevant_gap, rays[0], rays[1]]);
        state.negligible_error = self.negligible_error(state, gap_unit);
        state.harmless_error =
            state.negligible_error * report.complementarity.min(1.0) / self.settings.tolerance;
        let status = self.limit().or((stalled || error.is_infinite()).then_some(Status::Stalled));
        self.iterations += usize::from(status.is_none());
        status
    }

    fn report(&mut self, state: &mut State<'_>) -> Iteration {
        let (units, residuals) = (&self.presolved.units, &state.residuals);
        let objectives =
            Pair { primal: residuals.objectives.primal, dual: residuals.objectives.dual }
                .map(|value| units.original_objective(value));
        let difference = (objectives.primal - objectives.dual).abs();
        let gap_unit =
            self.presolved.postsolve.original.gap_unit(objectives.primal, objectives.dual);
        let weighted = residuals.primal.iter().zip(&units.rows).map(|(r, unit)| (r * unit).powi(2));
        self.krylov_steps += state.krylov_steps;
self.inner_steps += std::mem::take(&mut state.inner_steps);
        Iteration {
            number: self.iterations,
            primal_objective: objectives.primal,
            dual_objective: objectives.dual,
            primal_error: weighted.fold(0.0, |sum, square| sum + square).sqrt(),
            dual_error: units.dual * residuals.dual_norm,
            gap: difference.max(units.objective * residuals.gap) / gap_unit,
            complementarity: units.objective * residuals.gap / gap_unit,
            primal_step: state.steps.primal,
            dual_step: state.steps.dual,
            krylov_steps: std::mem::take(&mut state.krylov_steps),
            elapsed: self.monitor.elapsed(),
        }
    }

    /// A primal residual `r` enters the first error directly and the fifth as `yᵀr`.
    fn negligible_error(&self, state: &State<'_>, gap_unit: f64) -> f64 {
        let units = &self.presolved.units;
        let through_gap = units.objective * vector::norm(&state.point.y) / gap_unit;
        0.1 * self.settings.tolerance / vector::max_norm(&units.rows).max(through_gap)
    }

    fn certify(&mut self, kind: Infeasibility, state: &State<'_>) -> bool {
        let gain = self.presolved.units.objective * state.residuals.objectives.dual_linear.abs();
        self.verified = self.presolved.postsolve.certificate(kind, state.point.clone(), gain);
        self.verified.is_some()
    }

    /// Returns whether the solve has stalled.
    fn track_progress(&mut self, measures: [f64; 4]) -> bool {
        for (record, measure) in self.records.iter_mut().zip(measures) {
            if measure < PROGRESS * *record {
                *record = measure;
                self.last_progress = self.iterations;
            }
        }
        self.iterations >= self.last_progress + PATIENCE
    }

    fn limit(&mut self) -> Option<Status> {
        self.monitor
            .interruption()
            .or((self.iterations >= self.settings.max_iterations).then_some(Status::IterationLimit))
    }

    /// The solution of the original problem, with the status that its errors there deserve.
    pub fn conclude(self, status: Status) -> Solution {
        let (point, accuracy) = self
            .verified
            .unwrap_or_else(|| self.presolved.postsolve.restore_and_measure(self.best, true));
        let tolerance = self.settings.tolerance;
        let status = match status {
            Status::PrimalInfeasible | Status::DualInfeasible => status,
            _ if accuracy.worst() <= tolerance => Status::Optimal,
            Status::Stalled if accuracy.worst() <= tolerance.sqrt() => Status::ReducedAccuracy,
            _ => status,
        };
        let mut summary = Summary::new(status, accuracy).with_elapsed(self.monitor.elapsed());
        (summary.iterations, summary.krylov_steps, summary.inner_steps) = (self.iterations, self.krylov_steps, self.inner_steps);
        Solution::new(self.presolved.postsolve.original, point, summary)
    }
}

/// How nearly the iterate certifies primal and dual infeasibility, from its residuals alone.
fn ray_errors(state: &State<'_>) -> [f64; 2] {
    let (problem, residuals) = (state.problem, &state.residuals);
    let (cost_norm, rhs) = (problem.cost().norms()[0], problem.rhs());
    // Aᵀy + Z = C + Q(X) − R_d and A(X) = b − r_p.
    let (objectives, terms) = (residuals.objectives, problem.quadratic_terms());
    let primal =
        (cost_norm + objectives.quadratic_gradient + residuals.dual_norm) * vector::max_norm(rhs);
    let q_norm = terms.iter().map(|term| term.quadratic().norm()).fold(f64::MIN_POSITIVE, f64::max);
    let bounds: f64 = problem.upper_bounds().iter().map(|bound| vector::norm(bound.limit())).sum();
    let dual = (vector::distance(rhs, &residuals.primal, Par::Seq)
        + objectives.quadratic_gradient / q_norm
        + bounds)
        * cost_norm;
    let ratio = |defect: f64, gain: f64| if gain > 0.0 { defect / gain } else { f64::INFINITY };
    [ratio(primal, objectives.dual_linear), ratio(dual, -objectives.linear)]
}
