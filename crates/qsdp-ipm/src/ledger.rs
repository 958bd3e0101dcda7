//! The effort and the best answer of all attempts on one problem.

use crate::outcome::Outcome;
use qsdp_model::{Accuracy, FactoredPoint, Form, Par, Point, Status, Summary};
use qsdp_presolve::Certificate;

#[derive(Clone, Copy, Default)]
pub(crate) struct Effort {
    pub iterations: usize,
    pub krylov_steps: usize,
    pub inner_steps: usize,
    /// The iterations of a warm start that led nowhere, which count against no limit.
    pub forgiven: usize,
}

pub(crate) enum Found {
    Whole(Point),
    Factored(FactoredPoint),
}

impl Found {
    pub fn into_point(self, par: Par) -> Point {
        match self {
            Self::Whole(point) => point,
            Self::Factored(point) => point.to_point(par),
        }
    }
}

/// A point of the original problem, as the judge found it.
pub(crate) struct Answer {
    pub point: Found,
    pub accuracy: Accuracy,
    /// An error that does not depend on the units of the data.
    pub unitless_error: f64,
}

pub(crate) struct Ledger {
    pub effort: Effort,
    pub certificate: Option<Certificate>,
    answer: Option<Answer>,
    tolerance: f64,
}

/// Data in tiny units make any point look accurate, so one with a larger unitless error is none.
pub(crate) fn plausible_error(tolerance: f64) -> f64 {
    tolerance.sqrt()
}

impl Ledger {
    pub fn new(tolerance: f64, effort: Effort) -> Self {
        Self { effort, certificate: None, answer: None, tolerance }
    }

    fn error_of(&self, answer: &Answer) -> f64 {
        let is_plausible = answer.unitless_error <= plausible_error(self.tolerance);
        answer.accuracy.worst().max(if is_plausible { 0.0 } else { answer.unitless_error })
    }

    /// The error of the best answer.
    pub fn error(&self) -> f64 {
        self.answer.as_ref().map_or(f64::INFINITY, |answer| self.error_of(answer))
    }

    pub fn is_met(&self) -> bool {
        self.error() <= self.tolerance
    }

    /// Keeps the answer if it is the best. Of those within the tolerance, the unitless error decides.
    pub fn offer(&mut self, answer: Answer) {
        let rank =
            |answer: &Answer| (self.error_of(answer).max(self.tolerance), answer.unitless_error);
        if self.answer.as_ref().is_none_or(|best| rank(&answer) < rank(best)) {
            self.answer = Some(answer);
        }
    }

    /// The point to return, with the status that its errors deserve. `None` if nothing was offered.
    pub fn close(self, original: Form<'_>, last: Outcome, par: Par) -> Option<(Found, Summary)> {
        let stop = if let Outcome::OutOfBudget(status) = last { status } else { Status::Stalled };
        let status = stop.judged(self.error(), self.tolerance);
        let (point, mut summary) = match self.certificate {
            Some(Certificate { kind, point, on_face, .. }) => {
                let mut summary = Summary::new(kind.into(), original.accuracy(&point, par));
                summary.certified_on_face = on_face;
                (Found::Whole(point), summary)
            }
            None => {
                self.answer.map(|answer| (answer.point, Summary::new(status, answer.accuracy)))?
            }
        };
        summary.iterations = self.effort.iterations + self.effort.forgiven;
        summary.krylov_steps = self.effort.krylov_steps;
        summary.inner_steps = self.effort.inner_steps;
        Some((point, summary))
    }
}
