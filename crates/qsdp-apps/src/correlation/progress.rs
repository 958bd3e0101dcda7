//! Reports and limits, for the methods that do not go through the interior-point driver.

use qsdp_ipm::{Iteration, Observer, Settings};
use qsdp_model::{Accuracy, Status, Summary};
use std::time::Instant;

/// Iterations in which an error must halve, or the method gives way to the next.
const PATIENCE: usize = 10;

pub(super) enum Verdict {
    Continue,
    Stalled,
    Finished(Summary),
}

pub(super) struct Progress<'a> {
    pub settings: &'a Settings,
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
    pub fn new(settings: &'a Settings, observer: &'a mut dyn Observer, started: Instant) -> Self {
        Self {
            settings,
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
            (accuracy.worst() <= self.settings.chosen_tolerance(), Status::Optimal),
            (self.observer.should_stop(), Status::Interrupted),
            (time_limit.is_some_and(|limit| report.elapsed >= limit), Status::TimeLimit),
            (report.number >= max_iterations, Status::IterationLimit),
        ];
        match endings.into_iter().find(|(reached, _)| *reached) {
            Some((_, status)) => {
                let mut summary = Summary::new(status, accuracy);
                (summary.iterations, summary.krylov_steps) = (report.number, self.krylov_steps);
                Verdict::Finished(summary)
            }
            None if report.number >= self.last_progress + self.patience
                || accuracy.worst().is_infinite() =>
            {
                Verdict::Stalled
            }
            None => Verdict::Continue,
        }
    }
}
