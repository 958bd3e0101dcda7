//! When to stop, and which point to return.

use crate::cones::Pair;
use crate::crossover::Step;
use crate::presolve::{Presolved, ROUNDED_SLACK};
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

/// Before the end, a primal error may be this many times what would be negligible if the present
/// gap were the tolerance: about as large as the gap itself.
const HARMLESS: f64 = 10.0;

/// Near the limits of double precision, this many iterations must halve the error.
const IMPATIENCE: usize = 2;

/// A copy of a point with this many entries costs nothing worth saving.
const SMALL: usize = 1 << 18;

/// When the interior phase gives way to a crossover, by ending as if it had stalled.
#[derive(Clone, Copy)]
pub(crate) enum Handover {
    Never,
    /// As soon as the worst error is this small.
    At(f64),
    /// When progress slows with the worst error this small.
    SlowBelow(f64),
}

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
    /// The records of the worst error, of `⟨X, Z⟩` and of the two certificate errors.
    records: [f64; 4],
    last_progress: usize,
    /// The error and iteration of the last halving.
    halved: (f64, usize),
    pub handover: Handover,
    /// The error at which the iterations end: the tolerance, unless a driver asks for less.
    pub goal: f64,
    /// Whether the last attempt ended by handing over.
    pub handed_over: bool,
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
            records: [f64::INFINITY; 4],
            last_progress: 0,
            halved: (f64::INFINITY, 0),
            handover: Handover::Never,
            goal: settings.tolerance,
            handed_over: false,
            crossed: None,
            gap_unit: 1.0,
        }
    }

    /// The point for another attempt that gets patience of its own.
    pub fn resume(&mut self) -> Point {
        (self.records, self.last_progress) = ([f64::INFINITY; 4], self.iterations);
        (self.halved, self.handed_over) = ((f64::INFINITY, self.iterations), false);
        self.balanced.take().unwrap_or_else(|| self.best.clone())
    }

    pub fn best(&self) -> Point {
        self.best.clone()
    }

    pub fn best_error(&self) -> f64 {
        self.best_error
    }

    /// Reports a point that may lie outside the cone, keeps it if it is the best, and returns its error.
    pub fn offer(&mut self, point: Point, step: &Step) -> f64 {
        let (point, accuracy) = self.presolved.postsolve.restore_and_measure(point, false);
        let errors = accuracy.dimacs.map(f64::abs);
        (self.iterations, self.krylov_steps) =
            (self.iterations + 1, self.krylov_steps + step.krylov_steps);
        self.monitor.iteration(&Iteration {
            number: self.iterations,
            primal_objective: accuracy.primal_objective,
            dual_objective: accuracy.dual_objective,
            primal_error: errors[0].max(errors[1]),
            dual_error: errors[2].max(errors[3]),
            gap: errors[4].max(errors[5]),
            complementarity: errors[5],
            primal_step: 1.0,
            dual_step: 1.0,
            krylov_steps: step.krylov_steps,
            elapsed: self.monitor.elapsed(),
        });
        let (rank, norm) = (
            |accuracy: &Accuracy, norm: f64| (accuracy.worst().max(self.settings.tolerance), norm),
            step.product_norm.unwrap_or(0.0),
        );
        if self
            .crossed
            .as_ref()
            .is_none_or(|(_, best, best_norm)| rank(&accuracy, norm) < rank(best, *best_norm))
        {
            self.crossed = Some((point, accuracy, norm));
        }
        accuracy.worst()
    }

    /// Whether a crossover has met the tolerance.
    pub fn is_met(&self) -> bool {
        self.crossed
            .as_ref()
            .is_some_and(|(_, accuracy, _)| accuracy.worst() <= self.settings.tolerance)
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
        if matches!(self.handover, Handover::SlowBelow(_))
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
        let stalled = self.track_progress([error, relevant_gap, rays[0], rays[1]]);
        state.negligible_error = self.negligible_error(state, gap_unit);
        state.harmless_error = HARMLESS * state.negligible_error * report.complementarity.min(1.0)
            / self.settings.tolerance;
        self.gap_unit = gap_unit / self.presolved.units.objective;
        if error < 0.5 * self.halved.0 {
            self.halved = (error, self.iterations);
        }
        self.handed_over = match self.handover {
            Handover::Never => false,
            Handover::At(level) => error <= level,
            Handover::SlowBelow(level) => {
                self.best_error <= level && self.iterations >= self.halved.1 + IMPATIENCE
            }
        };
        let status = self
            .limit()
            .or((stalled || self.handed_over || error.is_infinite()).then_some(Status::Stalled));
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
            dual_error: Some(units.dual * residuals.dual_norm)
                .filter(|&error| !residuals.dual_feasible || error >= ROUNDED_SLACK)
                .unwrap_or(0.0),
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
