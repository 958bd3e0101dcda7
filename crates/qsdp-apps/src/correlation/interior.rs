//! The nearest correlation matrix as a quadratic semidefinite program in `X − floor · I`.

use super::answer::{Answer, Judge};
use super::polish;
use super::task::{Norm, Task};
use crate::input::{self, below_diagonal};
use qsdp_alm::correlation::Dual;
use qsdp_ipm::{Observer, Settings, SolveError};
use qsdp_matrix::Par;
use qsdp_matrix::dense::square;
use qsdp_model::{Point, Problem, Quadratic};

/// Zero weights often allow a distance of zero, which needs a higher floor.
pub(super) fn objective_floor(task: &Task, par: Par) -> f64 {
    let n = task.order;
    let may_vanish = matches!(&task.norm, Norm::Elementwise(h) if below_diagonal(n).any(|(i, j)| h[i + j * n] == 0.0));
    input::objective_floor(
        task.distance(&task.target, &vec![0.0; n * n], par) * if may_vanish { 1e-3 } else { 1e-7 },
    )
}

fn quadratic(task: &Task) -> Quadratic {
    let n = task.order;
    let mut weights = vec![0.0; n * n];
    let quadratic = match &task.norm {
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
    quadratic.centered_at(square(&task.special().center(), n))
}

pub(super) fn problem(task: &Task, objective_floor: f64) -> Result<Problem, SolveError> {
    let (n, mut builder) = (task.order, Problem::minimize());
    let x = builder.semidefinite(n);
    builder.quadratic(x, quadratic(task));
    builder.objective_floor(objective_floor);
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

pub(super) fn solve(
    judge: &Judge<'_>,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Answer, SolveError> {
    let solution =
        qsdp_ipm::solve_observed(judge.problem, &input::for_central_answer(settings), observer)?;
    let (summary, Point { mut x, y, mut z }) = (*solution.summary(), solution.into_point());
    x.truncate(judge.task.target.len());
    if summary.status.infeasibility().is_some() {
        z.truncate(x.len());
        return Ok(Answer::infeasible(z, summary));
    }
    Ok(judge.answer(polish::finish(judge.task, x, judge.par), Some(Dual::Multipliers(y)), summary))
}
