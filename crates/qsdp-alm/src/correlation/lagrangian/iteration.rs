//! The iterations of the augmented Lagrangian.
//!
//! One full Newton step per multiplier is fastest, but can cycle when the weights differ by orders of
//! magnitude. Damped steps then minimize for each multiplier, which converges for any weights.

use super::{Iterate, Lagrangian};
use crate::correlation::progress::{Progress, Verdict};
use crate::correlation::task::{Dual, Referee};
use qsdp_krylov::Pcg;
use qsdp_matrix::{dense, vector};
use qsdp_model::Accuracy;
use std::ops::ControlFlow;

/// `σ` starts at the mean weight, and stays within this range.
const PENALTY_RANGE: (f64, f64) = (1e-4, 2000.0);

/// `σ` halves when the held entries lag behind the gradient by less than the first, and doubles above the second.
const LAG: (f64, f64) = (0.02, 0.2);

/// It also doubles when a step of so few Krylov steps has left more than this share of the error.
const CHEAP_STEPS: usize = 3;
const SLOW: f64 = 0.7;

/// Below this order the interior-point method can factor its Newton system, and is the surer way on.
const MIN_DAMPED_ORDER: usize = 80;
const DAMPED_PATIENCE: usize = 100;

/// A minimization ends when its gradient is this share of the change in the multiplier over `√σ`.
const INNER_ACCURACY: f64 = 0.3;

/// `σ` doubles after a minimization of no more steps than this.
const EASY_STEPS: usize = 2;

const BACKTRACK: f64 = 0.3;
const MAX_BACKTRACKS: i32 = 12;

/// Armijo's share of the predicted gain, and the relative rounding error of the value.
const SUFFICIENT_GAIN: f64 = 1e-4;
const ROUNDING: f64 = 1e-13;

struct Run<'a, 'p, R: Referee> {
    method: &'a Lagrangian<'a>,
    progress: &'a mut Progress<'p, R>,
    penalty: f64,
    pcg: Pcg<f32>,
    /// The best `X` and `Z` so far, whether `X` is singular, and their estimated error.
    best: ([Vec<f64>; 2], bool, f64),
}

impl Lagrangian<'_> {
    /// `None` after a stall.
    pub fn solve<R: Referee>(&self, progress: &mut Progress<'_, R>) -> Option<R::Answer> {
        progress.begin("augmented Lagrangian with semismooth Newton steps");
        let mut run = Run {
            method: self,
            progress,
            penalty: 1.0,
            pcg: Pcg::new(),
            best: (Default::default(), false, f64::INFINITY),
        };
        run.full_steps()
    }
}

impl<R: Referee> Run<'_, '_, R> {
    /// Breaks with the answer, or with `None` after a stall.
    fn check(&mut self, iterate: &Iterate, accuracy: Accuracy) -> ControlFlow<Option<R::Answer>> {
        let (Lagrangian { scales, .. }, ([x, z], singular, error)) = (self.method, &mut self.best);
        if accuracy.worst() < *error || x.is_empty() {
            x.clone_from(&iterate.x);
            z.clone_from(&iterate.z);
            *singular = iterate.values[0] <= 0.0;
            *error = accuracy.worst();
        }
        match self.progress.check(accuracy) {
            Verdict::Continue => ControlFlow::Continue(()),
            Verdict::Stalled => ControlFlow::Break(None),
            Verdict::Finished(summary) => {
                let (mut x, mut z) = (x.clone(), z.clone());
                dense::scale_both_sides(
                    &mut x,
                    &scales.iter().map(|scale| scale.recip()).collect::<Vec<_>>(),
                );
                dense::scale_both_sides(&mut z, scales);
                let answer = self.progress.submit(x, Dual::Slack(z), *singular, summary);
                if answer.is_some() {
                    ControlFlow::Break(answer)
                } else {
                    ControlFlow::Continue(())
                }
            }
        }
    }

    /// Multiplies `σ`, within its range, and returns the factor that it could.
    fn scale_penalty(&mut self, factor: f64) -> f64 {
        let allowed = if (PENALTY_RANGE.0..=PENALTY_RANGE.1).contains(&(factor * self.penalty)) {
            factor
        } else {
            1.0
        };
        self.penalty *= allowed;
        allowed
    }

    fn full_steps(&mut self) -> Option<R::Answer> {
        let (method, task) = (self.method, self.method.task);
        let mut iterate = method.split(method.center.clone(), self.penalty)?;
        let (mut last_error, mut krylov_steps) = (f64::INFINITY, 0);
        loop {
            let (accuracy, gradient, lag) = method.measure(&iterate);
            // Fixed entries that stay behind leave no interior, or no matrix at all.
            let is_blocked =
                !task.fixed.is_empty() && (lag > LAG.1 || 2.0 * self.penalty > PENALTY_RANGE.1);
            match self.check(&iterate, accuracy) {
                ControlFlow::Break(None) if !is_blocked && task.order >= MIN_DAMPED_ORDER => {
                    return self.damped_steps(iterate);
                }
                ControlFlow::Break(answer) => return answer,
                ControlFlow::Continue(()) => {}
            }
            let is_slow = krylov_steps <= CHEAP_STEPS
                && accuracy.dual_objective > 0.0
                && accuracy.worst() > SLOW * last_error;
            last_error = accuracy.worst();
            let factor = self.scale_penalty(match lag {
                _ if lag > LAG.1 || is_slow => 2.0,
                _ if lag < LAG.0 => 0.5,
                _ => 1.0,
            });
            iterate
                .values
                .iter_mut()
                .filter(|value| **value < 0.0)
                .for_each(|value| *value /= factor);
            krylov_steps = method.newton_step(&mut iterate, &gradient, self.penalty, &mut self.pcg);
            self.progress.record_step(1.0, krylov_steps);
            vector::axpy(-self.penalty.recip(), &iterate.z, &mut iterate.x);
            iterate = method.split(iterate.x, self.penalty)?;
        }
    }

    fn damped_steps(
        &mut self,
        Iterate { mut x, z: mut multiplier, .. }: Iterate,
    ) -> Option<R::Answer> {
        let method = self.method;
        self.progress.begin("going on with damped steps");
        self.progress.patience = DAMPED_PATIENCE;
        method.held.iter().for_each(|&at| x[at] = method.center[at]);
        let (mut value, mut parts) = self.evaluate(&x, &multiplier)?;
        let mut inner_steps = 0;
        loop {
            let mut gradient: Vec<f64> = (0..x.len())
                .map(|at| method.weights[at] * (x[at] - method.center[at]) - parts.z[at])
                .collect();
            method.held.iter().for_each(|&at| gradient[at] = 0.0);
            let change = vector::distance(&parts.z, &multiplier, method.par);
            if inner_steps > 0
                && vector::norm(&gradient) <= INNER_ACCURACY * change / self.penalty.sqrt()
            {
                self.scale_penalty(if inner_steps <= EASY_STEPS { 2.0 } else { 1.0 });
                (multiplier, inner_steps) = (parts.z, 0);
                (value, parts) = self.evaluate(&x, &multiplier)?;
                continue;
            }
            parts.x.copy_from_slice(&x);
            let krylov_steps =
                method.newton_step(&mut parts, &gradient, self.penalty, &mut self.pcg);
            let mut direction = parts.x;
            vector::axpy(-1.0, &x, &mut direction);
            let slope = vector::dot(&gradient, &direction);
            let length;
            (length, x, (value, parts)) =
                (0..MAX_BACKTRACKS).map(|count| BACKTRACK.powi(count)).find_map(|length| {
                    let mut trial = x.clone();
                    vector::axpy(length, &direction, &mut trial);
                    let found = self.evaluate(&trial, &multiplier)?;
                    (found.0 <= (1.0 + ROUNDING) * value + SUFFICIENT_GAIN * length * slope)
                        .then_some((length, trial, found))
                })?;
            inner_steps += 1;
            self.progress.record_step(length, krylov_steps);
            if let ControlFlow::Break(answer) = self.check(&parts, method.measure(&parts).0) {
                return answer;
            }
        }
    }

    /// The augmented Lagrangian at `x`, and the parts of `x − multiplier/σ`.
    fn evaluate(&self, x: &[f64], multiplier: &[f64]) -> Option<(f64, Iterate)> {
        let (Lagrangian { center, weights, .. }, mut whole) = (self.method, x.to_vec());
        vector::axpy(-self.penalty.recip(), multiplier, &mut whole);
        let parts = self.method.split(whole, self.penalty)?;
        let fit: f64 = x
            .iter()
            .zip(center)
            .zip(weights)
            .map(|((x, k), weight)| weight * (x - k).powi(2))
            .sum();
        Some((0.5 * (fit + vector::dot(&parts.z, &parts.z) / self.penalty), parts))
    }
}
