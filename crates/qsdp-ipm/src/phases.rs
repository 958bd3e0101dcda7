//! The order in which drivers and crossovers are tried on a presolved problem.

use crate::crossover::{self, Eigenbasis};
use crate::gauss_newton::GaussNewton;
use crate::recipe::Recipe;
use crate::state::State;
use crate::termination::{Handover, Termination};
use crate::watch::Monitor;
use crate::{Method, Settings, SolveError, driver};
use qsdp_matrix::Par;
use qsdp_model::{Point, Problem, Status};

/// A crossover needs a point with errors this small to tell the ranks of `X` and `Z`.
const CROSSOVER_REACH: f64 = 1e-6;

/// Below this tolerance, an interior phase that slows down near the end gives way at once.
const HIGH_ACCURACY: f64 = 1e-9;

/// The errors at which the Gauss-Newton method tries its crossover.
const GAUSS_NEWTON_HANDOVERS: [f64; 3] = [1e-4, 1e-6, 1e-9];

/// Where its crossover fails, the damped steps go on to this error, so that `‖Z X‖` is small all the same.
const GAUSS_NEWTON_GOAL: f64 = 2e-13;

/// The share of the tolerance that a crossover spends on staying inside the cone.
const MARGIN: f64 = 0.3;

#[derive(Clone, Copy)]
pub(crate) struct Phases<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub monitor: &'a dyn Monitor,
    pub par: Par,
}

impl Phases<'_> {
    /// Follows the path. After each stall it tries a crossover, and then the next recipe.
    pub fn path_following(
        self,
        recipe: Recipe,
        point: Point,
        termination: &mut Termination<'_>,
    ) -> Result<Status, SolveError> {
        let crosses = self.settings.crossover
            && self.settings.method == Method::Auto
            && Eigenbasis::supports(self.problem);
        if crosses && self.settings.tolerance < HIGH_ACCURACY {
            termination.stall.handover = Handover::SlowBelow(10.0 * HIGH_ACCURACY);
        }
        let (mut status, mut next) = self.attempt(&recipe, point, termination)?;
        let mut crossed_at = CROSSOVER_REACH;
        while status == Status::Stalled {
            if crosses && termination.best_error() < crossed_at {
                crossed_at = 0.1 * termination.best_error();
                status = self.cross_over(termination);
            }
            let Some(recipe) = next.take().filter(|_| status == Status::Stalled) else { break };
            self.monitor.note("going on from the best point with another strategy");
            (status, next) =
                self.attempt(&recipe, termination.resume(), termination).unwrap_or((status, None));
        }
        Ok(status)
    }

    /// Follows the path from `point`. After a stall, it also returns what to try next.
    fn attempt(
        self,
        recipe: &Recipe,
        point: Point,
        termination: &mut Termination<'_>,
    ) -> Result<(Status, Option<Recipe>), SolveError> {
        let mut state = State::new(self.problem, recipe, point, self.monitor, self.par)?;
        let (mut newton, mut policy) =
            (recipe.newton_system(&state)?, recipe.step_policy(self.problem));
        self.monitor.note(&format!(
            "{} scaling{}; {}",
            recipe.scaling,
            state.cones.describe(),
            newton.describe()
        ));
        let status = driver::follow_path(&mut state, newton.as_mut(), policy.as_mut(), termination);
        Ok((
            status,
            (status == Status::Stalled)
                .then(|| recipe.after_stall(self.problem, newton.is_outgrown()))
                .flatten(),
        ))
    }

    fn cross_over(self, termination: &mut Termination<'_>) -> Status {
        let margin = MARGIN * self.settings.tolerance * termination.gap_unit;
        self.monitor.note("crossover in the eigenbasis");
        let mut steps = Eigenbasis::new(self.problem, margin, self.par);
        crossover::run(termination.best(), termination, |point| steps.step(point))
    }

    /// Takes damped steps and tries the crossover. Where that fails, the damped steps go on.
    pub fn gauss_newton(
        self,
        recipe: &Recipe,
        mut point: Point,
        termination: &mut Termination<'_>,
    ) -> Result<Status, SolveError> {
        let interrupted = || self.monitor.interruption().is_some();
        let method = GaussNewton::new(self.problem, self.settings, &interrupted, self.par)?;
        self.monitor.note(&method.describe());
        let mut levels = GAUSS_NEWTON_HANDOVERS.into_iter().filter(|_| self.settings.crossover);
        loop {
            termination.stall.handover = levels.next().map_or(Handover::Never, Handover::At);
            let mut state = State::new(self.problem, recipe, point, self.monitor, self.par)?;
            let status = method.follow_path(&mut state, termination);
            if status != Status::Stalled || !self.settings.crossover {
                return Ok(status);
            }
            self.monitor.note("crossover");
            let handed_over = termination.stall.handed_over;
            point = termination.resume();
            let status =
                crossover::run(point.clone(), termination, |point| method.cross_over(point));
            if status != Status::Stalled || !handed_over {
                return Ok(status);
            }
            self.monitor.note("going back inside the cone");
            termination.goal = termination.goal.min(GAUSS_NEWTON_GOAL);
        }
    }
}
