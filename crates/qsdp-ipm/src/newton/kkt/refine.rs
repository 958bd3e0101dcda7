//! Iterative refinement by generalized conjugate residuals, which never raises the residual.

use qsdp_matrix::vector;

/// Steps that must together cut the residual by [`WORTHWHILE`] for refinement to go on.
const WINDOW: usize = 3;

const WORTHWHILE: f64 = 0.7;

/// Approximates the solution of `M u = residual` until what is left has norm `goal`. Also says whether
/// the steps stopped helping before that.
///
/// `step(u)` replaces a residual `u` by an approximate solution and returns `M u`.
pub(super) fn minimize_residual(
    mut residual: Vec<f64>,
    goal: f64,
    max_steps: usize,
    mut step: impl FnMut(&mut [f64]) -> Option<Vec<f64>>,
) -> (Vec<f64>, bool) {
    let mut solution = vec![0.0; residual.len()];
    let mut norms = vec![vector::norm(&residual)];
    let mut basis: Vec<(Vec<f64>, Vec<f64>)> = vec![];
    for count in 0..max_steps {
        let stagnant = count >= WINDOW && norms[count] > WORTHWHILE * norms[count - WINDOW];
        if norms[count] <= goal || stagnant {
            return (solution, norms[count] > goal);
        }
        let mut search = residual.clone();
        let Some(mut image) = step(&mut search) else { break };
        for (earlier, earlier_image) in &basis {
            let overlap = vector::dot(earlier_image, &image);
            vector::axpy(-overlap, earlier_image, &mut image);
            vector::axpy(-overlap, earlier, &mut search);
        }
        let length = vector::norm(&image);
        if !length.is_normal() {
            break;
        }
        vector::scale(length.recip(), &mut image);
        vector::scale(length.recip(), &mut search);
        let distance = vector::dot(&image, &residual);
        vector::axpy(distance, &search, &mut solution);
        vector::axpy(-distance, &image, &mut residual);
        norms.push(vector::norm(&residual));
        basis.push((search, image));
    }
    (solution, false)
}
