//! The path of a solve: checks, presolve, driver, postsolve.

use crate::phases::Phases;
use crate::presolve::{self, Outcome};
use crate::recipe::Recipe;
use crate::termination::Termination;
use crate::watch::{Monitor, Watch};
use crate::{Method, Observer, Settings, Silent, SolveError, memory, start};
use qsdp_matrix::{Par, vector};
use qsdp_model::{Accuracy, Point, Problem, Solution, Status, Summary};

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
    let immediate = |status, point, accuracy| {
        Solution::new(
            original,
            point,
            Summary::new(status, accuracy).with_elapsed(monitor.elapsed()),
        )
    };
    if let Some(point) = settings.initial.as_deref() {
        let accuracy = Accuracy::measure(original, point, par)?;
        if accuracy.worst() <= settings.tolerance {
            return Ok(immediate(Status::Optimal, point.clone(), accuracy));
        }
    }
    let presolved = match presolve::presolve(original, settings, monitor, par)? {
        Outcome::Reduced(presolved) => presolved,
        Outcome::Infeasible(point, accuracy) => {
            return Ok(immediate(Status::PrimalInfeasible, point, accuracy));
        }
    };
    let problem = &presolved.problem;
    let recipe = Recipe::new(problem, settings)?;
    let point = match (settings.initial.as_deref(), settings.start_exponent) {
        (Some(point), _) => presolved.postsolve.reduce(point.clone()),
        (None, Some(exponent)) => start::uniform(problem, settings.tolerance.powf(-exponent)),
        (None, None) => start::data_scaled(problem),
    };
    let mut termination = Termination::new(&presolved, settings, monitor);
    let phases = Phases { problem, settings, monitor, par };
    let status = match settings.method {
        Method::GaussNewton => phases.gauss_newton(&recipe, point, &mut termination)?,
        _ => phases.path_following(recipe, point, &mut termination)?,
    };
    let solution = termination.conclude(status);
    let Point { x, y, z } = solution.point();
    if [x, y, z].into_iter().all(|values| vector::norm(values).is_finite()) {
        Ok(solution)
    } else {
        Err(SolveError::Unsupported(
            "the variables overflow double precision; rescale the data".into(),
        ))
    }
}
