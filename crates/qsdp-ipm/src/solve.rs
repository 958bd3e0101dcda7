//! The path of a solve: checks, presolve, driver, postsolve.

use crate::cones::Scaling;
use crate::newton::{NewtonSystem, SchurSystem};
use crate::presolve::{self, Outcome};
use crate::state::State;
use crate::step::Mehrotra;
use crate::termination::Termination;
use crate::{Method, Observer, Settings, Silent, SolveError, driver, memory, start};
use qsdp_matrix::{Par, parallel};
use qsdp_model::{Accuracy, Problem, Solution, Status};
use std::time::Instant;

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
    let started = Instant::now();
    settings.validate()?;
    memory::check_memory(memory::memory_estimate(problem, settings))?;
    let threads = useful_threads(problem, settings);
    parallel::on_awake_pool(threads, |par| run(problem, settings, observer, started, par))
        .map_err(|cause| SolveError::Setting(format!("cannot start {threads} threads: {cause}")))?
}

/// One thread for a problem that is solved before more could start.
fn useful_threads(problem: &Problem, settings: &Settings) -> usize {
    const TINY: usize = 2000;
    if problem.layout().dimension() + problem.rhs().len().pow(2) < TINY {
        return 1;
    }
    settings.threads.unwrap_or_else(rayon::current_num_threads)
}

fn run(
    original: &Problem,
    settings: &Settings,
    observer: &mut dyn Observer,
    started: Instant,
    par: Par,
) -> Result<Solution, SolveError> {
    if let Some(point) = &settings.initial {
        let accuracy = Accuracy::measure(original, point, par)?;
        if accuracy.worst() <= settings.tolerance {
            let solution = Solution::new(original, Status::Optimal, point.clone(), accuracy);
            return Ok(solution.with_effort(0, 0, started.elapsed()));
        }
    }
    let presolved = match presolve::presolve(original, settings, observer, par)? {
        Outcome::Reduced(presolved) => presolved,
        Outcome::Infeasible(point, accuracy) => {
            let solution = Solution::new(original, Status::PrimalInfeasible, point, accuracy);
            return Ok(solution.with_effort(0, 0, started.elapsed()));
        }
    };
    let problem = &presolved.problem;
    let scaling = match settings.method {
        Method::Auto | Method::Hkm => Scaling::Hkm,
        Method::DualHkm => Scaling::DualHkm,
        Method::Nt => Scaling::Nt,
    };
    let point = match &settings.initial {
        Some(point) => presolved.postsolve.reduce(point.clone()),
        None => start::data_scaled(problem),
    };
    let mut state = State::new(problem, scaling, point, par)?;
    let mut newton = SchurSystem::new(problem);
    observer.note(&format!("{scaling} scaling{}; {}", state.cones.describe(), newton.describe()));
    let mut termination = Termination::new(&presolved, settings, observer, started);
    let status = driver::follow_path(&mut state, &mut newton, &mut Mehrotra, &mut termination);
    drop((state, newton));
    Ok(termination.conclude(status))
}
