//! The iterations of the augmented Lagrangian.
//!
//! One full Newton step per multiplier is fastest. `σ` grows while that leaves the gradient far below the change of the
//! multiplier, and falls when a second, damped step does not suffice.

use super::scaling::wanted_factors;
use super::{Lagrangian, Parts};
use crate::correlation::progress::{Progress, Verdict};
use crate::correlation::task::{Dual, Referee};
use qsdp_krylov::Pcg;
use qsdp_matrix::{dense, vector};
use qsdp_model::Accuracy;
use std::ops::ControlFlow;

/// `σ` starts at the typical weight, changes by this factor, and stays within what single precision resolves.
const PENALTY_FACTOR: f64 = 3.0;
const PENALTY_RANGE: (f64, f64) = (1e-2, 1e6);

/// The gradient over the change of the multiplier, at which a minimization was easy, and at which it is done.
const EASY: f64 = 0.1;
const DONE: f64 = 0.5;

/// A Newton step of fewer Krylov steps than the first costs less than its decomposition, and is easy in any case. One
/// of more than the second never is.
const CHEAP_STEPS: usize = 5;
const DEAR_STEPS: usize = 60;

/// Iterations in which an error must halve. Below this order the interior-point method can factor its Newton system, and
/// is the surer way on.
const PATIENCE: usize = 60;
const SMALL_ORDER: usize = 80;
const SMALL_PATIENCE: usize = 20;

/// Single precision serves until `X − Z/σ` changes by less than this share of its norm, `σ` magnifies its errors more, or a
/// step needs damping.
const ROUGH_CHANGE: f64 = 1e-4;
const ROUGH_PENALTY: f64 = 30.0;

const BACKTRACK: f64 = 0.4;
const MAX_BACKTRACKS: i32 = 4;

/// Armijo's share of the predicted gain, and the relative rounding error of the value.
const SUFFICIENT_GAIN: f64 = 1e-4;
const ROUNDING: f64 = 1e-13;

/// The best `X` and `Z` so far, without the scaling.
#[derive(Default)]
struct Best {
    x: Vec<f64>,
    z: Vec<f64>,
    is_singular: bool,
    error: f64,
}

struct Run<'a> {
    method: Lagrangian<'a>,
    x: Vec<f64>,
    multiplier: Vec<f64>,
    penalty: f64,
    /// Of `x − multiplier/σ`.
    parts: Parts,
    /// The diagonal of the last Hessian.
    stiffness: Vec<f32>,
    is_rough: bool,
    /// Of the last Newton step.
    krylov_steps: usize,
    best: Best,
}

impl Lagrangian<'_> {
    /// `None` after a stall.
    pub fn solve<R: Referee>(self, progress: &mut Progress<'_, R>) -> Option<R::Answer> {
        progress.begin("augmented Lagrangian with semismooth Newton steps");
        progress.patience = if self.task.order < SMALL_ORDER { SMALL_PATIENCE } else { PATIENCE };
        let mut x = self.center.clone();
        self.clamp(&mut x);
        let mut run = Run {
            parts: self.split(x.clone(), 1.0, false)?,
            multiplier: vec![0.0; x.len()],
            x,
            penalty: 1.0,
            stiffness: self.weights.iter().map(|weight| (weight + 1.0) as f32).collect(),
            is_rough: true,
            krylov_steps: 0,
            best: Best::default(),
            method: self,
        };
        let (mut pcg, mut inner_steps) = (Pcg::new(), 0);
        loop {
            if let ControlFlow::Break(answer) = run.check(progress) {
                return answer;
            }
            let change = vector::distance(&run.parts.z, &run.multiplier, run.method.par);
            let lag = run.gradient_norm() * run.penalty.sqrt() / change;
            run.is_rough &= inner_steps < 2
                && run.penalty <= ROUGH_PENALTY
                && change > ROUGH_CHANGE * run.penalty * vector::norm(&run.parts.x);
            let is_stuck = inner_steps > 1 && run.penalty <= PENALTY_RANGE.0;
            let is_done = inner_steps == 0 || lag <= DONE || is_stuck;
            if is_done {
                let is_easy =
                    run.krylov_steps < CHEAP_STEPS || (lag < EASY && run.krylov_steps < DEAR_STEPS);
                run.next_multiplier(if inner_steps == 1 && is_easy { PENALTY_FACTOR } else { 1.0 });
                if std::mem::take(&mut inner_steps) > 0 {
                    run.follow_multiplier()?;
                }
            } else if inner_steps > 1 {
                run.penalty = (run.penalty / PENALTY_FACTOR).max(PENALTY_RANGE.0);
                run.parts = run.split(run.x.clone())?;
            }
            inner_steps += 1;
            run.step(!is_done, &mut pcg, progress)?;
        }
    }
}

impl Run<'_> {
    /// Breaks with the answer, or with `None` after a stall.
    fn check<R: Referee>(
        &mut self,
        progress: &mut Progress<'_, R>,
    ) -> ControlFlow<Option<R::Answer>> {
        let accuracy = self.method.measure(&self.parts, &self.stiffness);
        self.keep_if_best(accuracy);
        let task = self.method.task;
        let is_restricted = !(task.fixed.is_empty() && task.bounds.is_empty());
        let relative_objective = accuracy.primal_objective / task.objective_floor;
        let answer = match progress.check(accuracy) {
            Verdict::Finished(summary) => {
                let Best { x, z, is_singular, .. } = &self.best;
                progress.submit(x.clone(), Dual::Slack(z.clone()), *is_singular, summary)
            }
            Verdict::Stalled => {
                let Best { x, z, is_singular, .. } = std::mem::take(&mut self.best);
                let last =
                    if task.order < SMALL_ORDER { Progress::attempt } else { Progress::salvage };
                return ControlFlow::Break(last(progress, x, Dual::Slack(z), is_singular));
            }
            // A distance of about zero needs no multiplier to prove it.
            Verdict::Continue if accuracy.dimacs[0].max(relative_objective) <= progress.goal => {
                let (x, z) = (self.unscaled_x(), vec![0.0; self.x.len()]);
                progress.attempt(x, Dual::Slack(z), self.parts.values[0] <= 0.0)
            }
            Verdict::Continue if is_restricted => progress.refute(self.unscaled_slack()),
            Verdict::Continue => None,
        };
        answer.map_or(ControlFlow::Continue(()), |answer| ControlFlow::Break(Some(answer)))
    }

    fn unscaled_x(&self) -> Vec<f64> {
        let mut x = self.parts.x.clone();
        dense::scale_both_sides(&mut x, &inverses(&self.method.scales));
        x
    }

    fn unscaled_slack(&self) -> Vec<f64> {
        let mut z = self.parts.z.clone();
        dense::scale_both_sides(&mut z, &self.method.scales);
        z
    }

    fn keep_if_best(&mut self, accuracy: Accuracy) {
        if accuracy.worst() < self.best.error || self.best.x.is_empty() {
            self.best = Best {
                x: self.unscaled_x(),
                z: self.unscaled_slack(),
                is_singular: self.parts.values[0] <= 0.0,
                error: accuracy.worst(),
            };
        }
    }

    /// Of the projected gradient, in the norm of the inverse stiffness.
    fn gradient_norm(&self) -> f64 {
        let mut gradient = self.method.gradient(&self.x, &self.parts.z);
        for limit in &self.method.limits {
            let (at, stiffness) = (limit.at, f64::from(self.stiffness[limit.at]));
            if let Some(end) = limit.holds(self.x[at] - gradient[at] / stiffness) {
                gradient[at] = stiffness * (self.x[at] - end);
            }
        }
        let squares = gradient.iter().zip(&self.stiffness).map(|(g, &s)| g * g / f64::from(s));
        squares.sum::<f64>().sqrt()
    }

    /// Goes on from the parts themselves, whose difference has the same eigenvectors for any `σ`.
    fn next_multiplier(&mut self, factor: f64) {
        let penalty = (factor * self.penalty).clamp(PENALTY_RANGE.0, PENALTY_RANGE.1);
        for value in self.parts.values.iter_mut().filter(|value| **value < 0.0) {
            *value *= self.penalty / penalty;
        }
        self.penalty = penalty;
        self.x.clone_from(&self.parts.x);
        self.multiplier.clone_from(&self.parts.z);
    }

    /// Adapts the scales. The rows that grow gain penalty, and the others lose some.
    fn follow_multiplier(&mut self) -> Option<()> {
        let Lagrangian { scales, first_scales, .. } = &self.method;
        if let Some(factors) = wanted_factors(scales, first_scales, &self.multiplier) {
            self.method.rescale(&factors);
            self.penalty /= vector::max_norm(&factors).max(1.0);
            dense::scale_both_sides(&mut self.multiplier, &inverses(&factors));
            dense::scale_both_sides(&mut self.x, &factors);
            self.method.clamp(&mut self.x);
            self.parts = self.split(self.x.clone())?;
        }
        Some(())
    }

    fn split(&self, mut x: Vec<f64>) -> Option<Parts> {
        vector::axpy(-self.penalty.recip(), &self.multiplier, &mut x);
        self.method.split(x, self.penalty, self.is_rough)
    }

    fn value(&self) -> f64 {
        self.method.objective(&self.x)
            + 0.5 * vector::dot(&self.parts.z, &self.parts.z) / self.penalty
    }

    fn step<R: Referee>(
        &mut self,
        is_damped: bool,
        pcg: &mut Pcg<f32>,
        progress: &mut Progress<'_, R>,
    ) -> Option<()> {
        let gradient = self.method.gradient(&self.x, &self.parts.z);
        let step = self.method.newton_step(&self.x, &gradient, &self.parts, self.penalty, pcg);
        self.stiffness = step.stiffness;
        self.krylov_steps = step.krylov_steps;
        progress.record_step(1.0, step.krylov_steps);
        let line = is_damped.then(|| (self.value(), vector::dot(&gradient, &step.direction)));
        let start = self.x.clone();
        for length in (0..MAX_BACKTRACKS).map(|count| BACKTRACK.powi(count)) {
            self.x.copy_from_slice(&start);
            vector::axpy(length, &step.direction, &mut self.x);
            self.method.clamp(&mut self.x);
            self.parts = self.split(self.x.clone())?;
            progress.shorten_step(length);
            if line.is_none_or(|(value, slope)| {
                self.value() <= (1.0 + ROUNDING) * value + SUFFICIENT_GAIN * length * slope
            }) {
                break;
            }
        }
        Some(())
    }
}

fn inverses(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.recip()).collect()
}
