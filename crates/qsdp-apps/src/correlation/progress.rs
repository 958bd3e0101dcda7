//! Reports and limits, for the methods that do not go through the interior-point driver.

use super::answer::{Answer, Dual, Judge};
use qsdp_ipm::{Iteration, Observer, Settings};
use qsdp_model::{Accuracy, Status, Summary};
use std::time::Instant;

/// Iterations in which an error must halve, or the method gives way to the next.
const PATIENCE: usize = 10;

/// After the judge has rejected an answer, the estimates must fall this much further.
const TIGHTENING: f64 = 0.3;

pub(super) enum Verdict {
    Continue,
    Stalled,
    Finished(Summary),
}

pub(super) struct Progress<'a> {
    judge: &'a Judge<'a>,
    settings: &'a Settings,
    /// The level of the estimated errors at which the judge is asked.
    pub goal: f64,
    /// The last answer that missed the tolerance narrowly, for when no better one comes.
    pub rejected: Option<Answer>,
    observer: &'a mut dyn Observer,
    started: Instant,
    report: Iteration,
    krylov_steps: usize,
    /// The worst error and the worst residual when they last halved.
    records: [f64; 2],
    last_progress: usize,
    pub patience: usize,
}

impl<'a> Progress<'a> {
    pub fn new(
        judge: &'a Judge<'a>,
        settings: &'a Settings,
        observer: &'a mut dyn Observer,
        started: Instant,
    ) -> Self {
        Self {
            judge,
            settings,
            goal: settings.chosen_tolerance(),
            rejected: None,
            observer,
            started,
            report: Iteration::default(),
            krylov_steps: 0,
            records: [f64::INFINITY; 2],
            last_progress: 0,
            patience: PATIENCE,
        }
    }

    /// Announces a method, which gets patience of its own.
    pub fn begin(&mut self, method: &str) {
        self.observer.note(method);
        (self.records, self.last_progress) = ([f64::INFINITY; 2], self.report.number);
    }

    pub fn record_step(&mut self, length: f64, krylov_steps: usize) {
        let report = &mut self.report;
        (report.number, report.primal_step, report.dual_step, report.krylov_steps) =
            (report.number + 1, length, length, krylov_steps);
        self.krylov_steps += krylov_steps;
    }

    /// Hands the judge a finished matrix. `None` asks the method to go on.
    pub fn submit(
        &mut self,
        matrix: Vec<f64>,
        dual: Dual,
        singular: bool,
        summary: Summary,
    ) -> Option<Answer> {
        let answer = Answer { singular, ..self.judge.answer(matrix, dual, summary) };
        let error = answer.summary.accuracy.worst();
        let improves =
            self.rejected.as_ref().is_none_or(|last| error < 0.9 * last.summary.accuracy.worst());
        if summary.status != Status::Optimal || error <= self.judge.tolerance || !improves {
            return Some(answer);
        }
        self.goal = TIGHTENING * summary.accuracy.worst() * self.judge.tolerance / error;
        self.rejected =
            Some(answer).filter(|answer| answer.summary.status == Status::ReducedAccuracy);
        None
    }

    pub fn shorten_step(&mut self, length: f64) {
        self.report.primal_step = length;
        self.report.dual_step = length;
    }

    /// Hands the judge a matrix whose errors the method cannot estimate. `None` unless it is optimal.
    pub fn attempt(&mut self, matrix: Vec<f64>, dual: Dual, singular: bool) -> Option<Answer> {
        let answer =
            self.judge.answer(matrix, dual, self.summary(Status::Stalled, Accuracy::default()));
        (answer.summary.status == Status::Optimal).then_some(())?;
        self.check(answer.summary.accuracy);
        Some(Answer { singular, ..answer })
    }

    fn summary(&self, status: Status, accuracy: Accuracy) -> Summary {
        let mut summary = Summary::new(status, accuracy);
        summary.iterations = self.report.number;
        summary.krylov_steps = self.krylov_steps;
        summary
    }

    /// Reports the errors that the method estimates.
    pub fn check(&mut self, accuracy: Accuracy) -> Verdict {
        let (report, (max_iterations, time_limit)) = (
            &mut self.report,
            (self.settings.chosen_max_iterations(), self.settings.chosen_time_limit()),
        );
        (report.primal_objective, report.dual_objective, report.elapsed) =
            (accuracy.primal_objective, accuracy.dual_objective, self.started.elapsed());
        (report.primal_error, report.dual_error, report.gap) =
            (accuracy.dimacs[0], accuracy.dimacs[2], accuracy.dimacs[4].abs());
        self.observer.iteration(report);
        // The gap is near one for as long as the dual objective is negative, so the residuals count too.
        for (record, error) in self
            .records
            .iter_mut()
            .zip([accuracy.worst(), report.primal_error.max(report.dual_error)])
        {
            if error < 0.5 * *record {
                (*record, self.last_progress) = (error, report.number);
            }
        }
        let endings = [
            (accuracy.worst() <= self.goal, Status::Optimal),
            (self.observer.should_stop(), Status::Interrupted),
            (time_limit.is_some_and(|limit| report.elapsed >= limit), Status::TimeLimit),
            (report.number >= max_iterations, Status::IterationLimit),
        ];
        match endings.into_iter().find(|(reached, _)| *reached) {
            Some((_, status)) => Verdict::Finished(self.summary(status, accuracy)),
            None if report.number >= self.last_progress + self.patience
                || accuracy.worst().is_infinite() =>
            {
                Verdict::Stalled
            }
            None => Verdict::Continue,
        }
    }
}
