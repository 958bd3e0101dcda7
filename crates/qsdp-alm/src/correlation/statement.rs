//! The problem as a quadratic semidefinite program in `X − floor · I`, and a method's matrices as its points.

use super::blocks::Face;
use super::method::Dual;
use super::task::{Norm, Task};
use qsdp_driver::{Budget, SolveError};
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Par, vector};
use qsdp_model::{Point, Problem, Quadratic};

/// On a face the dual has no solution. `Z` may be outside its cone by this share of the tolerance.
const FACE_SHARE: f64 = 0.5;

fn quadratic(task: &Task<'_>) -> Quadratic {
    let n = task.order;
    let mut weights = vec![0.0; n * n];
    let quadratic = match task.norm {
        Norm::Matrix(u) => Quadratic::congruence(square(u, n)),
        Norm::Diagonal(u) if u.iter().all(|&other| other == u[0]) => {
            Quadratic::identity().scaled(u[0] * u[0])
        }
        Norm::Diagonal(u) => {
            weights.iter_mut().step_by(n + 1).zip(u).for_each(|(weight, &u)| *weight = u);
            Quadratic::congruence(square(&weights, n))
        }
        Norm::Elementwise(h) => {
            weights.iter_mut().zip(h).for_each(|(weight, h)| *weight = h * h);
            // The diagonal cannot move, so its weights are free to be those that suit the solver.
            for (j, column) in weights.chunks_exact_mut(n).enumerate() {
                column[j] = 0.0;
                column[j] = column.iter().sum::<f64>() / n as f64;
            }
            Quadratic::elementwise(square(&weights, n))
        }
    };
    quadratic.centered_at(square(&task.center(), n))
}

fn problem(task: &Task<'_>) -> Result<Problem, SolveError> {
    let (n, mut builder) = (task.order, Problem::minimize());
    let x = builder.semidefinite(n);
    builder.quadratic(x, quadratic(task));
    builder.objective_floor(task.objective_floor);
    builder.lagrangian_dual();
    for i in 0..n {
        builder.constraint([x.element(i, 1.0)], 1.0 - task.floor);
    }
    let mut sides = vec![];
    for ((i, j), [lower, upper]) in task.limits() {
        let entry = x.entry(i, j, 0.5);
        if lower == upper {
            builder.constraint([entry], lower);
            continue;
        }
        let both = [(entry, -1.0, lower), (entry, 1.0, upper)];
        sides.extend(both.into_iter().filter(|(.., limit)| limit.is_finite()));
    }
    if !sides.is_empty() {
        let slack = builder.nonnegative(sides.len());
        for (k, (entry, side, limit)) in sides.into_iter().enumerate() {
            builder.constraint([entry, slack.element(k, side)], limit);
        }
    }
    Ok(builder.build()?)
}

pub(super) struct Statement<'a> {
    pub task: Task<'a>,
    face: &'a Face,
    pub problem: Problem,
    tolerance: f64,
    pub par: Par,
}

impl<'a> Statement<'a> {
    pub fn new(task: Task<'a>, face: &'a Face, budget: Budget<'_>) -> Result<Self, SolveError> {
        let Budget { tolerance, par, .. } = budget;
        let task = Task { null_vectors: &face.null_vectors, ..task.with_relative_gap(par) };
        Ok(Self { problem: problem(&task)?, task, face, tolerance, par })
    }

    /// The point of a finished `matrix`. One that is `K` itself, or the only feasible one, needs no `dual`.
    pub fn point(&self, matrix: &[f64], dual: Option<Dual>) -> Point {
        let mut point = self.primal(matrix);
        self.complete(&mut point, dual);
        point
    }

    fn primal(&self, matrix: &[f64]) -> Point {
        let mut point = Point::zeros(&self.problem);
        let (x, _) = point.x.split_at_mut(matrix.len());
        x.copy_from_slice(matrix);
        dense::add_to_diagonal(x, self.task.order, -self.task.floor);
        let mut room = point.y.clone();
        self.problem.primal_residual(&point.x, &mut room);
        for (slacks, rows) in self.problem.constraints().blocks().skip(1) {
            for (i, entries) in rows.iter() {
                point.x[slacks.position(entries[0].row as usize, 0)] = room[i] / entries[0].value;
            }
        }
        point
    }

    /// Rounding `X` moves `⟨X, Z⟩` by more than a tiny distance allows. So does a shift of `y` by as little.
    fn absorb_rounding(&self, point: &mut Point) {
        let n = self.task.order;
        // An error of ε ‖X‖ in X moves the product by up to ε ‖X‖².
        let mean_square = vector::dot(&point.x[..n * n], &point.x[..n * n]) / n as f64;
        // Heavy weights would excuse a shift that hides the gap of the light entries.
        let unit = self.task.light_weight().powi(2) * (1.0 + vector::max_norm(self.task.target));
        let largest =
            4.0 * f64::EPSILON * unit.max(vector::max_norm(&point.z)) * mean_square.max(1.0);
        let shift = (vector::dot(&point.x, &point.z) / (n as f64 * (1.0 - self.task.floor)))
            .max(-largest)
            .min(largest);
        point.y[..n].iter_mut().for_each(|y| *y += shift);
        dense::add_to_diagonal(&mut point.z[..n * n], n, -shift);
    }

    fn complete(&self, point: &mut Point, dual: Option<Dual>) {
        let (n, constraints) = (self.task.order, self.problem.constraints());
        let gradient = |point: &Point| {
            let mut gradient = vec![0.0; point.z.len()];
            self.problem.evaluate(point, &mut gradient, &mut Default::default(), self.par);
            gradient
        };
        match dual {
            Some(Dual::Multipliers(y)) => {
                point.y = y;
                point.z = gradient(point);
                self.absorb_rounding(point);
            }
            Some(Dual::Slack(mut z)) => {
                let allowed = FACE_SHARE * self.tolerance * self.problem.dual_unit();
                self.face.lift(&mut z, allowed, self.par);
                let difference = gradient(point);
                self.set_dual(point, difference, z, self.tolerance.sqrt());
                self.absorb_rounding(point);
            }
            None => {
                point.z = gradient(point);
                let shift = if n == 1 { -point.z[0] } else { 2.0 * vector::norm(&point.z) };
                point.y[..n].fill(-shift);
                constraints.add_adjoint(-1.0, &point.y, &mut point.z);
            }
        }
    }

    /// Gives `point` the slack `z`, and the `y` that takes up what that leaves of `gradient`. A bound has a
    /// multiplier only if it is within `reach`.
    fn set_dual(&self, point: &mut Point, mut gradient: Vec<f64>, z: Vec<f64>, reach: f64) {
        let constraints = self.problem.constraints();
        vector::axpy(-1.0, &z, &mut gradient[..z.len()]);
        constraints.apply(&gradient, &mut point.y);
        // An entry off the diagonal is a constraint of squared norm ½.
        vector::scale(2.0, &mut point.y[self.task.order..]);
        point.z[..z.len()].copy_from_slice(&z);
        for (slacks, rows) in constraints.blocks().skip(1) {
            for (i, entries) in rows.iter() {
                let (at, side) = (slacks.position(entries[0].row as usize, 0), entries[0].value);
                point.z[at] =
                    if point.x[at] <= reach { (-side * point.y[i]).max(0.0) } else { 0.0 };
                point.y[i] = -side * point.z[at];
            }
        }
    }

    /// A ray, if `z` leads to one: it is semidefinite on the face, but `⟨Z, X⟩` is negative for every `X` within the limits.
    pub fn ray(&self, mut z: Vec<f64>) -> Option<Point> {
        let (n, diagonal) = (self.task.order, 1.0 - self.task.floor);
        let (mut kept, mut is_restricted, mut value) = (vec![0.0; n * n], vec![false; n], 0.0);
        for ((i, j), [lower, upper]) in self.task.limits() {
            let entry = z[i + j * n];
            let end = if entry > 0.0 { upper } else { lower };
            if end.is_finite() {
                value += 2.0 * entry * end;
                kept[i + j * n] = entry;
                (z[i + j * n], z[j + i * n]) = (0.0, 0.0);
            }
            (is_restricted[i], is_restricted[j]) = (true, true);
        }
        // An entry without a limit on its side moves to the diagonal, which keeps Z in the cone.
        for (j, column) in z.chunks_exact(n).enumerate().filter(|&(j, _)| is_restricted[j]) {
            let rest = column.iter().zip(&is_restricted).filter(|(_, is_in)| **is_in);
            let sum: f64 = rest.map(|(entry, _)| entry.abs()).sum();
            kept[j * (n + 1)] = sum - column[j].abs() + column[j];
            value += diagonal * kept[j * (n + 1)];
        }
        (value < 0.0).then_some(())?;
        dense::mirror_lower(&mut kept, n);
        let margin = -0.5 * value / n as f64;
        self.face.lift(&mut kept, 0.5 * margin, self.par);
        dense::add_to_diagonal(&mut kept, n, margin);
        let mut ray = Point::zeros(&self.problem);
        let no_gradient = ray.z.clone();
        self.set_dual(&mut ray, no_gradient, kept, f64::INFINITY);
        Some(ray)
    }
}
