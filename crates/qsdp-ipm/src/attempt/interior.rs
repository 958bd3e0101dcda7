//! The interior-point method on a presolved problem, and the remedies that it can apply.

use crate::crossover::{Crossover, Eigenbasis};
use crate::gauss_newton::{self, GaussNewton};
use crate::history::{Choices, Last};
use crate::newton::kkt::Structure;
use crate::path::{self, Path};
use crate::plan::{self, Costs, Scheme, Survey, System};
use crate::settings::HIGH_ACCURACY;
use crate::state::State;
use crate::{Method, Settings, SolveError, cones, start};
use qsdp_driver::{Attempt, Breakdown, Budget, Ledger, Outcome, Remedy, Supervisor};
use qsdp_model::Point;
use qsdp_presolve::{Fault, Presolved};

/// An iterate with a smaller error has its first digit, and one with the second is worth a slower system.
const FIRST_DIGIT: f64 = 0.1;
const NEAR: f64 = 1e-2;

/// A crossover needs a point with errors this small to tell the ranks of `X` and `Z`.
const CROSSOVER_REACH: f64 = 1e-6;

/// Near the limits of double precision, it takes over unless the error halves in two iterations.
const SLOWING: (f64, usize) = (10.0 * HIGH_ACCURACY, 2);

/// The share of the tolerance that a crossover spends on staying inside the cone.
const MARGIN: f64 = 0.3;

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub presolved: &'a Presolved<'a>,
    pub structure: &'a Structure<'a>,
    pub settings: &'a Settings,
    pub budget: Budget<'a>,
    /// Whether presolve can be done again.
    pub may_blame: bool,
}

pub(super) struct Interior<'a> {
    task: Task<'a>,
    supervisor: Supervisor<'a>,
    scheme: Scheme,
    survey: Option<Survey<'a>>,
    costs: Option<Costs>,
    gauss_newton: Option<GaussNewton<'a>>,
    /// Where the next run begins, unless at a fresh start; after a run, its last iterate.
    point: Option<Point>,
    /// The caller's start, which is not at fault if a linear solver is too slow on it.
    given: Option<Point>,
    other_start: Option<Scheme>,
    ending: path::Ending,
    /// The runs along the path so far, and whether the last one gave way to a crossover.
    runs: usize,
    was_near: bool,
    /// A best point with a smaller error is worth a crossover.
    crossover_reach: f64,
    is_crossing: bool,
    /// The reduction that the last iterate blames for a failure. No remedy here would help then.
    pub fault: Option<Fault>,
}

impl<'a> Interior<'a> {
    /// `kept` are the choices that served a similar problem.
    pub fn new(
        task: Task<'a>,
        start: Option<Point>,
        kept: Option<Choices>,
    ) -> Result<Self, SolveError> {
        let (problem, Task { settings, budget, .. }) = (task.presolved.problem(), task);
        let survey = plan::needs_survey(problem, settings)
            .then(|| Survey::new(problem, task.structure, settings));
        let costs = survey.as_ref().map(|survey| survey.costs.clone());
        let scheme = Scheme::new(problem, settings, costs.as_ref())?;
        let scheme = kept.map_or(scheme, |kept| scheme.following(kept));
        let is_given =
            settings.initial.is_some() && matches!(scheme.system, System::Conjugate { .. });
        // Hermitian blocks first go on as real ones, which may then start again.
        let may_restart = scheme.automatic
            && matches!(scheme.system, System::Factorization | System::Quadratic)
            && !cones::has_complex(problem.layout());
        let is_gauss_newton = settings.method == Method::GaussNewton;
        Ok(Self {
            task,
            supervisor: Supervisor::new(&task.presolved.postsolve),
            scheme,
            survey,
            costs,
            gauss_newton: is_gauss_newton
                .then(|| GaussNewton::new(problem, settings, budget))
                .transpose()?,
            given: start
                .as_ref()
                .filter(|point| is_given && start::is_interior(problem, point, budget.par))
                .cloned(),
            point: start,
            other_start: may_restart.then_some(Scheme { embedded: !scheme.embedded, ..scheme }),
            ending: path::Ending::default(),
            runs: 0,
            was_near: false,
            crossover_reach: CROSSOVER_REACH,
            is_crossing: false,
            fault: None,
        })
    }

    /// The flops of a whole solve.
    pub fn cost(&self) -> f64 {
        plan::interior_flops(self.task.presolved.problem(), self.costs.as_ref())
    }

    pub fn best(&self) -> Option<Point> {
        self.supervisor.best().map(|(point, _)| point.clone())
    }

    /// Leaves the solution to the next solve, if there will be one.
    pub fn remember(&self, fresh_iterations: usize) {
        let Task { presolved, settings, .. } = self.task;
        if let Some(history) = &settings.history
            && let Some(best) = self.best()
        {
            let (recipe, choices) = (presolved.recipe.clone(), self.scheme.choices());
            history.replace_last(Some(Last {
                recipe,
                choices,
                solution: presolved.export(best),
                fresh_iterations,
            }));
        }
    }

    /// When the path gives way to a crossover, if one applies.
    fn handover(&self) -> Option<(f64, usize)> {
        let Settings { crossover, method, tolerance, .. } = *self.task.settings;
        if self.gauss_newton.is_some() {
            return crossover
                .then(|| (gauss_newton::HANDOVERS.get(self.runs).map_or(0.0, |&level| level), 0));
        }
        let is_wanted = crossover && method.leaves_choices() && tolerance < HIGH_ACCURACY;
        (is_wanted && Eigenbasis::supports(self.task.presolved.problem())).then_some(SLOWING)
    }

    fn follow_path(&mut self, ledger: &mut Ledger<'_>) -> Result<Outcome, SolveError> {
        let (Task { presolved, structure, settings, budget, .. }, scheme) =
            (self.task, self.scheme);
        let problem = presolved.problem();
        let point = self.point.take().unwrap_or_else(|| scheme.start(problem, settings));
        let state = State::new(problem, scheme.setup(settings), point, budget)?;
        let advance = match &self.gauss_newton {
            Some(method) => method.damped_steps(),
            None => path::newton_steps(scheme, &state, structure, &mut self.survey, settings)?,
        };
        let mut path =
            Path::new(state, advance, presolved, self.handover(), settings.stops_at_stall);
        path.is_costly = scheme.is_costly(problem);
        let outcome = self.supervisor.run(&mut path, ledger);
        let last;
        (last, self.ending) = path.end(ledger);
        let is_stuck = outcome.is_short()
            && outcome != Outcome::BrokeDown(Breakdown::TooSlow)
            && outcome != Outcome::Near;
        self.fault =
            (is_stuck && self.task.may_blame).then(|| presolved.postsolve.fault(&last)).flatten();
        self.point = Some(last);
        self.runs += 1;
        self.was_near = outcome == Outcome::Near;
        if self.gauss_newton.is_some() {
            self.crossover_reach = f64::INFINITY;
        }
        Ok(outcome)
    }

    fn cross_over(&mut self, ledger: &mut Ledger<'_>) -> Outcome {
        let (Task { presolved, settings, budget, .. }, start) =
            (self.task, self.best().unwrap_or_default());
        if let Some(method) = &self.gauss_newton {
            return self
                .supervisor
                .run(&mut Crossover(start, |point: &mut Point| method.full_step(point)), ledger);
        }
        let margin = MARGIN * settings.tolerance * self.ending.gap_unit;
        let mut basis = Eigenbasis::new(presolved.problem(), margin, budget.par);
        self.supervisor.run(&mut Crossover(start, |point: &mut Point| basis.step(point)), ledger)
    }
}

impl Attempt for Interior<'_> {
    fn run(&mut self, ledger: &mut Ledger<'_>) -> Result<Outcome, SolveError> {
        if std::mem::take(&mut self.is_crossing) {
            return Ok(self.cross_over(ledger));
        }
        self.follow_path(ledger)
    }

    fn apply(&mut self, remedy: Remedy) -> bool {
        let (problem, settings) = (self.task.presolved.problem(), self.task.settings);
        let error = self.supervisor.best().map_or(f64::INFINITY, |(_, error)| error);
        let is_near_ray =
            self.scheme.embedded && self.ending.ray_error.is_some_and(|error| error < NEAR);
        let costs = self.costs.as_ref();
        let next = match remedy {
            _ if self.fault.is_some() => None,
            Remedy::Crossover if self.handover().is_some() && error < self.crossover_reach => {
                (self.point, self.crossover_reach, self.is_crossing) = (None, 0.0, true);
                return true;
            }
            Remedy::FasterSystem if self.point.is_some() => costs.and_then(|costs| {
                self.scheme.faster(problem, settings, costs, error < FIRST_DIGIT)
            }),
            Remedy::Resume if self.gauss_newton.is_some() => self.was_near.then_some(self.scheme),
            Remedy::Resume if self.scheme.automatic && (error < NEAR || is_near_ray) => {
                self.scheme.more_accurate(problem, settings)
            }
            Remedy::OtherStart => self.other_start,
            _ => None,
        };
        let Some(scheme) = next else { return false };
        match remedy {
            Remedy::Resume => self.point = self.ending.balanced.take().or_else(|| self.best()),
            Remedy::FasterSystem if !scheme.embedded => {}
            _ => {
                self.point = self.given.take();
                self.other_start = self.point.is_some().then_some(scheme);
                if self.point.is_some() {
                    self.task.budget.note("the next run begins again from the given point");
                }
                self.supervisor = Supervisor::new(&self.task.presolved.postsolve);
            }
        }
        self.scheme = scheme;
        true
    }
}
