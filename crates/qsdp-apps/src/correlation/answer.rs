//! What a method found, as the judge sees it on the problem in `X − floor · I`.

use super::blocks::Face;
use super::task::{Norm, Task};
use qsdp_alm::correlation::Dual;
use qsdp_matrix::{Par, dense, vector};
use qsdp_model::{Accuracy, Form, Infeasibility, Point, Problem, Status, Summary};

/// On a face the dual has no solution. `Z` may be outside its cone by this share of the tolerance.
const FACE_SHARE: f64 = 0.5;

pub(super) struct Answer {
    pub matrix: Vec<f64>,
    /// `Z`, or the certificate.
    pub slack: Vec<f64>,
    /// Whether the method knows that an eigenvalue is at the floor.
    pub singular: bool,
    pub summary: Summary,
}

impl Answer {
    pub fn infeasible(certificate: Vec<f64>, mut summary: Summary) -> Self {
        summary.status = Status::PrimalInfeasible;
        let matrix = vec![f64::NAN; certificate.len()];
        Self { matrix, slack: certificate, singular: false, summary }
    }

    /// The dual objective, where it bounds the objective. Zero always does.
    pub fn proven_bound(&self) -> f64 {
        match self.summary.status {
            Status::Optimal | Status::Stationary => self.summary.accuracy.dual_objective.max(0.0),
            _ => 0.0,
        }
    }

    pub fn is_infeasible(&self) -> bool {
        self.summary.status.infeasibility().is_some()
    }
}

pub(super) struct Judge<'a> {
    pub task: &'a Task,
    pub face: &'a Face,
    /// Whether the dual must share the primal's `X`, as it does in a general solution.
    pub shares_x: bool,
    pub problem: &'a Problem,
    pub tolerance: f64,
    pub par: Par,
}

impl Judge<'_> {
    /// Replaces the errors and the status in a method's `summary` by those of the finished `matrix`. One
    /// that is `K` itself, or the only feasible one, needs no `dual`.
    pub fn answer(&self, matrix: Vec<f64>, dual: Option<Dual>, mut summary: Summary) -> Answer {
        let mut point = self.primal(&matrix);
        let has_residual = matches!(dual, Some(Dual::Slack(_)));
        self.complete(&mut point, dual);
        summary.accuracy = Form::Standard(self.problem).accuracy(&point, self.par);
        if has_residual && !self.shares_x {
            self.minimize_lagrangian(&point, &mut summary.accuracy);
        }
        point.z.truncate(matrix.len());
        summary.status = summary.status.judged(summary.accuracy.worst(), self.tolerance);
        Answer { matrix, slack: point.z, singular: false, summary }
    }

    fn primal(&self, matrix: &[f64]) -> Point {
        let mut point = Point::zeros(self.problem);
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
        let largest = 4.0 * f64::EPSILON * self.problem.dual_unit() * mean_square.max(1.0);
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

    /// Gives the dual a copy of `X` of its own, which takes up the residual `r` of each entry with a weight `q` above that.
    ///
    /// The entry's part of the gap is then `r²/2q`, as in the exact minimum of the Lagrangian, and not `r x`. With weights of
    /// 1e8, the rounding error of `X` alone would keep the latter above the tolerance.
    fn minimize_lagrangian(&self, point: &Point, accuracy: &mut Accuracy) {
        let n = self.task.order;
        let weight = |at: usize| match &self.task.norm {
            Norm::Elementwise(h) if !at.is_multiple_of(n + 1) => h[at] * h[at],
            Norm::Diagonal(u) => u[at % n] * u[at / n],
            _ => 0.0,
        };
        let mut slack = vec![0.0; point.z.len()];
        self.problem.evaluate(point, &mut slack, &mut Default::default(), self.par);
        for (at, wanted) in slack[..n * n].iter().enumerate() {
            let (residual, weight) = (wanted - point.z[at], weight(at));
            if residual.abs() < weight {
                accuracy.dual_objective += residual * (point.x[at] - 0.5 * residual / weight);
            }
        }
        let Accuracy { primal_objective: primal, dual_objective: dual, .. } = *accuracy;
        let unit = self.problem.gap_unit(primal, dual);
        accuracy.dimacs[4] = (primal - dual) / unit;
        accuracy.dimacs[5] = vector::dot(&point.x, &point.z) / unit;
    }

    /// The answer that there is no matrix, if `z` proves it: `z` is semidefinite on the face, but
    /// `⟨Z, X⟩` is negative for every `X` within the limits.
    pub fn refute(&self, mut z: Vec<f64>, summary: Summary) -> Option<Answer> {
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
        let (margin, mut lifted) = (-0.5 * value / n as f64, kept.clone());
        self.face.lift(&mut lifted, 0.5 * margin, self.par);
        dense::add_to_diagonal(&mut lifted, n, margin);
        let mut ray = Point::zeros(self.problem);
        let no_gradient = ray.z.clone();
        self.set_dual(&mut ray, no_gradient, lifted, f64::INFINITY);
        let error = Form::Standard(self.problem).certify(Infeasibility::Primal, &mut ray, self.par);
        (error <= Infeasibility::TOLERANCE).then(|| Answer::infeasible(kept, summary))
    }
}
