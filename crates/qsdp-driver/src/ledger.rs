//! The effort and the best answer of all attempts on one problem.

use crate::outcome::{Limit, Outcome};
use crate::{Budget, Candidate, Estimate, Iteration, SolveError};
use qsdp_model::{Accuracy, Form, Infeasibility, Status, Summary};
use qsdp_presolve::{Certificate, Postsolve};

/// Whether constraints can be met is tested to this tolerance at most.
const FEASIBILITY_TOLERANCE: f64 = 1e-7;

pub(crate) const LIMITS: [(Limit, Status); 3] = [
    (Limit::Iterations, Status::IterationLimit),
    (Limit::Time, Status::TimeLimit),
    (Limit::Cancelled, Status::Interrupted),
];

#[derive(Clone, Copy, Default)]
pub(crate) struct Effort {
    pub iterations: usize,
    pub krylov_steps: usize,
    pub inner_steps: usize,
    /// Further iterations, which count against no limit.
    pub forgiven: usize,
    /// Whether a run has stalled, so that later iterations went to remedies.
    pub has_stalled: bool,
}

/// A point of the original problem, as the judge found it.
pub(crate) struct Answer {
    pub point: Candidate,
    pub accuracy: Accuracy,
    /// The worst error, or a unitless one that is too large to be plausible.
    pub error: f64,
    /// Of answers within the tolerance, the one with the least of this is kept.
    tie_break: f64,
    /// As in [`Estimate::uncertainty`].
    pub uncertainty: f64,
}

/// Data in tiny units make any point look accurate, so one with a larger unitless error is none.
pub(crate) fn plausible_error(tolerance: f64) -> f64 {
    tolerance.sqrt()
}

/// Keeps the best judged point of a solve and counts its effort. No other code gives a [`Status`].
pub struct Ledger<'a> {
    pub(crate) budget: Budget<'a>,
    pub(crate) effort: Effort,
    /// Whether it is for another problem than the caller's, from whose iterates nothing can resume.
    pub(crate) is_aside: bool,
    pub(crate) answer: Option<Answer>,
    /// The answer on the face to which the constraints confine the variables.
    pub(crate) on_face: Option<Answer>,
    pub(crate) certificate: Option<Certificate>,
    pub(crate) last: Outcome,
}

impl<'a> Ledger<'a> {
    /// An empty ledger.
    pub fn new(budget: Budget<'a>) -> Self {
        let (effort, last) = (Effort::default(), Outcome::Stalled);
        Self {
            budget,
            effort,
            is_aside: false,
            answer: None,
            on_face: None,
            certificate: None,
            last,
        }
    }

    /// The budget of the solve.
    pub fn budget(&self) -> Budget<'a> {
        self.budget
    }

    /// The iterations that count against the limit.
    pub fn iterations(&self) -> usize {
        self.effort.iterations
    }

    pub(crate) fn limit(&self) -> Option<Limit> {
        let is_spent = self.effort.iterations >= self.budget.max_iterations;
        self.budget.interruption().or(is_spent.then_some(Limit::Iterations))
    }

    /// The error of the best answer; infinite without one.
    pub fn error(&self) -> f64 {
        self.answer.as_ref().map_or(f64::INFINITY, |answer| answer.error)
    }

    /// Whether the best answer may have a residual on that `side`.
    pub(crate) fn has_residual(&self, side: Infeasibility) -> bool {
        self.answer.as_ref().is_none_or(|Answer { accuracy, .. }| {
            let own = accuracy.dimacs[if side == Infeasibility::Primal { 0 } else { 2 }];
            own.max(accuracy.local_error) > self.feasibility_tolerance()
        })
    }

    /// Whether the best answer is within the tolerance.
    pub fn is_met(&self) -> bool {
        self.error() <= self.budget.tolerance
    }

    /// Has the judge measure a point on the original data, and keeps it if it is the best. Returns its errors, unless
    /// `postsolve` does not trust it.
    pub fn offer(
        &mut self,
        point: Candidate,
        postsolve: Option<&Postsolve<'_>>,
        unitless_error: f64,
    ) -> Option<Accuracy> {
        self.offer_with(point, postsolve, unitless_error, 0.0)
    }

    pub(crate) fn offer_with(
        &mut self,
        point: Candidate,
        postsolve: Option<&Postsolve<'_>>,
        mut unitless_error: f64,
        uncertainty: f64,
    ) -> Option<Accuracy> {
        let (budget, mut is_trusted) = (self.budget, true);
        let (point, mut accuracy) = match (point, postsolve.map(|postsolve| postsolve.original)) {
            (own @ (Candidate::Measured(accuracy) | Candidate::Precise(_, _, accuracy)), _) => {
                (own, accuracy)
            }
            (Candidate::Factored(point), Some(Form::Standard(problem))) => {
                let accuracy = Accuracy::measure_factored_unless(
                    &|| budget.should_stop(),
                    problem,
                    &point,
                    budget.par,
                );
                (Candidate::Factored(point), accuracy.ok()?)
            }
            (point, _) => {
                let (point, accuracy) = postsolve?.judge(point.into_point(budget.par));
                is_trusted = postsolve?.trusts(&point);
                (Candidate::Whole(point), accuracy)
            }
        };
        if !is_trusted {
            unitless_error = unitless_error.max(1.0);
        }
        let is_plausible = unitless_error <= plausible_error(budget.tolerance);
        // Where rounding hides the gap from the judge, the presolved problem must vouch for it.
        let hidden = accuracy.rounding.min(unitless_error / Estimate::UNITLESS_SLACK);
        accuracy.local_error = accuracy.local_error.max(hidden);
        let error = accuracy.error().max(if is_plausible { 0.0 } else { unitless_error });
        let answer = Answer { point, accuracy, error, tie_break: unitless_error, uncertainty };
        let rank = |answer: &Answer| (answer.error.max(budget.tolerance), answer.tie_break);
        if self.answer.as_ref().is_none_or(|best| rank(&answer) < rank(best)) {
            self.answer = Some(answer);
        }
        is_trusted.then_some(accuracy)
    }

    /// Enters a proof of infeasibility.
    pub fn prove(&mut self, certificate: Certificate) -> Outcome {
        self.certificate = Some(certificate);
        Outcome::Ray
    }

    pub(crate) fn proven(&self) -> Option<Infeasibility> {
        self.certificate.as_ref().map(|certificate| certificate.kind)
    }

    /// Counts work that no estimate has reported: Krylov steps, and steps inside their preconditioner.
    pub fn count_steps(&mut self, krylov_steps: usize, inner_steps: usize) {
        self.effort.krylov_steps += krylov_steps;
        self.effort.inner_steps += inner_steps;
    }

    /// Counts the effort of a solve within this one, and returns the outcome that its status stands for.
    pub fn absorb(&mut self, summary: &Summary) -> Outcome {
        self.effort.iterations += summary.iterations;
        self.count_steps(summary.krylov_steps, summary.inner_steps);
        match LIMITS.into_iter().find(|&(_, status)| status == summary.status) {
            _ if self.is_met() => Outcome::Converged,
            Some((limit, _)) => Outcome::OutOfBudget(limit),
            None => Outcome::Stalled,
        }
    }

    /// Logs a step, and returns its estimated error or else the `judged` one.
    pub(crate) fn publish(&mut self, estimate: &Estimate, judged: Option<Accuracy>) -> Option<f64> {
        let known = if estimate.error.is_some() { *estimate } else { judged?.into() };
        let (number, krylov_steps) = (self.effort.iterations, estimate.iteration.krylov_steps);
        let line =
            Iteration { number, krylov_steps, elapsed: self.budget.elapsed(), ..known.iteration };
        self.budget.tell(|observer| observer.iteration(&line));
        self.count_steps(krylov_steps, 0);
        known.error
    }

    /// Enters how an attempt ended. `None` if it could not start, and what was found before must do.
    pub(crate) fn record(
        &mut self,
        ending: Result<Outcome, SolveError>,
    ) -> Result<Option<Outcome>, SolveError> {
        match (ending, &mut self.answer) {
            (Err(cause), None) if self.certificate.is_none() => return Err(cause),
            (Err(cause), _) => {
                self.budget.note(&format!("that is not possible: {cause}"));
                return Ok(None);
            }
            (Ok(Outcome::Ambiguous), Some(answer)) => {
                answer.tie_break = f64::INFINITY;
                self.effort.forgiven += std::mem::take(&mut self.effort.iterations);
                self.last = Outcome::Ambiguous;
            }
            (Ok(outcome), _) => self.last = outcome,
        }
        self.effort.has_stalled |=
            matches!(self.last, Outcome::Stalled | Outcome::Rejected | Outcome::BrokeDown(_));
        Ok(Some(self.last))
    }

    /// Runs the first attempt as a trial of so many iterations. Unless that settles the solve, all that it found is
    /// dropped, its iterations count against no limit, and it was [`Outcome::Fruitless`].
    pub fn trial(
        &mut self,
        iterations: usize,
        job: impl FnOnce(&mut Self) -> Result<Outcome, SolveError>,
    ) -> Outcome {
        let mut own = Self::new(self.budget);
        own.budget.max_iterations = iterations.min(self.budget.max_iterations);
        match job(&mut own) {
            Ok(outcome) if outcome == Outcome::Converged || self.budget.should_stop() => {
                *self = Self { budget: self.budget, ..own };
                outcome
            }
            _ => {
                self.effort =
                    Effort { iterations: 0, forgiven: own.effort.iterations, ..own.effort };
                Outcome::Fruitless
            }
        }
    }

    pub(crate) fn feasibility_tolerance(&self) -> f64 {
        self.budget.tolerance.max(FEASIBILITY_TOLERANCE)
    }

    /// Runs `job` on a problem that has the same constraints on one `side`, and keeps a proof that they have no
    /// solution. Returns the outcome so far.
    ///
    /// # Errors
    /// Whatever `job` returns.
    pub fn test_feasibility(
        &mut self,
        side: Infeasibility,
        job: impl FnOnce(&mut Self) -> Result<Outcome, SolveError>,
    ) -> Result<Outcome, SolveError> {
        let mut own = Self { effort: self.effort, is_aside: true, ..Self::new(self.budget) };
        own.budget.tolerance = self.feasibility_tolerance();
        let ending = job(&mut own);
        self.effort = own.effort;
        ending?;
        Ok(own
            .certificate
            .filter(|proof| proof.kind == side)
            .map_or(self.last, |proof| self.prove(proof)))
    }

    /// Runs `job` on a face of the cones. Its answer has the true optimum, but no dual point that others can check.
    /// So it is kept aside, and stands only if no later one agrees with it. Its iterations count against no limit.
    pub fn solve_on_face(
        &mut self,
        job: impl FnOnce(&mut Self) -> Result<Outcome, SolveError>,
    ) -> Outcome {
        let mut own = Self { is_aside: true, ..Self::new(self.budget) };
        let ending = job(&mut own);
        self.effort.forgiven += own.effort.iterations;
        self.count_steps(own.effort.krylov_steps, own.effort.inner_steps);
        self.on_face = own.answer.filter(|answer| answer.error <= self.budget.tolerance.sqrt());
        if let Err(cause) = ending {
            self.budget.note(&format!("that is not possible: {cause}"));
        }
        own.certificate.map_or(Outcome::Declined, |proof| self.prove(proof))
    }
}
