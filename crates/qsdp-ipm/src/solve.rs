//! The way of a problem: presolve, plan, driver, postsolve and judge.

use crate::history::Last;
use crate::ledger::{Answer, Effort, Ledger};
use crate::outcome::Outcome;
use crate::plan::Plan;
use crate::run::{HIGH_ACCURACY, Run};
use crate::termination::Termination;
use crate::watch::{Monitor, Relay, Watch};
use crate::{Method, Observer, Settings, Silent, SolveError, conflicts, memory, recovery, start};
use qsdp_matrix::memory::{available_up_to, is_capped};
use qsdp_matrix::{BlockKind, Par, vector};
use qsdp_model::{Accuracy, Form, Infeasibility, Point, Problem, Solution, Status, Summary};
use qsdp_presolve::{Options, Pipeline, Presolved};

/// A solver for standard forms of some special structure. It returns `None` for any other.
pub type Specialist =
    fn(&Problem, &Settings, &mut dyn Observer) -> Option<Result<Solution, SolveError>>;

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
    let size = problem.layout().dimension().saturating_add(problem.rhs().len().saturating_pow(2));
    let needs = (size, memory::memory_estimate(problem, settings));
    let (point, summary) =
        solve_form(Form::Standard(problem), needs, settings, observer, |_, _, _| None)?;
    Ok(Solution::new(problem, point, summary))
}

/// `size` and `needed` are as for [`Settings::run`].
pub(crate) fn solve_form(
    original: Form<'_>,
    (size, needed): (usize, f64),
    settings: &Settings,
    observer: &mut dyn Observer,
    specialist: Specialist,
) -> Result<(Point, Summary), SolveError> {
    let watch = Watch::new(observer, settings.time_limit);
    let (point, mut summary) = settings.run(size, needed, |par| {
        let memory_at_start = is_capped().then(|| available_up_to(f64::MAX));
        let settings = &Settings { memory_at_start, ..settings.clone() };
        Course { settings, monitor: &watch, specialist, par }.solve(original)
    })??;
    if summary.status == Status::ReducedAccuracy {
        let (tolerance, error) = (settings.tolerance, summary.accuracy.worst());
        watch.note(&format!("the tolerance {tolerance:e} is out of reach; the best point has an error of {error:.1e}"));
    }
    if summary.certified_on_face {
        watch.note("the certificate holds on the face of the cone that presolve found");
    }
    summary.elapsed = watch.elapsed();
    Ok((point, summary))
}

#[derive(Clone, Copy)]
struct Course<'a> {
    settings: &'a Settings,
    monitor: &'a dyn Monitor,
    specialist: Specialist,
    par: Par,
}

impl Course<'_> {
    fn solve(self, original: Form<'_>) -> Result<(Point, Summary), SolveError> {
        let mut ledger = Ledger::new(self.settings.tolerance, Effort::default());
        if let (Form::Standard(problem), Some(point)) = (original, self.settings.initial.as_deref())
        {
            let accuracy = Accuracy::measure(problem, point, self.par)?;
            if accuracy.worst() <= self.settings.tolerance {
                return Ok((point.clone(), Summary::new(Status::Optimal, accuracy)));
            }
        }
        let outcome = match self.start_warm(original, &mut ledger) {
            Some(outcome) => outcome,
            None => self.presolve_and_run(original, &mut ledger)?,
        };
        if recovery::questions_feasibility(outcome, &ledger, self.settings) {
            self.test_feasibility(original, &mut ledger);
        }
        if ledger.certificate.is_some() && ledger.error() <= self.settings.tolerance.sqrt() {
            let error = ledger.error();
            self.monitor.note(&format!(
                "the certificate overrules a point with an error of only {error:.1e}"
            ));
        }
        let is_finite = |point: &Point| {
            [&point.x, &point.y, &point.z]
                .into_iter()
                .all(|values| vector::norm(values).is_finite())
        };
        ledger.close(original, outcome, self.par).filter(|(point, _)| is_finite(point)).ok_or_else(
            || {
                SolveError::Unsupported(
                    "the variables overflow double precision; rescale the data".into(),
                )
            },
        )
    }

    /// Solves the constraints alone, and keeps a proof that they have no solution.
    fn test_feasibility(self, original: Form<'_>, ledger: &mut Ledger) {
        if !original.has_objective() {
            return;
        }
        self.monitor.note("testing whether the constraints alone can be met");
        let settings = &Settings { initial: None, history: None, ..self.settings.clone() }
            .tolerance(self.settings.tolerance.max(Settings::DEFAULT_TOLERANCE));
        let mut own = Ledger::new(settings.tolerance, ledger.effort);
        let ending = original.without_objective(|constraints| {
            Course { settings, ..self }.presolve_and_run(constraints, &mut own)
        });
        if let Err(cause) = ending {
            self.monitor.note(&format!("that is not possible: {cause}"));
        }
        ledger.effort = own.effort;
        if own.certificate.as_ref().is_some_and(|proof| proof.kind == Infeasibility::Primal) {
            self.monitor.note("they cannot: the problem is primal infeasible");
            ledger.certificate = own.certificate;
        }
    }

    /// Tries the reductions whose way back can fail, and does without them if it does.
    fn presolve_and_run(
        self,
        original: Form<'_>,
        ledger: &mut Ledger,
    ) -> Result<Outcome, SolveError> {
        let (outcome, was_speculative) = self.attempt(original, true, ledger)?;
        if !(was_speculative && recovery::blames_presolve(outcome, ledger, self.settings)) {
            return Ok(outcome);
        }
        self.monitor.note(&format!("{outcome}; starting again with all constraints as they are"));
        Ok(self.attempt(original, false, ledger).map_or(outcome, |(outcome, _)| outcome))
    }

    fn presolve_options(self, speculate: bool) -> Options {
        let (settings, mut options) = (self.settings, Options::default());
        options.reduce = settings.presolve;
        options.speculate = speculate;
        options.dual_form = settings.is_automatic() && settings.initial.is_none();
        options.free_variables = settings.method != Method::GaussNewton;
        options.equilibrate = settings.equilibrate;
        options.tolerance = settings.tolerance;
        options.hermitian = settings.is_automatic() && settings.tolerance >= HIGH_ACCURACY;
        options
    }

    /// Makes the reductions that are left, for a problem that fits in memory.
    fn finish<'p>(self, mut pipeline: Pipeline<'p, '_>) -> Result<Presolved<'p>, SolveError> {
        if pipeline.problem.layout().has(BlockKind::SecondOrder)
            && !conflicts::has_kkt_system(&pipeline.problem, self.settings)
        {
            conflicts::check_lifting(&pipeline.problem)?;
            pipeline.lift_second_order()?;
        }
        memory::Room::new(&pipeline.problem, self.settings).check(0.0)?;
        Ok(pipeline.finish()?)
    }

    /// Also returns whether presolve did `speculate`.
    fn attempt(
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
        let mut presolved = self.finish(pipeline)?;
        if let Some(certificate) = presolved.contradiction.take() {
            ledger.certificate = Some(certificate);
            return Ok((Outcome::Ray, false));
        }
        let initial =
            settings.initial.as_deref().and_then(|point| presolved.postsolve.reduce(point.clone()));
        let (mut outcome, mut best) = self.run(&presolved, (initial, None), ledger)?;
        if goes_on_as_real(&presolved, outcome) {
            monitor
                .note(&format!("{outcome}; going on with real blocks, which have more remedies"));
            options.hermitian = false;
            let transfer = best.map(|(point, _)| presolved.export(point));
            presolved = Pipeline::new(original, options, &note, par)?.finish()?;
            let start = transfer.and_then(|transfer| presolved.import(&transfer));
            (outcome, best) =
                self.run(&presolved, (start, None), ledger).unwrap_or((outcome, None));
        }
        let is_speculative = presolved.is_speculative;
        if outcome == Outcome::Converged {
            self.remember(presolved, best, ledger.effort.iterations);
        }
        Ok((outcome, is_speculative))
    }

    /// Also returns the best point of the presolved problem and the last plan, where another run may start from them.
    fn run(
        self,
        presolved: &Presolved<'_>,
        start: (Option<Point>, Option<Plan>),
        ledger: &mut Ledger,
    ) -> Result<(Outcome, Option<(Point, Plan)>), SolveError> {
        let Self { settings, monitor, par, .. } = self;
        let (problem, mut termination) =
            (presolved.problem(), Termination::new(presolved, settings, monitor, ledger));
        let (outcome, plan) =
            Run { problem, settings, monitor, par }.solve(start, &mut termination)?;
        let is_wanted = settings.history.is_some() || goes_on_as_real(presolved, outcome);
        Ok((outcome, is_wanted.then(|| (termination.best(), plan))))
    }

    fn remember(
        self,
        presolved: Presolved<'_>,
        best: Option<(Point, Plan)>,
        fresh_iterations: usize,
    ) {
        if let (Some(history), Some((point, plan))) = (&self.settings.history, best) {
            let solution = presolved.export(point);
            history.last.replace(Some(Last {
                recipe: presolved.recipe,
                plan,
                solution,
                fresh_iterations,
            }));
        }
    }

    /// `None` unless the last solve's choices and a start near its solution settle the matter. All that follows
    /// is then as in a fresh solve.
    fn start_warm(self, original: Form<'_>, ledger: &mut Ledger) -> Option<Outcome> {
        let history =
            self.settings.history.as_deref().filter(|_| self.settings.initial.is_none())?;
        let Last { recipe, plan, solution, fresh_iterations } = history.last.replace(None)?;
        let mut pipeline =
            Pipeline::new(original, self.presolve_options(true), &|_| {}, self.par).ok()?;
        pipeline.follow(recipe);
        let presolved = self.finish(pipeline).ok().filter(|own| own.contradiction.is_none())?;
        let point = start::near(presolved.problem(), presolved.import(&solution)?)?;
        self.monitor.note("presolved as the last problem was; starting near its solution");
        let settings = &self
            .settings
            .clone()
            .max_iterations(fresh_iterations.min(self.settings.max_iterations));
        let mut own = Ledger::new(settings.tolerance, ledger.effort);
        match (Course { settings, ..self }).run(&presolved, (Some(point), Some(plan)), &mut own) {
            Ok((outcome, best))
                if outcome == Outcome::Converged || self.monitor.interruption().is_some() =>
            {
                self.remember(presolved, best.filter(|_| own.is_met()), fresh_iterations);
                *ledger = own;
                Some(outcome)
            }
            _ => {
                self.monitor.note("that gains nothing; starting afresh");
                ledger.effort = Effort {
                    iterations: ledger.effort.iterations,
                    forgiven: own.effort.iterations - ledger.effort.iterations,
                    ..own.effort
                };
                None
            }
        }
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
        ledger.offer(Answer { point, accuracy, unitless_error: 0.0 });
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
