//! Carries out the plan for a presolved problem, and the remedies that follow.

use crate::crossover::{self, Eigenbasis};
use crate::gauss_newton::GaussNewton;
use crate::history::Choices;
use crate::ledger::Ledger;
use crate::newton::kkt::{Backend, ConjugateSolver, KktSystem, SaddleSolver, Structure};
use crate::newton::{NewtonSystem, OrthogonalSystem, QuadraticSystem};
use crate::outcome::Outcome;
use crate::plan::{Plan, Survey, System, interior_flops};
use crate::recovery::{self, Options, Remedy};
use crate::settings::HIGH_ACCURACY;
use crate::state::State;
use crate::step::{LongStep, Mehrotra, StepPolicy};
use crate::termination::{Handover, Termination};
use crate::watch::Monitor;
use crate::{
    LinearSolver, Method, Settings, SolveError, StepRule, conflicts, driver, memory, start,
};
use qsdp_matrix::{Par, SchurOperator};
use qsdp_model::{BlockKind, Point, Problem};
use std::ops::ControlFlow;

/// An iterate with a smaller error has its first digit, and one with the second is worth a slower system.
const FIRST_DIGIT: f64 = 0.1;
const NEAR: f64 = 1e-2;

/// A crossover needs a point with errors this small to tell the ranks of `X` and `Z`.
const CROSSOVER_REACH: f64 = 1e-6;

/// The share of the tolerance that a crossover spends on staying inside the cone.
const MARGIN: f64 = 0.3;

/// Another driver, which is told what the interior-point method would cost. It ends the solve, or may leave a start.
pub(crate) type Rival<'a> =
    &'a dyn Fn(f64, &mut Ledger) -> Result<ControlFlow<Outcome, Option<Point>>, SolveError>;

#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub monitor: &'a dyn Monitor,
    pub par: Par,
}

impl<'a> Run<'a> {
    /// Starts with the `kept` plan of a similar problem, if there is one. Also returns the last plan, if an
    /// interior-point method ran.
    pub fn solve(
        self,
        (mut initial, kept): (Option<Point>, Option<Choices>),
        rival: Rival<'_>,
        termination: &mut Termination<'_>,
    ) -> Result<(Outcome, Option<Plan>), SolveError> {
        let Self { problem, settings, monitor, .. } = self;
        let asked = conflicts::resolve(problem, settings)?;
        let needs_survey = Plan::needs_survey(asked.0, settings);
        let structure = Structure::new(
            problem,
            needs_survey && conflicts::regularization(settings).at(0).dual == 0.0,
        );
        let mut survey = needs_survey.then(|| Survey::new(problem, &structure, settings));
        let costs = survey.as_ref().map(|survey| survey.costs.clone());
        let mut plan = Plan::new(problem, settings, asked, costs.as_ref());
        plan = kept.map_or(plan, |kept| plan.following(kept));
        match rival(interior_flops(problem, costs.as_ref()), termination.ledger)? {
            ControlFlow::Break(outcome) => return Ok((outcome, None)),
            // Near the boundary, conjugate gradients need their costliest steps from the first iteration on.
            ControlFlow::Continue(_) if matches!(plan.system, System::Conjugate { .. }) => {}
            ControlFlow::Continue(point) => initial = point.or(initial),
        }
        // The caller's start is not at fault if the linear solver is too slow on it.
        let mut given = initial
            .as_ref()
            .filter(|_| {
                settings.initial.is_some() && matches!(plan.system, System::Conjugate { .. })
            })
            .filter(|point| start::is_interior(problem, point, self.par))
            .cloned();
        let point = initial.unwrap_or_else(|| self.start(plan));
        if settings.method == Method::GaussNewton {
            return Ok((self.gauss_newton(plan, point, termination)?, Some(plan)));
        }
        // Hermitian blocks first go on as real ones, which may then start again.
        let may_restart = plan.automatic
            && matches!(plan.system, System::Factorization | System::Quadratic)
            && !problem.layout().has(BlockKind::Hermitian);
        let mut other_start = may_restart.then_some(Plan { embedded: !plan.embedded, ..plan });
        let mut crossed_at = if self.crosses() { CROSSOVER_REACH } else { 0.0 };
        let (mut outcome, mut last) =
            self.follow(plan, point, (&structure, &mut survey), termination)?;
        loop {
            let error = termination.best_error();
            let options = Options {
                faster: costs
                    .as_ref()
                    .and_then(|costs| plan.faster(problem, costs, error < FIRST_DIGIT)),
                crossover: error < crossed_at,
                more_accurate: costs
                    .as_ref()
                    .filter(|_| plan.automatic && error < NEAR)
                    .and_then(|costs| plan.more_accurate(problem, settings, costs)),
                other_start: other_start.filter(|_| {
                    termination.ledger.error() > recovery::doubtful(settings.tolerance)
                }),
            };
            let (next, point, action) = match recovery::remedy(outcome, options) {
                None => return Ok((outcome, Some(plan))),
                Some(Remedy::Crossover) => {
                    monitor.note(&format!("{outcome}; crossover in the eigenbasis"));
                    crossed_at = 0.1 * error;
                    outcome = self.cross_over(termination);
                    continue;
                }
                Some(Remedy::Continue(next)) => (next, std::mem::take(&mut last), "going on"),
                Some(Remedy::Resume(next)) => {
                    (next, termination.resumption(), "going on from the best point")
                }
                Some(Remedy::Restart(next)) => {
                    other_start = given.is_some().then_some(next);
                    termination.forget_iterates();
                    match given.take() {
                        Some(point) => (next, point, "starting again from the given point"),
                        None => (next, self.start(next), "starting again"),
                    }
                }
            };
            monitor.note(&format!("{outcome}; {action}"));
            plan = next;
            match self.follow(plan, point, (&structure, &mut survey), termination) {
                Ok(ending) => (outcome, last) = ending,
                Err(cause) => {
                    monitor.note(&format!("that is not possible: {cause}"));
                    return Ok((outcome, Some(plan)));
                }
            }
        }
    }

    fn crosses(self) -> bool {
        let Settings { crossover, method, tolerance, .. } = *self.settings;
        crossover
            && method.leaves_choices()
            && tolerance < HIGH_ACCURACY
            && Eigenbasis::supports(self.problem)
    }

    fn start(self, plan: Plan) -> Point {
        match self.settings.start_exponent {
            Some(exponent) => start::uniform(self.problem, self.settings.tolerance.powf(-exponent)),
            None if plan.embedded && plan.system != System::Quadratic => {
                start::uniform(self.problem, 1.0)
            }
            None => start::data_scaled(self.problem),
        }
    }

    /// Follows the path from `point`. Also returns the last iterate.
    fn follow<'s>(
        self,
        plan: Plan,
        point: Point,
        kkt: (&'s Structure<'s>, &mut Option<Survey<'s>>),
        termination: &mut Termination<'_>,
    ) -> Result<(Outcome, Point), SolveError>
    where
        'a: 's,
    {
        let mut state =
            State::new(self.problem, plan.setup(self.settings), point, self.monitor, self.par)?;
        let (mut newton, mut policy) =
            (self.newton_system(plan, &state, kkt)?, self.step_policy(plan, &state));
        let start = if plan.embedded { "homogeneous embedding" } else { "infeasible start" };
        let correctors = if plan.correctors > 0 {
            format!("; up to {} centrality correctors", plan.correctors)
        } else {
            String::new()
        };
        self.monitor.note(&format!(
            "{start}; {} scaling{}{correctors}",
            plan.scaling,
            state.cones.describe()
        ));
        self.monitor.note(&format!("{} ({})", newton.describe(), plan.reason));
        termination.begin(if self.crosses() {
            Handover::SlowBelow(10.0 * HIGH_ACCURACY)
        } else {
            Handover::Never
        });
        let ending = driver::follow_path(&mut state, newton.as_mut(), policy.as_mut(), termination);
        termination.ledger.effort.krylov_steps += state.krylov_steps;
        drop((newton, policy));
        if termination.limit().is_some() && ending != Ok(Outcome::Converged) {
            termination.offer_checkpoint(|| state.point.clone(), true);
        }
        Ok((termination.settle(ending), state.point))
    }

    fn newton_system<'s>(
        self,
        plan: Plan,
        state: &State<'s>,
        (structure, survey): (&'s Structure<'s>, &mut Option<Survey<'s>>),
    ) -> Result<Box<dyn NewtonSystem + 's>, SolveError>
    where
        'a: 's,
    {
        let Self { problem, settings, .. } = self;
        let proximal = conflicts::regularization(settings).at(0).primal > 0.0;
        let backend: Box<dyn Backend> = match plan.system {
            System::Factorization => survey
                .take()
                .unwrap_or_else(|| Survey::new(problem, structure, settings))
                .into_factorization(settings, self.par)?,
            System::Conjugate { max_columns, budget } => {
                memory::Room::new(problem, settings).check_krylov(problem)?;
                Box::new(ConjugateSolver::new(
                    SchurOperator::new(&structure.map),
                    max_columns,
                    budget,
                ))
            }
            System::SaddlePoint => {
                memory::Room::new(problem, settings).check_krylov(problem)?;
                Box::new(SaddleSolver::new(&structure.map, settings))
            }
            System::Orthogonal => {
                memory::check_memory(OrthogonalSystem::cost(problem).1)?;
                return Ok(Box::new(OrthogonalSystem::new(state)));
            }
            System::Split { budget } => {
                let settings = settings.clone().linear_solver(LinearSolver::Split);
                return Ok(Box::new(QuadraticSystem::new(
                    problem, &settings, state, proximal, budget,
                )?));
            }
            System::Quadratic => {
                return Ok(Box::new(QuadraticSystem::new(
                    problem, settings, state, proximal, None,
                )?));
            }
        };
        Ok(Box::new(KktSystem::new(state, structure, backend)))
    }

    fn step_policy(self, plan: Plan, state: &State<'_>) -> Box<dyn StepPolicy> {
        let regularization = conflicts::regularization(self.settings);
        // Matrices need the embedding's residuals to keep pace with μ, as only equal steps ensure.
        let has_matrices = self.problem.layout().has_matrices();
        match self.settings.step_rule {
            StepRule::LongStep => Box::new(LongStep::new(regularization)),
            rule => Box::new(Mehrotra::new(
                state,
                rule,
                state.is_tied() || (plan.embedded && has_matrices),
                plan.correctors,
            )),
        }
    }

    fn cross_over(self, termination: &mut Termination<'_>) -> Outcome {
        let margin = MARGIN * self.settings.tolerance * termination.gap_unit;
        let mut steps = Eigenbasis::new(self.problem, margin, self.monitor, self.par);
        crossover::run(termination.best(), termination, |point| steps.step(point))
    }

    fn gauss_newton(
        self,
        plan: Plan,
        point: Point,
        termination: &mut Termination<'_>,
    ) -> Result<Outcome, SolveError> {
        let Self { problem, settings, monitor, par } = self;
        let interrupted = || monitor.interruption().is_some();
        let method = GaussNewton::new(problem, settings, &interrupted, par)?;
        monitor.note(&method.describe());
        let state_at = |point| State::new(problem, plan.setup(settings), point, monitor, par);
        method.run(point, settings.crossover, state_at, termination)
    }
}
