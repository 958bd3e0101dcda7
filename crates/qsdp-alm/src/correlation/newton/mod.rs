//! Newton's method on the dual of the problem without elementwise weights or bounds.
//!
//! With `U = L Lᵀ`, the nearest semidefinite matrix to `W = Lᵀ K L + L⁻¹ Aᵀ(y) L⁻ᵀ` is its positive part,
//! and `y` must make that meet the constraints. H. Qi and D. Sun, "A quadratically convergent Newton
//! method for computing the nearest correlation matrix".

mod jacobian;
mod projection;
mod refine;

use super::method::{Dual, Iterate, Method, Step};
use super::task::{Norm, Task};
use jacobian::Jacobian;
use projection::{Metric, Projection};
use qsdp_matrix::{Par, vector};
use qsdp_model::Accuracy;
use refine::Refiner;

/// Iterations in which an error must halve, and points in which the judge must see progress.
const PATIENCE: (usize, usize) = (10, 2);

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
    current: Projection,
    is_started: bool,
    may_refine: bool,
    /// The end of the steps without a decomposition, and the Newton step that they stand in for.
    refined: Option<Refined>,
    par: Par,
}

struct Refined {
    x: Vec<f64>,
    y: Vec<f64>,
    direction: Vec<f64>,
}

impl Method for Newton<'_> {
    fn name(&self) -> &'static str {
        "semismooth Newton method on the dual"
    }

    fn patience(&self) -> (usize, usize) {
        PATIENCE
    }

    fn step(&mut self, goal: f64) -> Option<Step> {
        let mut step = Step::default();
        if let Some(Refined { direction, .. }) = self.refined.take() {
            step.length = self.search(&direction)?;
        } else if std::mem::replace(&mut self.is_started, true) {
            let (metric, current) = (&self.metric, &self.current);
            let mut jacobian = Jacobian::new(metric, current, self.par);
            let forcing = forcing(self.accuracy(&current.y, &current.residual), goal);
            let (direction, krylov_steps) = jacobian.direction(&current.residual, forcing);
            step = Step { length: 1.0, krylov_steps, ..step };
            if self.may_refine
                && let Some(refiner) = Refiner::new(metric, current, &direction, self.par)
            {
                self.may_refine = false;
                self.refined = self.refine(&direction, (refiner, jacobian), goal, &mut step);
                if self.refined.is_some() {
                    return Some(step);
                }
            } else {
                drop(jacobian);
            }
            step.length = self.search(&direction)?;
        }
        step.accuracy = self.accuracy(&self.current.y, &self.current.residual);
        if self.current.rough && step.accuracy.worst() <= goal {
            self.current = self.metric.project(self.current.y.clone(), 0.0, self.par)?;
            step.accuracy = self.accuracy(&self.current.y, &self.current.residual);
        }
        Some(step)
    }

    fn iterate(&self) -> Iterate {
        let Self { metric, current, par, .. } = self;
        let of = |exact: &Projection| (metric.matrix(exact, *par), exact.y.clone());
        let (x, y) = match &self.refined {
            Some(Refined { x, y, .. }) => (x.clone(), y.clone()),
            None if !(current.rough || current.vectors.is_empty()) => of(current),
            None => match metric.project(current.y.clone(), 0.0, *par) {
                Some(exact) => of(&exact),
                None => (vec![0.0; metric.order.pow(2)], current.y.clone()),
            },
        };
        Iterate { x, dual: Dual::Multipliers(y), is_singular: current.values[0] <= 0.0 }
    }
}

impl<'a> Newton<'a> {
    /// `None` for elementwise weights, bounds or a face, and for a matrix weight that is nearly singular.
    pub fn new(task: &'a Task<'a>, par: Par) -> Option<Self> {
        (task.bounds.is_empty() && task.null_vectors.is_empty()).then_some(())?;
        let metric = Metric::new(task, par)?;
        let current = metric.project(vec![0.0; metric.entries.len()], 1.0, par)?;
        Some(Self {
            task,
            metric,
            current,
            is_started: false,
            may_refine: true,
            refined: None,
            par,
        })
    }

    /// The smallest eigenvalue of `K`, if the start shows it.
    pub fn smallest_input_eigenvalue(&self) -> Option<f64> {
        let Norm::Diagonal(u) = self.task.norm else { return None };
        let plain = u.iter().all(|&other| other == u[0])
            && self.task.target.iter().step_by(u.len() + 1).all(|&value| value == 1.0);
        plain.then(|| self.current.smallest / u[0] + self.task.floor)
    }

    /// Steps that all have the present Jacobian and eigenvectors. `None` unless they reach the `goal`.
    fn refine(
        &self,
        first: &[f64],
        (mut refiner, mut jacobian): (Refiner<'_>, Jacobian<'_>),
        goal: f64,
        step: &mut Step,
    ) -> Option<Refined> {
        let (mut y, mut last_error) = (self.current.y.clone(), f64::INFINITY);
        vector::axpy(1.0, first, &mut y);
        // The first step has an error of second order, as large as the residual that it should show.
        if self.current.rough {
            refiner.step(&y);
        }
        loop {
            refiner.step(&y);
            let residual = refiner.residual();
            step.accuracy = self.accuracy(&y, &residual);
            let error = step.accuracy.worst();
            if error <= goal {
                return Some(Refined { x: refiner.matrix(), y, direction: first.to_vec() });
            }
            (error < CONTRACTION * std::mem::replace(&mut last_error, error)).then_some(())?;
            let (direction, krylov_steps) =
                jacobian.direction(&residual, forcing(step.accuracy, goal));
            vector::axpy(1.0, &direction, &mut y);
            step.krylov_steps += krylov_steps;
        }
    }

    /// The projection is dual feasible, in the cone and complementary, until its diagonal is made exact.
    fn accuracy(&self, y: &[f64], residual: &[f64]) -> Accuracy {
        let near = &self.current;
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
    fn search(&mut self, direction: &[f64]) -> Option<f64> {
        self.current.vectors = vec![];
        let Projection { y, residual, dual_objective, .. } = &self.current;
        let expected =
            self.metric.relative_residual(&self.current) * vector::max_norm(residual).min(0.1);
        let slope = vector::dot(residual, direction).max(0.0);
        let (trial, length) =
            (0..MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings)).find_map(|step| {
                let trial = self.metric.project(
                    y.iter().zip(direction).map(|(y, dy)| y + step * dy).collect(),
                    expected,
                    self.par,
                )?;
                let gains = trial.dual_objective > dual_objective + SUFFICIENT_GAIN * step * slope;
                (gains || vector::norm(&trial.residual) < 0.5 * vector::norm(residual))
                    .then_some((trial, step))
            })?;
        self.current = trial;
        Some(length)
    }
}

/// The relative residual of a Newton equation: as the error, but no lower than the `goal` needs.
fn forcing(accuracy: Accuracy, goal: f64) -> f64 {
    let error = accuracy.worst();
    error.max(0.1 * goal / error).clamp(FORCING.0, FORCING.1)
}
