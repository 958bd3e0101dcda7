//! Released items that the solver itself has no use for.
#![allow(deprecated)]

use super::lagrangian::Run;
use super::method::{Dual, Iterate, Method, Step};
use super::newton::Newton;
use super::task::Task;
use qsdp_driver::{
    Breakdown, Budget, Candidate, Driver, Estimate, Ledger, Pace, Silent, Supervisor,
};
use qsdp_matrix::Par;
use qsdp_model::{Status, Summary};
use std::cell::RefCell;

/// The caller's side of a solve.
#[deprecated(note = "use `nearest`")]
pub trait Referee {
    /// What it makes of a matrix.
    type Answer;

    /// Says which method begins.
    fn note(&mut self, message: &str);

    /// Reports an iteration. A status ends the solve.
    fn report(&mut self, step: &Step) -> Option<Status>;

    /// Measures an approximate `X − floor · I`, and gives the method's `summary` its true errors and status.
    fn judge(
        &mut self,
        x: Vec<f64>,
        dual: Dual,
        is_singular: bool,
        summary: &mut Summary,
    ) -> Self::Answer;

    /// Looks at a `Z` of a problem with fixed entries or bounds. An answer says that it proves them infeasible.
    fn refute(&mut self, _slack: Vec<f64>, _summary: Summary) -> Option<Self::Answer> {
        None
    }
}

/// Both methods, one after the other.
#[deprecated(note = "use `nearest`")]
pub struct Solver<'a> {
    task: &'a Task<'a>,
    newton: Option<Newton<'a>>,
    par: Par,
}

impl<'a> Solver<'a> {
    /// Takes the first eigenvalue decomposition, if the norm is a congruence.
    pub fn new(task: &'a Task<'a>, par: Par) -> Self {
        Self { task, newton: Newton::new(task, par), par }
    }

    /// The smallest eigenvalue of `K`, if that has shown it.
    pub fn smallest_eigenvalue(&self) -> Option<f64> {
        self.newton.as_ref()?.smallest_input_eigenvalue()
    }

    /// The referee's answer, or `None` if neither method suits the problem or both stall.
    pub fn solve<R: Referee>(self, tolerance: f64, referee: &mut R) -> Option<R::Answer> {
        let mut summary = Summary::new(Status::Stalled, Default::default());
        let mut run = |method: &mut dyn Method| {
            referee.note(method.name());
            let verdict = RefCell::new((&mut *referee, None));
            let mut driver = Refereed { method, summary: &mut summary, verdict, is_started: false };
            Budget::start(tolerance, None, &mut Silent, |budget| {
                Supervisor::default().run(&mut driver, &mut Ledger::new(budget))
            });
            driver.verdict.into_inner().1
        };
        let first = self.newton.and_then(|mut newton| run(&mut newton));
        first.or_else(|| run(&mut Run::new(self.task, self.par)?))
    }
}

struct Refereed<'a, R: Referee> {
    method: &'a mut dyn Method,
    summary: &'a mut Summary,
    verdict: RefCell<(&'a mut R, Option<R::Answer>)>,
    is_started: bool,
}

impl<R: Referee> Driver for Refereed<'_, R> {
    fn step(&mut self, budget: &Budget<'_>) -> Result<Estimate, Breakdown> {
        let mut step = self.method.step(budget.tolerance).ok_or(Breakdown::NoStep)?;
        let ((referee, answer), summary) = (self.verdict.get_mut(), &mut *self.summary);
        summary.iterations += usize::from(std::mem::replace(&mut self.is_started, true));
        summary.krylov_steps += step.krylov_steps;
        (summary.accuracy, step.number) = (step.accuracy, summary.iterations);
        let limit = referee.report(&step);
        summary.status = Status::PrimalInfeasible;
        if let Some(proof) = self.method.slack().and_then(|slack| referee.refute(slack, *summary)) {
            *answer = Some(proof);
            return Err(Breakdown::NoStep);
        }
        let is_ready = step.accuracy.worst() <= budget.tolerance;
        summary.status = limit.unwrap_or(if is_ready { Status::Optimal } else { Status::Stalled });
        limit.map_or(Ok(step.estimate()), |_| Err(Breakdown::NoStep))
    }

    fn point(&self) -> Candidate {
        let ((referee, answer), mut summary) = (&mut *self.verdict.borrow_mut(), *self.summary);
        if summary.status != Status::PrimalInfeasible {
            let Iterate { x, dual, is_singular } = self.method.iterate();
            let judged = referee.judge(x, dual, is_singular, &mut summary);
            *answer = (summary.status != Status::Stalled).then_some(judged);
        }
        Candidate::Measured(summary.accuracy)
    }

    fn pace(&self) -> Pace {
        self.method.pace()
    }
}
