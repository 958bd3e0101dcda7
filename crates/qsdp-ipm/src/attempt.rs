//! One pass through presolve, driver and postsolve, and the further passes after a stall.

use crate::phases::Phases;
use crate::presolve::{self, Outcome, Tried};
use crate::recipe::Recipe;
use crate::termination::Termination;
use crate::watch::Monitor;
use crate::{LinearSolver, Method, Settings, SolveError, start};
use qsdp_matrix::Par;
use qsdp_model::{Accuracy, Infeasibility, Point, Problem, Solution, Status, Summary};

/// After a stall far from the solution, the next start is this many times larger.
const LARGER_START: f64 = 1e3;

/// A certificate is scaled up by the inverse of the violation, and its errors with it.
const ELASTIC_TOLERANCE: f64 = 1e-10;

pub(crate) fn immediate(
    problem: &Problem,
    status: Status,
    (point, accuracy): (Point, Accuracy),
    monitor: &dyn Monitor,
) -> Solution {
    Solution::new(problem, point, Summary::new(status, accuracy).with_elapsed(monitor.elapsed()))
}

#[derive(Clone, Copy)]
pub(crate) struct Attempt<'a> {
    pub settings: &'a Settings,
    pub monitor: &'a dyn Monitor,
    pub par: Par,
    /// The factor on the usual starting point.
    pub start_factor: f64,
}

impl Attempt<'_> {
    /// Counts on from an `earlier` attempt, and presolves differently.
    pub fn run(
        self,
        original: &Problem,
        earlier: Option<(&Summary, Tried)>,
    ) -> Result<(Solution, Tried), SolveError> {
        let Self { settings, monitor, par, .. } = self;
        let presolved = match presolve::presolve(
            original,
            settings,
            earlier.map(|(_, tried)| tried),
            monitor,
            par,
        )? {
            Outcome::Reduced(presolved) => presolved,
            Outcome::Infeasible(point, accuracy) => {
                return Ok((
                    immediate(original, Status::PrimalInfeasible, (point, accuracy), monitor),
                    Tried::default(),
                ));
            }
        };
        let problem = &presolved.problem;
        let recipe = Recipe::new(problem, settings)?;
        let point = match (settings.initial.as_deref(), settings.start_exponent) {
            (Some(point), _) => presolved.postsolve.reduce(point.clone()),
            (None, Some(exponent)) => start::uniform(problem, settings.tolerance.powf(-exponent)),
            (None, None) => start::data_scaled(problem, self.start_factor),
        };
        let mut termination = Termination::new(&presolved, settings, monitor);
        earlier.into_iter().for_each(|(summary, _)| termination.count(summary));
        let phases = Phases { problem, settings, monitor, par };
        let status = match settings.method {
            Method::GaussNewton => phases.gauss_newton(&recipe, point, &mut termination)?,
            _ => phases.path_following(recipe, point, &mut termination)?,
        };
        Ok((termination.conclude(status), presolved.tried))
    }

    fn is_automatic(self) -> bool {
        self.settings.method == Method::Auto && self.settings.linear_solver == LinearSolver::Auto
    }

    /// Solves again after a stall. The multipliers that lead back from a face can be too large to
    /// represent, the units can be bad, and a start that is smaller than the solution blocks every step.
    pub fn again(self, problem: &Problem, first: Solution, tried: Tried) -> Solution {
        let error = |solution: &Solution| solution.summary().accuracy.worst();
        let stalled = matches!(first.status(), Status::Stalled | Status::ReducedAccuracy);
        let only_restoration_failed =
            tried.face && first.summary().accuracy.dimacs[0] <= Settings::DEFAULT_TOLERANCE;
        let larger =
            first.status() == Status::Stalled && self.is_automatic() && !only_restoration_failed;
        let differs = || {
            tried.face
                || larger
                || (self.is_automatic() && presolve::would_balance(problem, self.settings))
        };
        if !(stalled && error(&first) > Settings::DEFAULT_TOLERANCE && differs()) {
            return first;
        }
        self.monitor.note(if larger {
            "starting again from a larger point, with another presolve"
        } else {
            "starting again with another presolve"
        });
        let settings = &Settings { initial: None, ..self.settings.clone() };
        let start_factor = if larger { LARGER_START } else { 1.0 };
        match (Attempt { settings, start_factor, ..self })
            .run(problem, Some((first.summary(), tried)))
        {
            Ok((second, _))
                if error(&second) < error(&first) || second.status().infeasibility().is_some() =>
            {
                second
            }
            Ok((second, _)) => at_cost_of(problem, first, second.summary()),
            Err(_) => first,
        }
    }

    /// After a stall that left the constraints unmet, minimizes their violation. Its multipliers are a
    /// certificate if that is positive. Only the automatic choices go so far.
    pub fn seek_certificate(self, problem: &Problem, stalled: Solution) -> Solution {
        let unmet = stalled.summary().accuracy.dimacs[0] > self.settings.tolerance;
        if !(stalled.status() == Status::Stalled
            && unmet
            && self.is_automatic()
            && problem.upper_bounds().is_empty())
        {
            return stalled;
        }
        self.monitor.note("minimizing the violation of the constraints");
        let settings = Settings::default()
            .tolerance(ELASTIC_TOLERANCE)
            .max_iterations(self.settings.max_iterations);
        let outcome = presolve::elastic(problem).map_err(SolveError::from).and_then(|elastic| {
            Attempt { settings: &settings, ..self }
                .run(&elastic, Some((stalled.summary(), Tried::default())))
        });
        let Ok((elastic, _)) = outcome else { return stalled };
        let (mut summary, Point { y, mut z, .. }) = (*elastic.summary(), elastic.into_point());
        z.truncate(problem.layout().dimension());
        let (kind, mut ray) = (Infeasibility::Primal, Point { x: vec![0.0; z.len()], y, z });
        kind.normalize(problem, &mut ray);
        match Accuracy::measure(problem, &ray, self.par) {
            Ok(accuracy) if kind.error(problem, &ray, self.par) <= Infeasibility::TOLERANCE => {
                (summary.status, summary.accuracy) = (kind.into(), accuracy);
                Solution::new(problem, ray, summary)
            }
            _ => at_cost_of(problem, stalled, &summary),
        }
    }
}

/// `solution` with the counts and the time of a `later` attempt that did no better.
fn at_cost_of(problem: &Problem, solution: Solution, later: &Summary) -> Solution {
    let mut summary = *later;
    summary.accuracy = solution.summary().accuracy;
    if !matches!(later.status, Status::Interrupted | Status::TimeLimit) {
        summary.status = solution.status();
    }
    Solution::new(problem, solution.into_point(), summary)
}
