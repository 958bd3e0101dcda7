//! Newton's method on the dual of the problem without elementwise weights or bounds.
//!
//! With `U = L Lᵀ`, the nearest semidefinite matrix to `W = Lᵀ K L + L⁻¹ Aᵀ(y) L⁻ᵀ` is its positive part,
//! and `y` must make that meet the constraints. H. Qi and D. Sun, "A quadratically convergent Newton
//! method for computing the nearest correlation matrix".

mod jacobian;
mod projection;

use super::progress::{Progress, Verdict};
use super::task::{Dual, Norm, Referee, Task};
use projection::Metric;
pub(super) use projection::Projection;
use qsdp_matrix::{Par, eigen, vector};
use qsdp_model::{Accuracy, Status};

const MAX_HALVINGS: i32 = 8;

/// The range of the relative residual of a Newton equation, which follows the error.
const FORCING: (f64, f64) = (1e-5, 1e-2);

/// A step from an error `e` typically leaves this many times `e²`.
const CURVATURE: f64 = 10.0;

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
        let floor = self.task.objective_floor;
        loop {
            let (accuracy, singular) = (self.accuracy(&current, floor), current.values[0] <= 0.0);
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
            let error = accuracy.worst();
            let forcing = error.max(0.3 * progress.goal / error).clamp(FORCING.0, FORCING.1);
            let (direction, krylov_steps) =
                jacobian::direction(&self.metric, &current, forcing, self.par);
            progress.record_step(1.0, krylov_steps);
            if CURVATURE * error * error <= progress.goal && self.metric.can_extrapolate(&current) {
                let (matrix, y) = self.extrapolate(&current, &direction);
                if let Some(answer) = progress.attempt(matrix, Dual::Multipliers(y), singular) {
                    return Some(answer);
                }
            }
            let length;
            (current, length) = self.search(current, &direction)?;
            progress.shorten_step(length);
        }
    }

    /// The matrix and the multipliers after a last step without an eigenvalue decomposition.
    fn extrapolate(&self, current: &Projection, direction: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut x, mut y) = (vec![0.0; current.vectors.len()], current.y.clone());
        eigen::add_magnitudes(
            &mut x,
            &current.values,
            &jacobian::moved_vectors(&self.metric, current, direction, self.par),
            current.side.clone(),
            self.par,
        );
        vector::axpy(1.0, direction, &mut y);
        (x, y)
    }

    /// The projection is dual feasible, in the cone and complementary, which leaves two errors to estimate.
    fn accuracy(&self, projection: &Projection, objective_floor: f64) -> Accuracy {
        let (mut accuracy, gap) =
            (Accuracy::default(), -vector::dot(&projection.y, &projection.residual));
        (accuracy.primal_objective, accuracy.dual_objective) =
            (projection.dual_objective + gap, projection.dual_objective);
        accuracy.dimacs[0] = vector::norm(&projection.residual) / (2.0 - self.task.floor);
        accuracy.dimacs[4] = gap
            / (objective_floor + accuracy.primal_objective.abs() + accuracy.dual_objective.abs());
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
