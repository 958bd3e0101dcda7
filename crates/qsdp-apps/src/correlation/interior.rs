//! The nearest correlation matrix as a quadratic semidefinite program in `X − floor · I`.

use super::polish;
use super::task::{Norm, Task};
use crate::input::{self, below_diagonal};
use qsdp_ipm::{Observer, Settings, SolveError};
use qsdp_matrix::Par;
use qsdp_matrix::dense::{self, square};
use qsdp_model::{BlockId, Problem, Quadratic, Summary};

fn quadratic(task: &Task) -> (Quadratic, bool) {
    let (n, mut center) = (task.order, task.target.clone());
    let mut weights = vec![0.0; n * n];
    let (quadratic, may_vanish) = match &task.norm {
        Norm::Matrix(u) => (Quadratic::congruence(square(u, n)), false),
        Norm::Diagonal(u) if u.iter().all(|&other| other == u[0]) => {
            (Quadratic::identity().scaled(u[0] * u[0]), false)
        }
        Norm::Diagonal(u) => {
            weights.iter_mut().step_by(n + 1).zip(u).for_each(|(weight, &u)| *weight = u);
            (Quadratic::congruence(square(&weights, n)), false)
        }
        Norm::Elementwise(h) => {
            weights.iter_mut().zip(h).for_each(|(weight, h)| *weight = h * h);
            // The diagonal cannot move, so its weights are free to be those that suit the solver.
            for (j, column) in weights.chunks_exact_mut(n).enumerate() {
                column[j] = 0.0;
                column[j] = column.iter().sum::<f64>() / n as f64;
            }
            (
                Quadratic::elementwise(square(&weights, n)),
                below_diagonal(n).any(|(i, j)| h[i + j * n] == 0.0),
            )
        }
    };
    if !matches!(task.norm, Norm::Matrix(_)) {
        center.iter_mut().step_by(n + 1).for_each(|value| *value = 1.0);
    }
    dense::add_to_diagonal(&mut center, n, -task.floor);
    (quadratic.centered_at(square(&center, n)), may_vanish)
}

fn problem(task: &Task, par: Par) -> Result<(Problem, BlockId), SolveError> {
    let (n, mut builder) = (task.order, Problem::minimize());
    let x = builder.semidefinite(n);
    let (quadratic, may_vanish) = quadratic(task);
    builder.quadratic(x, quadratic);
    let size = task.distance(&task.target, &vec![0.0; n * n], par);
    builder.objective_floor(input::objective_floor(size * if may_vanish { 1e-3 } else { 1e-7 }));
    for i in 0..n {
        builder.constraint([x.element(i, 1.0)], 1.0 - task.floor);
    }
    for &(i, j) in &task.fixed {
        builder.constraint([x.entry(i, j, 0.5)], task.target[i + j * n]);
    }
    let mut sides = vec![];
    for bound in &task.bounds {
        let entry = x.entry(bound.row, bound.col, 0.5);
        if bound.lower == bound.upper {
            builder.constraint([entry], bound.lower);
            continue;
        }
        // A correlation is between −1 and 1 in any case.
        sides.extend(
            [(entry, -1.0, bound.lower), (entry, 1.0, bound.upper)]
                .into_iter()
                .filter(|(_, side, limit)| side * limit < 1.0),
        );
    }
    if !sides.is_empty() {
        let slack = builder.nonnegative(sides.len());
        for (k, (entry, side, limit)) in sides.into_iter().enumerate() {
            builder.constraint([entry, slack.element(k, side)], limit);
        }
    }
    Ok((builder.build()?, x))
}

pub(super) fn solve(
    task: &Task,
    settings: &Settings,
    observer: &mut dyn Observer,
    par: Par,
) -> Result<(Vec<f64>, Summary), SolveError> {
    let (problem, x) = problem(task, par)?;
    let solution = qsdp_ipm::solve_observed(&problem, settings, observer)?;
    let matrix = match solution.status().infeasibility() {
        Some(_) => vec![f64::NAN; task.target.len()],
        None => polish::finish(task, dense::to_vec(solution.primal(x)), par),
    };
    Ok((matrix, *solution.summary()))
}
