//! The iterations of the augmented Lagrangian.
//!
//! One full Newton step per multiplier is fastest. `σ` grows while that leaves the gradient far below the change of the
//! multiplier, and falls when a second, damped step does not suffice.

use super::scaling::wanted_factors;
use super::{Lagrangian, Parts};
use crate::correlation::method::{Dual, Iterate, Method, SMALL_ORDER, Step};
use crate::correlation::task::Task;
use qsdp_krylov::Pcg;
use qsdp_matrix::{Par, dense, vector};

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

/// Iterations in which an error must halve, and the same below [`SMALL_ORDER`]; and points in which the judge must see progress.
const PATIENCE: (usize, usize) = (60, 20);
const REFUSALS: usize = 10;

/// Single precision serves until `X − Z/σ` changes by less than this share of its norm, `σ` magnifies its errors more, or a
/// step needs damping.
const ROUGH_CHANGE: f64 = 1e-4;
const ROUGH_PENALTY: f64 = 30.0;

const BACKTRACK: f64 = 0.4;
const MAX_BACKTRACKS: i32 = 4;

/// Armijo's share of the predicted gain, and the relative rounding error of the value.
const SUFFICIENT_GAIN: f64 = 1e-4;
const ROUNDING: f64 = 1e-13;

pub(in crate::correlation) struct Run<'a> {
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
    /// The Newton steps for this multiplier.
    inner_steps: usize,
    pcg: Pcg<f32>,
    /// The best iterate without the scaling, and its error.
    best: (Iterate, f64),
}

impl Method for Run<'_> {
    fn name(&self) -> &'static str {
        "augmented Lagrangian with semismooth Newton steps"
    }

    fn patience(&self) -> (usize, usize) {
        (if self.method.task.order < SMALL_ORDER { PATIENCE.1 } else { PATIENCE.0 }, REFUSALS)
    }

    fn step(&mut self, _: f64) -> Option<Step> {
        let length = if self.best.0.x.is_empty() { 0.0 } else { self.advance()? };
        let accuracy = self.method.measure(&self.parts, &self.stiffness);
        if accuracy.worst() < self.best.1 || self.best.0.x.is_empty() {
            let (mut x, is_singular) = (self.parts.x.clone(), self.parts.values[0] <= 0.0);
            dense::scale_both_sides(&mut x, &inverses(&self.method.scales));
            let dual = Dual::Slack(self.unscaled_slack());
            self.best = (Iterate { x, dual, is_singular }, accuracy.worst());
        }
        Some(Step { number: 0, length, krylov_steps: self.krylov_steps, accuracy })
    }

    fn iterate(&self) -> Iterate {
        self.best.0.clone()
    }

    fn slack(&self) -> Option<Vec<f64>> {
        self.method.task.is_restricted().then(|| self.unscaled_slack())
    }
}

impl<'a> Run<'a> {
    /// `None` if the problem does not suit the method.
    pub fn new(task: &'a Task<'a>, par: Par) -> Option<Self> {
        let method = Lagrangian::new(task, par)?;
        let mut x = method.center.clone();
        method.clamp(&mut x);
        Some(Self {
            parts: method.split(x.clone(), 1.0, false)?,
            multiplier: vec![0.0; x.len()],
            x,
            penalty: 1.0,
            stiffness: method.weights.iter().map(|weight| (weight + 1.0) as f32).collect(),
            is_rough: true,
            krylov_steps: 0,
            inner_steps: 0,
            pcg: Pcg::new(),
            best: (
                Iterate { x: vec![], dual: Dual::Slack(vec![]), is_singular: false },
                f64::INFINITY,
            ),
            method,
        })
    }

    /// Moves the multiplier or the penalty if need be, and takes a Newton step. Returns its length.
    fn advance(&mut self) -> Option<f64> {
        let change = vector::distance(&self.parts.z, &self.multiplier, self.method.par);
        let lag = self.gradient_norm() * self.penalty.sqrt() / change;
        self.is_rough &= self.inner_steps < 2
            && self.penalty <= ROUGH_PENALTY
            && change > ROUGH_CHANGE * self.penalty * vector::norm(&self.parts.x);
        let is_stuck = self.inner_steps > 1 && self.penalty <= PENALTY_RANGE.0;
        let is_done = self.inner_steps == 0 || lag <= DONE || is_stuck;
        if is_done {
            let is_easy =
                self.krylov_steps < CHEAP_STEPS || (lag < EASY && self.krylov_steps < DEAR_STEPS);
            self.next_multiplier(if self.inner_steps == 1 && is_easy {
                PENALTY_FACTOR
            } else {
                1.0
            });
            if std::mem::take(&mut self.inner_steps) > 0 {
                self.follow_multiplier()?;
            }
        } else if self.inner_steps > 1 {
            self.penalty = (self.penalty / PENALTY_FACTOR).max(PENALTY_RANGE.0);
            self.parts = self.split(self.x.clone())?;
        }
        self.inner_steps += 1;
        self.newton_step(!is_done)
    }

    fn unscaled_slack(&self) -> Vec<f64> {
        let mut z = self.parts.z.clone();
        dense::scale_both_sides(&mut z, &self.method.scales);
        z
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

    fn newton_step(&mut self, is_damped: bool) -> Option<f64> {
        let gradient = self.method.gradient(&self.x, &self.parts.z);
        let step =
            self.method.newton_step(&self.x, &gradient, &self.parts, self.penalty, &mut self.pcg);
        self.stiffness = step.stiffness;
        self.krylov_steps = step.krylov_steps;
        let line = is_damped.then(|| (self.value(), vector::dot(&gradient, &step.direction)));
        let (start, mut taken) = (self.x.clone(), 1.0);
        for length in (0..MAX_BACKTRACKS).map(|count| BACKTRACK.powi(count)) {
            self.x.copy_from_slice(&start);
            vector::axpy(length, &step.direction, &mut self.x);
            self.method.clamp(&mut self.x);
            self.parts = self.split(self.x.clone())?;
            taken = length;
            if line.is_none_or(|(value, slope)| {
                self.value() <= (1.0 + ROUNDING) * value + SUFFICIENT_GAIN * length * slope
            }) {
                break;
            }
        }
        Some(taken)
    }
}

fn inverses(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.recip()).collect()
}
