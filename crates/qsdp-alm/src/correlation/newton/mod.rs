//! Newton's method on the dual of the problem without elementwise weights or bounds.
//!
//! With `U = L Lᵀ`, the nearest semidefinite matrix to `W = Lᵀ K L + L⁻¹ Aᵀ(y) L⁻ᵀ` is its positive part,
//! and `y` must make that meet the constraints. H. Qi and D. Sun, "A quadratically convergent Newton
//! method for computing the nearest correlation matrix".

mod jacobian;
mod projection;
mod refine;

use super::progress::{Progress, Verdict};
use super::task::{Dual, Norm, Referee, Task};
use jacobian::Jacobian;
use projection::Metric;
pub(super) use projection::Projection;
use qsdp_matrix::{Par, vector};
use qsdp_model::{Accuracy, Status};
use refine::Refiner;

const MAX_HALVINGS: i32 = 8;

/// The range of the relative residual of a Newton equation, which follows the error.
const FORCING: (f64, f64) = (1e-5, 1e-1);

/// Steps without a decomposition go on while each leaves this share of the error.
const CONTRACTION: f64 = 0.2;

/// Armijo's share of the predicted gain.
const SUFFICIENT_GAIN: f64 = 1e-4;

pub(super) struct Newton<'a> {
    task: &'a Task<'a>,
    metric: Metric,
    par: Par,
}

impl<'a> Newton<'a> {
    /// `None` for elementwise weights, bounds or a face, and for a matrix weight that is nearly singular.
    pub fn new(task: &'a Task<'a>, par: Par) -> Option<Self> {
        (task.bounds.is_empty() && task.null_vectors.is_empty()).then_some(())?;
        Some(Self { task, metric: Metric::new(task, par)?, par })
    }

    pub fn start(&self) -> Option<Projection> {
        self.metric.project(vec![0.0; self.metric.entries.len()], 1.0, self.par)
    }

    /// The smallest eigenvalue of `K`, if `start` shows it.
    pub fn smallest_input_eigenvalue(&self, start: &Projection) -> Option<f64> {
        let Norm::Diagonal(u) = self.task.norm else { return None };
        let plain = u.iter().all(|&other| other == u[0])
            && self.task.target.iter().step_by(u.len() + 1).all(|&value| value == 1.0);
        plain.then(|| start.smallest / u[0] + self.task.floor)
    }

    /// `None` after a stall, which fixed entries that leave no interior can cause.
    pub fn solve<R: Referee>(
        &self,
        mut current: Projection,
        progress: &mut Progress<'_, R>,
    ) -> Option<R::Answer> {
        progress.begin("semismooth Newton method on the dual");
        let mut may_refine = true;
        loop {
            let accuracy = self.accuracy(&current, &current.y, &current.residual);
            let singular = current.values[0] <= 0.0;
            match progress.check(accuracy) {
                Verdict::Finished(summary) => {
                    if current.rough {
                        current = self.metric.project(current.y, 0.0, self.par)?;
                        if summary.status == Status::Optimal {
                            continue;
                        }
                    }
                    let matrix = self.metric.matrix(&current, self.par);
                    let answer = progress.submit(
                        matrix,
                        Dual::Multipliers(current.y.clone()),
                        singular,
                        summary,
                    );
                    if answer.is_some() {
                        return answer;
                    }
                }
                Verdict::Stalled => return None,
                Verdict::Continue => {}
            }
            let mut jacobian = Jacobian::new(&self.metric, &current, self.par);
            let (direction, krylov_steps) =
                jacobian.direction(&current.residual, forcing(accuracy, progress.goal));
            progress.record_step(1.0, krylov_steps);
            if may_refine
                && let Some(refiner) = Refiner::new(&self.metric, &current, &direction, self.par)
            {
                let answer =
                    self.finish(&current, direction.clone(), (refiner, jacobian), progress);
                if answer.is_some() {
                    return answer;
                }
                may_refine = false;
            }
            let length;
            (current, length) = self.search(current, &direction)?;
            progress.shorten_step(length);
        }
    }

    /// The last steps, all with the Jacobian and the eigenvectors of `current`. `None` unless they reach the tolerance.
    fn finish<R: Referee>(
        &self,
        current: &Projection,
        mut direction: Vec<f64>,
        (mut refiner, mut jacobian): (Refiner<'_>, Jacobian<'_>),
        progress: &mut Progress<'_, R>,
    ) -> Option<R::Answer> {
        let (mut y, mut last_error) = (current.y.clone(), f64::INFINITY);
        // The first step has an error of second order, as large as the residual that it should show.
        let mut steps = if current.rough { 2 } else { 1 };
        loop {
            vector::axpy(1.0, &direction, &mut y);
            (0..std::mem::replace(&mut steps, 1)).for_each(|_| refiner.step(&y));
            let residual = refiner.residual();
            let accuracy = self.accuracy(current, &y, &residual);
            if accuracy.worst() <= progress.goal {
                return progress.attempt(
                    refiner.matrix(),
                    Dual::Multipliers(y),
                    current.values[0] <= 0.0,
                );
            }
            (accuracy.worst() < CONTRACTION * last_error && progress.has_steps_left(accuracy))
                .then_some(())?;
            last_error = accuracy.worst();
            let krylov_steps;
            (direction, krylov_steps) =
                jacobian.direction(&residual, forcing(accuracy, progress.goal));
            progress.record_step(1.0, krylov_steps);
        }
    }

    /// The projection is dual feasible, in the cone and complementary, until its diagonal is made exact.
    fn accuracy(&self, near: &Projection, y: &[f64], residual: &[f64]) -> Accuracy {
        let (mut accuracy, gap) = (Accuracy::default(), -vector::dot(y, residual));
        accuracy.primal_objective = near.dual_objective + gap;
        accuracy.dual_objective = near.dual_objective;
        accuracy.dimacs[0] = vector::norm(residual) / (2.0 - self.task.floor);
        // Scaling X to its diagonal moves Z by the typical residual times the largest eigenvalue.
        let (n, trace) =
            (near.values.len(), near.values.iter().map(|value| value.max(0.0)).sum::<f64>());
        accuracy.dimacs[3] = accuracy.dimacs[0] * near.values[n - 1].max(0.0) * (n as f64).sqrt()
            / trace.max(f64::MIN_POSITIVE);
        accuracy.dimacs[4] = gap
            / (self.task.objective_floor
                + accuracy.primal_objective.abs()
                + accuracy.dual_objective.abs());
        accuracy
    }

    /// Backtracks until the dual objective gains enough or, where rounding hides that, the residual halves.
    fn search(&self, current: Projection, direction: &[f64]) -> Option<(Projection, f64)> {
        let expected =
            self.metric.relative_residual(&current) * vector::max_norm(&current.residual).min(0.1);
        let Projection { y, residual, dual_objective, .. } = { current };
        let slope = vector::dot(&residual, direction).max(0.0);
        (0..MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings)).find_map(|step| {
            let trial = self.metric.project(
                y.iter().zip(direction).map(|(y, dy)| y + step * dy).collect(),
                expected,
                self.par,
            )?;
            let gains = trial.dual_objective > dual_objective + SUFFICIENT_GAIN * step * slope;
            (gains || vector::norm(&trial.residual) < 0.5 * vector::norm(&residual))
                .then_some((trial, step))
        })
    }
}

/// The relative residual of a Newton equation: as the error, but no lower than the `goal` needs.
fn forcing(accuracy: Accuracy, goal: f64) -> f64 {
    let error = accuracy.worst();
    error.max(0.1 * goal / error).clamp(FORCING.0, FORCING.1)
}
