//! What a method found, as the judge sees it on the problem in `X − floor · I`.

use super::task::Task;
use qsdp_alm::correlation::Dual;
use qsdp_matrix::{Par, dense, vector};
use qsdp_model::{Form, Point, Problem, Summary};

pub(super) struct Answer {
    pub matrix: Vec<f64>,
    /// `Z`.
    pub slack: Vec<f64>,
    /// Whether the method knows that an eigenvalue is at the floor.
    pub singular: bool,
    pub summary: Summary,
}

pub(super) struct Judge<'a> {
    pub task: &'a Task,
    pub problem: &'a Problem,
    pub tolerance: f64,
    pub par: Par,
}

impl Judge<'_> {
    /// Replaces the errors and the status in a method's `summary` by those of the finished `matrix`. One
    /// that is `K` itself, or the only feasible one, needs no `dual`.
    pub fn answer(&self, matrix: Vec<f64>, dual: Option<Dual>, mut summary: Summary) -> Answer {
        let mut point = self.primal(&matrix);
        self.complete(&mut point, dual);
        summary.accuracy = Form::Standard(self.problem).accuracy(&point, self.par);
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
        let (n, largest) = (self.task.order, 4.0 * f64::EPSILON * self.problem.dual_unit());
        let shift = (vector::dot(&point.x, &point.z) / (n as f64 * (1.0 - self.task.floor)))
            .max(-largest)
            .min(largest);
        point.y[..n].iter_mut().for_each(|y| *y += shift);
        dense::add_to_diagonal(&mut point.z, n, -shift);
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
            Some(Dual::Slack(z)) => {
                let mut difference = gradient(point);
                vector::axpy(-1.0, &z, &mut difference);
                constraints.apply(&difference, &mut point.y);
                // A fixed entry off the diagonal is a constraint of squared norm ½.
                vector::scale(2.0, &mut point.y[n..]);
                point.z = z;
            }
            None => {
                point.z = gradient(point);
                let shift = if n == 1 { -point.z[0] } else { 2.0 * vector::norm(&point.z) };
                point.y[..n].fill(-shift);
                constraints.add_adjoint(-1.0, &point.y, &mut point.z);
            }
        }
    }
}
