//! Results that stay valid in finite precision: after rounding to some decimals, and in a Cholesky factorization.
//!
//! The problem is solved again for `X = (1 − δ) Y + δ A`, until the margin `δ` covers the error. `A` is the identity, but
//! for the correlations that are fixed at ±1. If other large ones forbid that margin, `A` has them too.

use super::task::Task;
use crate::input::invalid;
use qsdp_alm::correlation::Nearest;
use qsdp_driver::Budget;
use qsdp_ipm::SolveError;
use qsdp_matrix::{Par, dense, eigen, factor, vector};
use qsdp_model::Status;

/// The least floor above zero, per row: several times the rounding error of a Cholesky factorization.
const LEAST_FLOOR: f64 = 16.0 * f64::EPSILON;

/// The next margin is this many times what the last result needed.
const SAFETY: f64 = 1.2;
const MAX_ROUNDS: usize = 25;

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
    for ((i, j), value) in task.special().pinned().filter(|(_, value)| value.abs() == 1.0) {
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

type Solve<'a> = dyn Fn(&Task) -> Result<Nearest, SolveError> + 'a;

/// What a result must withstand.
struct Test<'a> {
    task: &'a Task,
    digits: Option<u32>,
    leaders: Vec<(usize, f64)>,
    rounding: f64,
    solve: &'a Solve<'a>,
    budget: Budget<'a>,
}

impl Test<'_> {
    /// Gives each variable its leader's row.
    fn follow_leaders(&self, matrix: &[f64]) -> Vec<f64> {
        let column = |&(j, b): &(usize, f64)| {
            self.leaders.iter().map(move |&(i, a)| a * b * matrix[i + j * self.task.order] + 0.0)
        };
        self.leaders.iter().flat_map(column).collect()
    }

    /// `matrix` as it would be returned.
    fn finished(&self, mut matrix: Vec<f64>) -> Vec<f64> {
        let n = self.task.order;
        for ((i, j), [lower, upper]) in self.task.special().limits() {
            let within = matrix[i + j * n].clamp(lower, upper);
            if (within - matrix[i + j * n]).abs() <= self.rounding {
                (matrix[i + j * n], matrix[j + i * n]) = (within, within);
            }
        }
        let Some(digits) = self.digits else { return matrix };
        self.follow_leaders(&matrix).into_iter().map(|x| round(x, digits, 0.0)).collect()
    }

    /// How far the smallest eigenvalue is from safety, if it is.
    fn deficit(&self, matrix: &[f64]) -> Option<f64> {
        let needed = match self.digits {
            Some(_) if self.task.floor > 0.0 => self.task.floor - self.rounding,
            Some(_) => -0.25 * self.rounding,
            None => self.rounding,
        };
        let distinct: Vec<usize> =
            (0..self.task.order).filter(|&i| self.leaders[i].0 == i).collect();
        let mut part = dense::principal(matrix, &distinct);
        dense::add_to_diagonal(&mut part, distinct.len(), -needed);
        factor::cholesky(&mut part.clone(), distinct.len(), self.budget.par).err()?;
        Some(self.rounding - eigen::smallest_eigenvalue(&part, self.budget.par).min(0.0))
    }

    /// Raises the margin towards `anchor` until the result is safe. `None` if the restrictions do not allow that.
    fn pass(&self, first: &Nearest, anchor: &[f64]) -> Result<Option<Nearest>, SolveError> {
        let (mut inner, mut margin) = (first.clone(), 0.0);
        for _ in 0..MAX_ROUNDS {
            let mut matrix = inner.matrix.clone();
            vector::update(&mut matrix, anchor, self.budget.par, |y, anchor| {
                y + margin * (anchor - y)
            });
            let matrix = self.finished(matrix);
            let Some(deficit) = self.deficit(&matrix) else {
                inner.matrix = matrix;
                inner.is_singular &= self.digits.is_none() && margin == 0.0;
                return Ok(Some(inner));
            };
            margin = (SAFETY * (margin + deficit)).min(0.5 * (1.0 + margin));
            // What has stopped short would do so again, and is only shrunk.
            if inner.summary.status != Status::Optimal {
                continue;
            }
            self.budget.note(&format!("solving again with a margin of {margin:.1e}"));
            let answer = (self.solve)(&with_margin(self.task, anchor, margin))?;
            if answer.summary.status.infeasibility().is_some() {
                break;
            }
            let (earlier, summary) =
                (std::mem::replace(&mut inner, answer).summary, &mut inner.summary);
            summary.iterations += earlier.iterations;
            summary.krylov_steps += earlier.krylov_steps;
            summary.accuracy.primal_objective *= (1.0 - margin).powi(2);
            summary.accuracy.dual_objective *= (1.0 - margin).powi(2);
        }
        Ok(None)
    }
}

/// From the `first` answer, which is feasible, to one that is safe.
pub(super) fn secure(
    task: &Task,
    first: &Nearest,
    digits: Option<u32>,
    solve: &Solve<'_>,
    budget: Budget<'_>,
) -> Result<Nearest, SolveError> {
    let rounding = 0.5 * LEAST_FLOOR * task.order as f64;
    let test = Test { task, digits, leaders: leaders(task), rounding, solve, budget };
    let identity = test.follow_leaders(&dense::scaled_identity(task.order, 1.0));
    if let Some(answer) = test.pass(first, &identity)? {
        return Ok(answer);
    }
    let inner = test.follow_leaders(&task.special().inner_point());
    if test.deficit(&inner).is_none()
        && let Some(answer) = test.pass(first, &inner)?
    {
        return Ok(answer);
    }
    invalid(match digits {
        Some(digits) => format!(
            "the fixed entries, the bounds and the smallest eigenvalue leave no room for rounding to {digits} decimals; ask for more"
        ),
        None => "the fixed entries and bounds leave no room for a Cholesky factor".into(),
    })
}
