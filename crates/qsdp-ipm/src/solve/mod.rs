//! The way of a problem: presolve, plan, driver, postsolve and judge.

mod attempt;
mod warm;

use crate::ledger::{Effort, Found, Ledger};
use crate::outcome::Outcome;
use crate::watch::{Aside, Monitor, Watch};
use crate::{Observer, Settings, Silent, SolveError, memory, recovery};
use qsdp_matrix::memory::{available_up_to, is_capped};
use qsdp_matrix::{Par, vector};
use qsdp_model::{Accuracy, Form, Infeasibility, Point, Problem, Solution, Status, Summary};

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
    Ok(match point {
        Found::Whole(point) => Solution::new(problem, point, summary),
        Found::Factored(point) => Solution::from_factored(point, summary),
    })
}

/// `size` and `needed` are as for [`Settings::run`].
pub(crate) fn solve_form(
    original: Form<'_>,
    (size, needed): (usize, f64),
    settings: &Settings,
    observer: &mut dyn Observer,
    specialist: Specialist,
) -> Result<(Found, Summary), SolveError> {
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
    fn solve(self, original: Form<'_>) -> Result<(Found, Summary), SolveError> {
        let mut ledger = Ledger::new(self.settings.tolerance, Effort::default());
        if let (Form::Standard(problem), Some(point)) = (original, self.settings.initial.as_deref())
        {
            let accuracy = Accuracy::measure(problem, point, self.par)?;
            if accuracy.worst() <= self.settings.tolerance {
                return Ok((Found::Whole(point.clone()), Summary::new(Status::Optimal, accuracy)));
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
        let is_finite = |found: &Found| match found {
            Found::Whole(Point { x, y, z }) => {
                [x, y, z].into_iter().all(|values| vector::norm(values).is_finite())
            }
            Found::Factored(_) => true,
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
            Course { settings, monitor: &Aside(self.monitor), ..self }
                .presolve_and_run(constraints, &mut own)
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
}
