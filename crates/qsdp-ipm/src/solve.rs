//! The entry points: checks, threads, and the attempts in order.

use crate::attempt::{Attempt, immediate};
use crate::watch::{Monitor, Watch};
use crate::{Observer, Settings, Silent, SolveError, memory};
use qsdp_matrix::memory::{available_up_to, is_capped};
use qsdp_matrix::{Par, vector};
use qsdp_model::{Accuracy, Point, Problem, Solution, Status};

/// Solves `problem`.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, SolveError> {
    solve_observed(problem, settings, &mut Silent)
}

/// Solves `problem`, reporting to an observer that can also cancel.
pub fn solve_observed(
    problem: &Problem,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Solution, SolveError> {
    let watch = Watch::new(observer, settings.time_limit);

    let size = problem.layout().dimension().saturating_add(problem.rhs().len().saturating_pow(2));
    settings.run(size, memory::memory_estimate(problem, settings), |par| {
        run(problem, settings, &watch, par)
    })?
}

fn run(
    original: &Problem,
    settings: &Settings,
    monitor: &dyn Monitor,
    par: Par,
) -> Result<Solution, SolveError> {
    if let Some(point) = settings.initial.as_deref() {
        let accuracy = Accuracy::measure(original, point, par)?;
        if accuracy.worst() <= settings.tolerance {
            return Ok(immediate(original, Status::Optimal, (point.clone(), accuracy), monitor));
        }
    }
    let memory_at_start = is_capped().then(|| available_up_to(f64::MAX));
    let attempt = Attempt {
        settings: &Settings { memory_at_start, ..settings.clone() },
        monitor,
        par,
        start_factor: 1.0,
    };
    let (solution, tried) = attempt.run(original, None)?;
    let solution = attempt.again(original, solution, tried);
    finite(attempt.seek_certificate(original, solution))
}

fn finite(solution: Solution) -> Result<Solution, SolveError> {
    let Point { x, y, z } = solution.point();
    if [x, y, z].into_iter().all(|values| vector::norm(values).is_finite()) {
        Ok(solution)
    } else {
        Err(SolveError::Unsupported(
            "the variables overflow double precision; rescale the data".into(),
        ))
    }
}
