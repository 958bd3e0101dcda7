//! When to ask the referee, and when to give up.

use super::task::{Dual, Referee, Step};
use qsdp_model::{Accuracy, Status, Summary};

/// Iterations in which an error must halve, or the method gives way to the next.
const PATIENCE: usize = 10;

/// After the referee has rejected an answer, the estimates must fall this much further.
const TIGHTENING: f64 = 0.3;

/// An estimate may fall as the square of the error, so one rejection lowers the goal by no more than this besides.
const LEAST_RATIO: f64 = 1e-3;

pub(super) enum Verdict {
    Continue,
    Stalled,
    Finished(Summary),
}

pub(super) struct Progress<'a, R: Referee> {
    referee: &'a mut R,
    tolerance: f64,
    /// The level of the estimated errors at which the referee is asked.
    pub goal: f64,
    /// The residual at which it is asked again after a rejection, as the estimate of a tiny gap may be all rounding error.
    next_residual: f64,
    /// The last answer that missed the tolerance narrowly and its error, for when no better one comes.
    rejected: Option<(R::Answer, f64)>,
    step: Step,
    krylov_steps: usize,
    /// The worst error and the worst residual when they last halved.
    records: [f64; 2],
    last_progress: usize,
    pub patience: usize,
}

impl<'a, R: Referee> Progress<'a, R> {
    pub fn new(referee: &'a mut R, tolerance: f64) -> Self {
        Self {
            referee,
            tolerance,
            goal: tolerance,
            next_residual: 0.0,
            rejected: None,
            step: Step::default(),
            krylov_steps: 0,
            records: [f64::INFINITY; 2],
            last_progress: 0,
            patience: PATIENCE,
        }
    }

    /// Announces a method, which gets patience of its own.
    pub fn begin(&mut self, method: &str) {
        self.referee.note(method);
        self.records = [f64::INFINITY; 2];
        self.last_progress = self.step.number;
    }

    pub fn record_step(&mut self, length: f64, krylov_steps: usize) {
        self.step = Step { number: self.step.number + 1, length, krylov_steps, ..self.step };
        self.krylov_steps += krylov_steps;
    }

    pub fn shorten_step(&mut self, length: f64) {
        self.step.length = length;
    }

    pub fn take_rejected(&mut self) -> Option<R::Answer> {
        self.rejected.take().map(|(answer, _)| answer)
    }

    /// Hands the referee a matrix. `None` asks the method to go on.
    pub fn submit(
        &mut self,
        x: Vec<f64>,
        dual: Dual,
        is_singular: bool,
        estimate: Summary,
    ) -> Option<R::Answer> {
        let mut summary = estimate;
        let answer = self.referee.judge(x, dual, is_singular, &mut summary);
        let error = summary.accuracy.worst();
        let improves = self.rejected.as_ref().is_none_or(|(_, last)| error < 0.9 * last);
        if estimate.status != Status::Optimal || error <= self.tolerance || !improves {
            return Some(answer);
        }
        self.goal =
            TIGHTENING * estimate.accuracy.worst() * (self.tolerance / error).max(LEAST_RATIO);
        self.next_residual = TIGHTENING.powi(2) * estimate.accuracy.dimacs[0];
        self.rejected = (summary.status == Status::ReducedAccuracy).then_some((answer, error));
        None
    }

    /// Hands the referee a matrix whose errors the method cannot estimate. `None` unless it is optimal.
    pub fn attempt(&mut self, x: Vec<f64>, dual: Dual, is_singular: bool) -> Option<R::Answer> {
        let mut summary = self.summary(Status::Stalled, Accuracy::default());
        let answer = self.referee.judge(x, dual, is_singular, &mut summary);
        (summary.status == Status::Optimal).then_some(())?;
        self.check(summary.accuracy);
        Some(answer)
    }

    /// Hands the referee the best matrix after a stall. `None` unless it comes at least near the tolerance.
    pub fn salvage(&mut self, x: Vec<f64>, dual: Dual, is_singular: bool) -> Option<R::Answer> {
        let mut summary = self.summary(Status::Stalled, Accuracy::default());
        let answer = self.referee.judge(x, dual, is_singular, &mut summary);
        (summary.status != Status::Stalled).then_some(answer)
    }

    pub fn refute(&mut self, slack: Vec<f64>) -> Option<R::Answer> {
        self.referee.refute(slack, self.summary(Status::PrimalInfeasible, Accuracy::default()))
    }

    fn summary(&self, status: Status, accuracy: Accuracy) -> Summary {
        let mut summary = Summary::new(status, accuracy);
        summary.iterations = self.step.number;
        summary.krylov_steps = self.krylov_steps;
        summary
    }

    /// Reports the errors of a point that cannot be an answer, and says whether the limits allow another step.
    pub fn has_steps_left(&mut self, accuracy: Accuracy) -> bool {
        self.step.accuracy = accuracy;
        self.referee.report(&self.step).is_none()
    }

    /// Reports the errors that the method estimates.
    pub fn check(&mut self, accuracy: Accuracy) -> Verdict {
        self.step.accuracy = accuracy;
        let limit = self.referee.report(&self.step);
        // The gap is near one for as long as the dual objective is negative, so the residuals count too.
        let errors = [accuracy.worst(), accuracy.dimacs[0].max(accuracy.dimacs[2])];
        for (record, error) in self.records.iter_mut().zip(errors) {
            if error < 0.5 * *record {
                *record = error;
                self.last_progress = self.step.number;
            }
        }
        // A limit comes first, so that it also ends a run of rejections. The referee still calls a good answer optimal.
        let is_ready = accuracy.worst() < self.goal
            || (accuracy.worst() <= self.tolerance && accuracy.dimacs[0] < self.next_residual);
        match limit.or(is_ready.then_some(Status::Optimal)) {
            Some(status) => Verdict::Finished(self.summary(status, accuracy)),
            None if self.step.number >= self.last_progress + self.patience
                || accuracy.worst().is_infinite() =>
            {
                Verdict::Stalled
            }
            None => Verdict::Continue,
        }
    }
}
