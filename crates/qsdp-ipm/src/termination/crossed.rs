//! The points that a crossover offers.

use super::Termination;
use crate::Iteration;
use crate::crossover::Step;
use qsdp_model::{Accuracy, Point};

impl Termination<'_> {
    /// Reports a point that may lie outside the cone, keeps it if it is the best, and returns its error.
    pub fn offer(&mut self, point: Point, step: &Step) -> f64 {
        let (point, accuracy) = self.presolved.postsolve.restore_and_measure(point, false);
        let errors = accuracy.dimacs.map(f64::abs);
        (self.iterations, self.krylov_steps) =
            (self.iterations + 1, self.krylov_steps + step.krylov_steps);
        self.monitor.iteration(&Iteration {
            number: self.iterations,
            primal_objective: accuracy.primal_objective,
            dual_objective: accuracy.dual_objective,
            primal_error: errors[0].max(errors[1]),
            dual_error: errors[2].max(errors[3]),
            gap: errors[4].max(errors[5]),
            complementarity: errors[5],
            primal_step: 1.0,
            dual_step: 1.0,
            krylov_steps: step.krylov_steps,
            elapsed: self.monitor.elapsed(),
        });
        let (rank, norm) = (
            |accuracy: &Accuracy, norm: f64| (accuracy.worst().max(self.settings.tolerance), norm),
            step.product_norm.unwrap_or(0.0),
        );
        if self
            .crossed
            .as_ref()
            .is_none_or(|(_, best, best_norm)| rank(&accuracy, norm) < rank(best, *best_norm))
        {
            self.crossed = Some((point, accuracy, norm));
        }
        accuracy.worst()
    }

    /// Whether a crossover has met the tolerance.
    pub fn is_met(&self) -> bool {
        self.crossed
            .as_ref()
            .is_some_and(|(_, accuracy, _)| accuracy.worst() <= self.settings.tolerance)
    }
}
