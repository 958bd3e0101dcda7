//! Results that stay valid in finite precision: after rounding to some decimals, and in a Cholesky factorization.
//!
//! The problem is solved again for `X = (1 − δ) Y + δ A`, until the margin `δ` covers the error. `A` is the identity, but
//! for the correlations that are fixed at ±1.

use super::answer::Answer;
use super::convex::{self, Purpose};
use super::task::Task;
use crate::input::{self, invalid};
use crate::limits::Limits;
use qsdp_ipm::SolveError;
use qsdp_matrix::{Par, dense, factor, vector};
use qsdp_model::Status;

/// The least floor above zero, per row: several times the rounding error of a Cholesky factorization.
const LEAST_FLOOR: f64 = 16.0 * f64::EPSILON;

/// The next margin is this many times what the last result needed.
const SAFETY: f64 = 1.2;
const MAX_ROUNDS: usize = 12;

pub(super) fn effective_floor(floor: f64, order: usize) -> f64 {
    if floor > 0.0 { floor.max(LEAST_FLOOR * order as f64) } else { floor }
}

/// The nearest multiple of `10^−digits`, or the next one in the direction `side` if that is not zero.
fn round(value: f64, digits: u32, side: f64) -> f64 {
    let scale = 10.0_f64.powi(digits as i32);
    let steps = (value * scale).round();
    let is_short = side * (steps / scale - value) < 0.0;
    (if is_short { steps + side } else { steps }) / scale + 0.0
}

/// Moves the fixed entries to their rounded values, and the bounds inwards.
pub(super) fn move_limits_to_grid(task: &mut Task, digits: u32) {
    let n = task.order;
    for (i, j) in std::mem::take(&mut task.restrictions.fixed) {
        task.restrictions.bounds.push(((i, j), [round(task.target[i + j * n], digits, 0.0); 2]));
    }
    for (_, [lower, upper]) in &mut task.restrictions.bounds {
        (*lower, *upper) = (round(*lower, digits, 1.0), round(*upper, digits, -1.0));
    }
}

/// For each variable, the first one with which its correlation must be ±1, and that sign.
fn leaders(task: &Task) -> Vec<(usize, f64)> {
    let mut leaders: Vec<(usize, f64)> = (0..task.order).map(|i| (i, 1.0)).collect();
    for ((i, j), value) in task.pinned().filter(|(_, value)| value.abs() == 1.0) {
        let ((a, a_sign), (b, b_sign)) = (leaders[i], leaders[j]);
        for (leader, sign) in leaders.iter_mut().filter(|own| a != b && own.0 == a.max(b)) {
            *leader = a.min(b);
            *sign *= value * a_sign * b_sign;
        }
    }
    leaders
}

/// The problem in `Y`.
fn with_margin(task: &Task, anchor: &[f64], margin: f64) -> Task {
    let to_inner = |x: f64, anchor: f64| anchor + (x - anchor) / (1.0 - margin);
    let mut inner = task.clone();
    vector::update(&mut inner.target, anchor, Par::Seq, to_inner);
    for ((i, j), ends) in &mut inner.restrictions.bounds {
        *ends = ends.map(|end| to_inner(end, anchor[*i + *j * task.order]));
    }
    inner
}

/// From the `first` answer, which is feasible, to one that is safe.
pub(super) fn secure(
    task: &Task,
    first: Answer,
    digits: Option<u32>,
    limits: &mut Limits<'_>,
    par: Par,
) -> Result<Answer, SolveError> {
    let (n, leaders) = (task.order, leaders(task));
    let copy_leaders = |matrix: &[f64]| -> Vec<f64> {
        let column = |&(j, b): &(usize, f64)| {
            leaders.iter().map(move |&(i, a)| a * b * matrix[i + j * n] + 0.0)
        };
        leaders.iter().flat_map(column).collect()
    };
    let anchor = copy_leaders(&dense::scaled_identity(n, 1.0));
    let distinct: Vec<usize> = (0..n).filter(|&i| leaders[i].0 == i).collect();
    let rounding = 0.5 * LEAST_FLOOR * n as f64;
    let needed = match digits {
        Some(_) if task.floor > 0.0 => task.floor - rounding,
        Some(_) => -0.25 * rounding,
        None => rounding,
    };
    let (mut answer, mut margin) = (first, 0.0);
    for _ in 0..MAX_ROUNDS {
        let mut matrix = answer.matrix.clone();
        vector::update(&mut matrix, &anchor, par, |y, anchor| y + margin * (anchor - y));
        for ((i, j), [lower, upper]) in task.limits() {
            let within = matrix[i + j * n].clamp(lower, upper);
            if (within - matrix[i + j * n]).abs() <= rounding {
                (matrix[i + j * n], matrix[j + i * n]) = (within, within);
            }
        }
        if let Some(digits) = digits {
            matrix = copy_leaders(&matrix).into_iter().map(|x| round(x, digits, 0.0)).collect();
        }
        let mut part = input::principal(&matrix, &distinct);
        dense::add_to_diagonal(&mut part, distinct.len(), -needed);
        if factor::cholesky(&mut part.clone(), distinct.len(), par).is_ok() {
            let singular = answer.singular && digits.is_none() && margin == 0.0;
            return Ok(Answer { matrix, singular, ..answer });
        }
        let deficit = rounding - input::smallest_eigenvalue(&part, par).min(0.0);
        margin = (SAFETY * (margin + deficit)).min(0.5 * (1.0 + margin));
        // What has stopped short would do so again, and is only shrunk.
        if answer.summary.status == Status::Optimal {
            limits.observer.note(&format!("solving again with a margin of {margin:.1e}"));
            let inner = with_margin(task, &anchor, margin);
            let earlier = answer.summary;
            answer = convex::solve(&inner, Purpose::Matrix, limits, par)?.0;
            answer.summary.iterations += earlier.iterations;
            answer.summary.krylov_steps += earlier.krylov_steps;
            answer.summary.accuracy.primal_objective *= (1.0 - margin).powi(2);
            answer.summary.accuracy.dual_objective *= (1.0 - margin).powi(2);
        }
        if answer.is_infeasible() {
            break;
        }
    }
    invalid(match digits {
        Some(digits) => format!(
            "the fixed entries, the bounds and the smallest eigenvalue leave no room for rounding to {digits} decimals; ask for more"
        ),
        None => "the fixed entries and bounds leave no room for a Cholesky factor".into(),
    })
}
