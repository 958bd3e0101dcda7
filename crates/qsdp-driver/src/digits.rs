//! The entries of a ledger around a run in extended precision.

use crate::ledger::{Answer, Ledger};
use crate::outcome::{Limit, Outcome};
use crate::verdict::FAR_ABOVE;
use crate::{Candidate, SolveError};
use qsdp_model::Point;

impl Ledger<'_> {
    /// Whether the best answer has an objective that its residuals cannot move far, by the measure of this `tolerance`.
    fn is_pinned_within(&self, tolerance: f64) -> bool {
        self.answer.as_ref().is_some_and(|answer| answer.uncertainty <= FAR_ABOVE * tolerance)
    }

    pub(crate) fn is_pinned(&self) -> bool {
        self.is_pinned_within(self.budget.tolerance)
    }

    pub(crate) fn is_met_on_face(&self) -> bool {
        self.on_face.as_ref().is_some_and(|answer| answer.error <= self.budget.tolerance)
    }

    /// The best point, if it is whole and its objective is as good as its errors suggest. Any other may be far from the
    /// central path of the problem as it was given.
    pub fn pinned_point(&self) -> Option<&Point> {
        match &self.answer.as_ref()?.point {
            Candidate::Whole(point) if self.is_pinned_within(self.error()) => Some(point),
            _ => None,
        }
    }

    /// Runs `job` to a looser `tolerance`, as the first stage of a solve. To reach that is only to come
    /// [near](Outcome::Near), and the limit on iterations ends only this stage.
    ///
    /// # Errors
    /// Whatever `job` returns.
    pub fn first_stage(
        &mut self,
        tolerance: f64,
        job: impl FnOnce(&mut Self) -> Result<Outcome, SolveError>,
    ) -> Result<Outcome, SolveError> {
        let asked = std::mem::replace(&mut self.budget.tolerance, tolerance);
        let ending = job(self);
        self.budget.tolerance = asked;
        ending.map(|outcome| match outcome {
            Outcome::Converged => Outcome::Near,
            Outcome::OutOfBudget(Limit::Iterations) => Outcome::Exhausted,
            other => other,
        })
    }

    /// Runs `job` as the last stage, with the limit on iterations anew. Its answer replaces the one before if it settles the
    /// solve or comes nearer to that. One that only confirms the objective does so just if it `is_asked` for, since its
    /// point may be far larger.
    ///
    /// # Errors
    /// Whatever `job` returns.
    pub fn last_stage(
        &mut self,
        is_asked: bool,
        job: impl FnOnce(&mut Self) -> Result<Outcome, SolveError>,
    ) -> Result<Outcome, SolveError> {
        let mut own = Self { is_aside: true, ..Self::new(self.budget) };
        let ending = job(&mut own);
        self.effort.forgiven += own.effort.iterations;
        let outcome = ending?;
        let (tolerance, is_settled) = (self.budget.tolerance, own.is_met() && own.is_pinned());
        match (&mut self.answer, own.answer) {
            (_, None) => {}
            (None, new) => self.answer = new,
            (Some(old), Some(mut new)) => {
                let [before, after] = [&*old, &new].map(|answer| answer.accuracy.primal_objective);
                let change = (after - before).abs() / (1.0 + 2.0 * after.abs());
                let rank = |answer: &Answer| (answer.error.max(tolerance), answer.uncertainty);
                if is_settled
                    && !is_asked
                    && old.error <= tolerance
                    && change <= FAR_ABOVE * tolerance
                {
                    old.uncertainty = change;
                } else if is_settled || rank(&new) < rank(old) {
                    // A point of doubles is too small to dispel a doubt about the optimum.
                    if matches!(new.point, Candidate::Whole(_))
                        && old.uncertainty > FAR_ABOVE * old.error
                    {
                        new.uncertainty = new.uncertainty.max(old.uncertainty);
                    }
                    *old = new;
                }
            }
        }
        Ok(match outcome {
            _ if self.is_met() => Outcome::Converged,
            Outcome::OutOfBudget(limit) if limit != Limit::Iterations || self.limit().is_some() => {
                outcome
            }
            _ => Outcome::Exhausted,
        })
    }
}
