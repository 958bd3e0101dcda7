//! One presolve, and the drivers in their order: a specialist, low rank, the augmented Lagrangian, the interior point.

use super::Course;
use crate::history::Choices;
use crate::large::{lagrangian_may_pay, run_lagrangian, run_low_rank};
use crate::ledger::{Answer, Found, Ledger};
use crate::outcome::Outcome;
use crate::plan::Plan;
use crate::run::{Rival, Run};
use crate::settings::HIGH_ACCURACY;
use crate::termination::Termination;
use crate::watch::Relay;
use crate::{Method, SolveError, conflicts, memory, recovery, start};
use qsdp_matrix::BlockKind;
use qsdp_model::{Form, Point, Status};
use qsdp_presolve::{Options, Pipeline, Presolved};
use std::ops::ControlFlow::{self, Break, Continue};

/// How a driver before the interior-point method ends the solve, or the point of the original problem that it leaves.
type Handover = ControlFlow<Outcome, Option<Point>>;

impl Course<'_> {
    pub(super) fn presolve_options(self, speculate: bool) -> Options {
        let (settings, mut options) = (self.settings, Options::default());
        options.reduce = settings.presolve;
        options.speculate = speculate;
        options.dual_form = settings.is_automatic();
        options.free_variables = settings.method != Method::GaussNewton;
        options.equilibrate = settings.equilibrate;
        options.tolerance = settings.tolerance;
        options.hermitian = settings.is_automatic() && settings.tolerance >= HIGH_ACCURACY;
        options.clique_cost = match settings.method {
            Method::Chordal => f64::INFINITY,
            _ if settings.allows(Method::Chordal) => options.clique_cost,
            _ => 0.0,
        };
        options
    }

    /// Makes the reductions that are left, for a problem that fits in memory.
    pub(super) fn finish<'p>(
        self,
        mut pipeline: Pipeline<'p, '_>,
    ) -> Result<Presolved<'p>, SolveError> {
        if pipeline.problem.layout().has(BlockKind::SecondOrder)
            && !conflicts::has_kkt_system(&pipeline.problem, self.settings)
        {
            conflicts::check_lifting(&pipeline.problem)?;
            pipeline.lift_second_order()?;
        }
        memory::Room::beyond(
            memory::before_presolve(&pipeline.problem, self.settings),
            self.settings,
        )
        .check(0.0)?;
        let presolved = pipeline.finish()?;
        memory::Room::new(presolved.problem(), self.settings).check(0.0)?;
        Ok(presolved)
    }

    /// Also returns whether presolve did `speculate`.
    pub(super) fn attempt(
        self,
        original: Form<'_>,
        speculate: bool,
        ledger: &mut Ledger,
    ) -> Result<(Outcome, bool), SolveError> {
        let Self { settings, monitor, par, .. } = self;
        let mut options = self.presolve_options(speculate);
        let note = |message: &str| monitor.note(message);
        let pipeline = Pipeline::new(original, options, &note, par)?;
        if let Some(outcome) = self.consult_specialist(&pipeline, ledger)? {
            return Ok((outcome, false));
        }
        let first = match settings.method {
            _ if !speculate => Continue(None),
            Method::Alm => self.lagrangian(original, f64::INFINITY, ledger)?,
            _ => self.low_rank(&pipeline, ledger)?,
        };
        let handed = match first {
            Break(outcome) => return Ok((outcome, false)),
            Continue(point) => point,
        };
        let mut presolved = match self.finish(pipeline) {
            Err(cause) if ledger.error().is_finite() => {
                monitor.note(&format!("that is not possible: {cause}"));
                return Ok((Outcome::Stalled, false));
            }
            finished => finished?,
        };
        if let Some(certificate) = presolved.contradiction.take() {
            ledger.certificate = Some(certificate);
            return Ok((Outcome::Ray, false));
        }
        let inside = |point: Option<Point>| {
            start::near(presolved.problem(), presolved.postsolve.reduce(point?)?)
        };
        let given = settings.initial_for(&presolved);
        // The augmented Lagrangian moves along the boundary, and would lose the way from an interior point.
        let is_interior =
            given.as_ref().is_some_and(|point| start::is_interior(presolved.problem(), point, par));
        let rival = |cost: f64, ledger: &mut Ledger| match lagrangian_may_pay(
            presolved.problem().layout(),
            cost,
        ) {
            true => Ok(self.lagrangian(original, cost, ledger)?.map_continue(inside)),
            false => Ok(Continue(None)),
        };
        let is_open = speculate
            && settings.method == Method::Auto
            && settings.allows(Method::Alm)
            && !is_interior
            && ledger.error().is_infinite();
        let start = (inside(handed).or(given), None);
        let (mut outcome, mut best) =
            self.run(&presolved, start, is_open.then_some(&rival), ledger)?;
        if goes_on_as_real(&presolved, outcome) {
            monitor
                .note(&format!("{outcome}; going on with real blocks, which have more remedies"));
            options.hermitian = false;
            let transfer = best.map(|(point, _)| presolved.export(point));
            presolved = Pipeline::new(original, options, &note, par)?.finish()?;
            let start = transfer.and_then(|transfer| presolved.import(&transfer));
            (outcome, best) =
                self.run(&presolved, (start, None), None, ledger).unwrap_or((outcome, None));
        }
        let is_speculative = presolved.is_speculative;
        if outcome == Outcome::Converged {
            self.remember(presolved, best, ledger.effort.iterations);
        }
        Ok((outcome, is_speculative))
    }

    /// Also returns the best point of the presolved problem and the last plan, where another run may start from them.
    pub(super) fn run(
        self,
        presolved: &Presolved<'_>,
        start: (Option<Point>, Option<Choices>),
        rival: Option<Rival<'_>>,
        ledger: &mut Ledger,
    ) -> Result<(Outcome, Option<(Point, Plan)>), SolveError> {
        let Self { settings, monitor, par, .. } = self;
        let (problem, mut termination) =
            (presolved.problem(), Termination::new(presolved, settings, monitor, ledger));
        let rival = rival.unwrap_or(&|_, _| Ok(Continue(None)));
        let (outcome, plan) =
            Run { problem, settings, monitor, par }.solve(start, rival, &mut termination)?;
        let is_wanted = settings.history.is_some() || goes_on_as_real(presolved, outcome);
        Ok((outcome, plan.filter(|_| is_wanted).map(|plan| (termination.best(), plan))))
    }

    /// The point of a driver that stalled leads nowhere, so only one that fell behind leaves its `point`.
    fn hand_over(self, outcome: Outcome, point: impl FnOnce() -> Option<Point>) -> Handover {
        if !recovery::is_short(outcome) {
            return Break(outcome);
        }
        self.monitor.note(&format!("{outcome}; handing over to the interior-point method"));
        Continue((outcome == Outcome::Behind).then(point).flatten())
    }

    fn low_rank(
        self,
        pipeline: &Pipeline<'_, '_>,
        ledger: &mut Ledger,
    ) -> Result<Handover, SolveError> {
        let ending = run_low_rank(pipeline, (self.settings, self.monitor, self.par), ledger)?;
        let Some((outcome, point)) = ending else { return Ok(Continue(None)) };
        let is_standard = matches!(pipeline.postsolve.original, Form::Standard(_));
        Ok(self.hand_over(outcome, || is_standard.then(|| point.to_point(self.par))))
    }

    /// It has a presolve of its own: it gains nothing from the dual form, and needs no real blocks.
    fn lagrangian(
        self,
        original: Form<'_>,
        rival: f64,
        ledger: &mut Ledger,
    ) -> Result<Handover, SolveError> {
        let mut options = self.presolve_options(true);
        options.dual_form = false;
        options.always_hermitian = true;
        let mut presolved = Pipeline::new(original, options, &|_| {}, self.par)?.finish()?;
        if let Some(certificate) = presolved.contradiction.take() {
            ledger.certificate = Some(certificate);
            return Ok(Break(Outcome::Ray));
        }
        let ending =
            run_lagrangian(&presolved, (self.settings, self.monitor, self.par), rival, ledger)?;
        let Some((outcome, driver)) = ending else { return Ok(Continue(None)) };
        Ok(self.hand_over(outcome, || presolved.restore(driver.point()).ok()))
    }

    /// `None` unless the specialist's answer stands before the judge.
    fn consult_specialist(
        self,
        pipeline: &Pipeline<'_, '_>,
        ledger: &mut Ledger,
    ) -> Result<Option<Outcome>, SolveError> {
        let Some(solution) =
            (self.specialist)(&pipeline.problem, self.settings, &mut Relay(self.monitor))
                .transpose()?
        else {
            return Ok(None);
        };
        let summary = *solution.summary();
        ledger.effort.iterations += summary.iterations;
        ledger.effort.krylov_steps += summary.krylov_steps;
        let (point, accuracy) = pipeline.postsolve.judge(solution.into_point());
        ledger.offer(Answer { point: Found::Whole(point), accuracy, unitless_error: 0.0 });
        Ok(match summary.status {
            _ if ledger.is_met() => Some(Outcome::Converged),
            status @ (Status::Interrupted | Status::TimeLimit | Status::IterationLimit) => {
                Some(Outcome::OutOfBudget(status))
            }
            _ => None,
        })
    }
}

fn goes_on_as_real(presolved: &Presolved<'_>, outcome: Outcome) -> bool {
    presolved.problem().layout().has(BlockKind::Hermitian) && recovery::is_short(outcome)
}
