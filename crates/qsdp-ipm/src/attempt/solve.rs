//! The plan for a problem as it was given.

use super::presolve::{self, Presolve};
use crate::{Settings, SolveError, plan};
use qsdp_driver::{Attempt, Candidate, Ledger, Outcome, Remedy, run_plan};
use qsdp_model::{Accuracy, Form};
use qsdp_presolve::{Pipeline, Postsolve};

pub(crate) struct Solve<'a> {
    original: Form<'a>,
    settings: Settings,
    may_test_constraints: bool,
    is_testing_constraints: bool,
}

impl<'a> Solve<'a> {
    pub fn new(original: Form<'a>, settings: Settings) -> Self {
        Self { original, settings, may_test_constraints: false, is_testing_constraints: false }
    }
}

impl Attempt for Solve<'_> {
    fn run(&mut self, ledger: &mut Ledger<'_>) -> Result<Outcome, SolveError> {
        let (original, settings) = (self.original, &self.settings);
        if self.is_testing_constraints {
            return ledger.test_feasibility(|ledger| {
                let tolerance = ledger.budget().tolerance;
                let settings =
                    Settings { tolerance, initial: None, history: None, ..settings.clone() };
                original
                    .without_objective(|constraints| follow_plan(constraints, &settings, ledger))
            });
        }
        let par = ledger.budget().par;
        if let (Form::Standard(problem), Some(point)) = (original, settings.initial.as_deref())
            && Accuracy::measure(problem, point, par)?.error() <= settings.tolerance
        {
            let itself = Postsolve::new(original, settings.tolerance, par);
            ledger.offer(Candidate::Whole(point.clone()), Some(&itself), 0.0);
            return Ok(Outcome::Converged);
        }
        let outcome = follow_plan(original, settings, ledger)?;
        self.may_test_constraints =
            original.has_objective() && (outcome == Outcome::Ray || settings.is_automatic());
        Ok(outcome)
    }

    fn apply(&mut self, remedy: Remedy) -> bool {
        self.is_testing_constraints =
            remedy == Remedy::ConstraintsAlone && std::mem::take(&mut self.may_test_constraints);
        self.is_testing_constraints
    }
}

/// A warm start, the drivers that need no presolve, and then presolve.
fn follow_plan(
    original: Form<'_>,
    settings: &Settings,
    ledger: &mut Ledger<'_>,
) -> Result<Outcome, SolveError> {
    let budget = ledger.budget();
    let note = |message: &str| budget.note(message);
    let stated = Pipeline::new(original, presolve::options(settings), &note, budget.par)?;
    let mut attempts = Vec::from_iter(presolve::warm_start(&stated, settings));
    attempts.extend(plan::before_presolve(&stated, settings)?);
    attempts.push(Box::new(Presolve::new(&stated, settings)));
    run_plan(attempts, ledger)
}
