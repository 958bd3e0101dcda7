//! The path of a solve: checks, presolve, driver, postsolve.

use crate::presolve::{self, Outcome};
use crate::recipe::Recipe;
use crate::state::State;
use crate::termination::Termination;
use crate::watch::{Monitor, Watch};
use crate::{Observer, Settings, Silent, SolveError, driver, memory, start};
use qsdp_matrix::Par;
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
    memory::check_memory(memory::memory_estimate(problem, settings))?;
    let size = problem.layout().dimension() + problem.rhs().len().pow(2);
    settings.run(size, |par| run(problem, settings, &watch, par))?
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
    if let Some(point) = &settings.initial {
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
    let point = match &settings.initial {
        Some(point) => presolved.postsolve.reduce(point.clone()),
        None => start::data_scaled(problem),
    };
    let mut termination = Termination::new(&presolved, settings, monitor);
    let mut status = attempt(problem, &recipe, point, &mut termination, monitor, par)?;
    if let Some(recipe) = recipe.after_stall(problem).filter(|_| status == Status::Stalled) {
        monitor.note("no more progress; going on from the best point with another strategy");
        let point = termination.resume();
        status = attempt(problem, &recipe, point, &mut termination, monitor, par).unwrap_or(status);
    }
    Ok(termination.conclude(status))
}

fn attempt(problem: &Problem, recipe: &Recipe<'_>, point: Point, termination: &mut Termination<'_>, monitor: &dyn Monitor, par: Par) -> Result<Status, SolveError> {
    let mut state = State::new(problem, recipe, point, monitor, par)?;
    let (mut newton, mut policy) = (recipe.newton_system(&state)?, recipe.step_policy(problem));
    monitor.note(&format!("{} scaling{}; {}", recipe.scaling, state.cones.describe(), newton.describe()));
    Ok(driver::follow_path(&mut state, newton.as_mut(), policy.as_mut(), termination))
}
