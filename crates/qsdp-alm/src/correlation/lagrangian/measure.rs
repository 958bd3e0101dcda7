//! Estimates of the errors that the judge will find.

use super::{Lagrangian, Parts};
use qsdp_matrix::{dense, vector};
use qsdp_model::Accuracy;

impl Lagrangian<'_> {
    /// The errors of `X` once it is scaled to its diagonal. `stiffness` is the diagonal of the Hessian.
    pub(super) fn measure(&self, parts: &Parts, stiffness: &[f32]) -> Accuracy {
        let (n, mut x) = (self.task.order, parts.x.clone());
        let to_diagonal: Vec<f64> = (0..n * n)
            .step_by(n + 1)
            .map(|at| if x[at] > 0.0 { (self.center[at] / x[at]).sqrt() } else { 0.0 })
            .collect();
        dense::scale_both_sides(&mut x, &to_diagonal);
        let mut residual = self.gradient(&x, &parts.z);
        let (mut violation, mut held_gap) = (0.0, 0.0);
        for limit in &self.limits {
            let at = limit.at;
            if let Some(end) = limit.holds(x[at] - residual[at] / f64::from(stiffness[at])) {
                violation += ((x[at] - end) / (self.scales[at % n] * self.scales[at / n])).powi(2);
                held_gap += std::mem::take(&mut residual[at]) * (x[at] - end);
            }
        }
        // The gap of an entry is r²/2q if the dual has a copy of X that takes up its residual r, and else r x.
        let (mut absorbed, mut linear, mut squares) = (0.0, 0.0, 0.0);
        for (j, own) in self.scales.iter().enumerate() {
            for (at, other) in (j * n..).zip(&self.scales) {
                let (r, weight, scale) = (residual[at], self.weights[at], own * other);
                match r.abs() < weight * scale {
                    true => absorbed += 0.5 * r * r / weight,
                    false => linear += r * x[at],
                }
                squares += (r * scale).powi(2);
            }
        }
        let gap = vector::dot(&x, &parts.z).abs() + absorbed + linear.abs() + held_gap.abs();
        let mut accuracy = Accuracy::default();
        accuracy.primal_objective = self.objective(&x);
        accuracy.dual_objective = accuracy.primal_objective - gap;
        accuracy.dimacs[0] = violation.sqrt() / (2.0 - self.task.floor);
        accuracy.dimacs[2] = squares.sqrt() / self.dual_unit;
        accuracy.dimacs[4] = gap / (self.task.objective_floor + 2.0 * accuracy.primal_objective);
        accuracy
    }
}
