//! Whether zero weights leave a choice of solutions.

use super::method::{Dual, Iterate, Method};
use super::task::{Norm, Task};
use qsdp_matrix::{Par, dense, factor, vector};

/// Up to this share of zero weights, any solution is taken. Beyond it, only one that is unique or central.
const ZERO_SHARE: f64 = 0.01;

/// An eigenvalue below this share of the largest entry of `Z` may be zero.
const NEGLIGIBLE: f64 = 1e-6;

/// Whether many weights are zero, and other solutions may differ there. An answer that stopped short cannot rule that out.
///
/// A difference `Δ` has `Δ Z = 0`. So it is zero in a row if `Z` is definite on the row's zero weights.
pub(super) fn is_ambiguous(task: &Task<'_>, method: &dyn Method, is_optimal: bool) -> bool {
    let (n, Norm::Elementwise(weights)) = (task.order, task.norm) else { return false };
    let mut is_free: Vec<bool> = weights.iter().map(|&weight| weight == 0.0).collect();
    is_free.iter_mut().step_by(n + 1).for_each(|own| *own = false);
    task.pinned().for_each(|((i, j), _)| (is_free[i + j * n], is_free[j + i * n]) = (false, false));
    // A variable of which nothing is known stays uncorrelated, which is central.
    let free_in = |j: usize| is_free[j * n..][..n].iter().enumerate().filter(|(_, is)| **is);
    let is_known: Vec<bool> = (0..n).map(|j| free_in(j).count() < n - 1).collect();
    let rows: Vec<Vec<usize>> = (0..n)
        .map(|j| free_in(j).map(|(i, _)| i).filter(|&i| is_known[i] && is_known[j]).collect())
        .collect();
    if rows.iter().map(Vec::len).sum::<usize>() as f64 <= ZERO_SHARE * (n * n) as f64 {
        return false;
    }
    let Iterate { x, dual: Dual::Slack(slack), .. } = method.iterate() else { return true };
    let objective = 0.5 * task.distance(&x, &task.center(), Par::Seq).powi(2);
    if !is_optimal || objective <= NEGLIGIBLE * task.objective_floor {
        return true;
    }
    let level = NEGLIGIBLE * vector::max_norm(&slack);
    let is_determined: Vec<bool> = rows
        .iter()
        .map(|free| factor::is_above(dense::principal(&slack, free), level, Par::Seq))
        .collect();
    (0..n).any(|j| !is_determined[j] && rows[j].iter().any(|&i| !is_determined[i]))
}
