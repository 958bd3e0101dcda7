//! How far the residuals may move the objective.
//!
//! The iterate solves a problem whose data differ by its residuals, so the optimum differs by about the residuals times
//! the multipliers of the true solution. Where those of the iterates still grow, the true ones are larger still.

use crate::state::State;
use qsdp_cones::Pair;
use qsdp_matrix::vector;

/// The growth is taken over this fall of the error.
const SPAN: f64 = 1e3;

/// The error of each iterate so far, and the sizes of its `y` and `X`, which multiply the primal and the dual residual.
#[derive(Default)]
pub(super) struct Growth(Vec<(f64, Pair<f64>)>);

impl Growth {
    pub fn least_error(&self) -> f64 {
        self.0.iter().map(|&(error, _)| error).fold(f64::INFINITY, f64::min)
    }

    /// Enters an iterate, and returns its uncertainty in units of the presolved objective.
    pub fn uncertainty(&mut self, state: &State<'_>, error: f64) -> f64 {
        let sizes =
            Pair { primal: vector::norm(&state.point.y), dual: state.support.norm(&state.point.x) };
        let first = self.0.iter().rposition(|&(then, _)| then >= SPAN * error).unwrap_or(0);
        let least =
            self.0[first..].iter().fold(sizes, |least, &(_, sizes)| least.zip(sizes, f64::min));
        self.0.push((error, sizes));
        let growth = sizes.zip(least, |now, then| (now / then.max(1.0)).max(1.0));
        let (point, residuals) = (&state.point, &state.residuals);
        let product = |values: &[f64], residuals: &[f64]| -> f64 {
            values.iter().zip(residuals).map(|(a, b)| (a * b).abs()).sum()
        };
        let primal = product(&point.y, &residuals.primal);
        if !state.problem.layout().has_matrices() {
            return growth.primal * primal + growth.dual * product(&point.x, &residuals.dual);
        }
        // With matrices, what the multipliers have yet to grow may take any direction.
        let to_come = (growth.primal - 1.0) * sizes.primal;
        primal
            + to_come * vector::norm(&residuals.primal)
            + growth.dual * sizes.dual * residuals.dual_norm
    }
}
