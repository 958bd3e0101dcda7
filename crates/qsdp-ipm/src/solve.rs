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
    if let Some(point) = settings.initial.as_deref() {
        let accuracy = Accuracy::measure(original, point, par)?;
        if accuracy.worst() <= settings.tolerance {
            return Ok(immediate(original, Status::Optimal, (point.clone(), accuracy), monitor));
        }
    }
    let (first, on_face) = attempt(original, settings, None, monitor, par)?;
    let error = |solution: &Solution| solution.summary().accuracy.worst();
    let stalled = matches!(first.status(), Status::Stalled | Status::ReducedAccuracy);
    if !(on_face && stalled && error(&first) > Settings::DEFAULT_TOLERANCE) {
        return finite(first);
    }
    // The multipliers that lead back from a face can be too large to represent.
    monitor.note("starting again without facial reduction");
    let Ok((second, _)) = attempt(original, settings, Some(first.summary()), monitor, par) else {
        return finite(first);
    };
    if error(&second) < error(&first) || second.status().infeasibility().is_some() {
        return finite(second);
    }
    let mut summary = *second.summary();
    (summary.status, summary.accuracy) = (first.status(), first.summary().accuracy);
    finite(Solution::new(original, first.into_point(), summary))
}

fn immediate(
    problem: &Problem,
    status: Status,
    (point, accuracy): (Point, Accuracy),
    monitor: &dyn Monitor,
) -> Solution {
    Solution::new(problem, point, Summary::new(status, accuracy).with_elapsed(monitor.elapsed()))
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

/// Also returns whether the problem was reduced to a face. After an `earlier` attempt it is not.
fn attempt(
    original: &Problem,
    settings: &Settings,
    earlier: Option<&Summary>,
    monitor: &dyn Monitor,
    par: Par,
) -> Result<(Solution, bool), SolveError> {
    let presolved = match presolve::presolve(original, settings, earlier.is_none(), monitor, par)? {
        Outcome::Reduced(presolved) => presolved,
        Outcome::Infeasible(point, accuracy) => {
            return Ok((
                immediate(original, Status::PrimalInfeasible, (point, accuracy), monitor),
                false,
            ));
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
    earlier.into_iter().for_each(|summary| termination.count(summary));
    let phases = Phases { problem, settings, monitor, par };
    let status = match settings.method {
        Method::GaussNewton => phases.gauss_newton(&recipe, point, &mut termination)?,
        _ => phases.path_following(recipe, point, &mut termination)?,
    };
    Ok((termination.conclude(status), presolved.on_face))
}
