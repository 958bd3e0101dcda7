//! Whether a driver is still the faster way to the tolerance.

use crate::Iteration;
use crate::ledger::Ledger;
use crate::outcome::Outcome;
use crate::watch::Monitor;
use crate::{Method, Settings};
use qsdp_alm::Progress;
use qsdp_model::Status;

/// A driver may spend this share of its rival's cost before its rate counts.
const TRIAL: f64 = 0.1;

/// It has stalled if so many iterations have not halved its error.
const PATIENCE: usize = 30;

pub(super) struct Pace<'a> {
    settings: &'a Settings,
    monitor: &'a dyn Monitor,
    /// What the interior-point method would cost.
    rival: f64,
    /// After each iteration, the flops and the least error so far.
    records: Vec<(f64, f64)>,
}

impl<'a> Pace<'a> {
    pub fn new(settings: &'a Settings, monitor: &'a dyn Monitor, rival: f64) -> Self {
        Self { settings, monitor, rival, records: vec![] }
    }

    /// Counts and reports an iteration.
    pub fn publish(&self, progress: &Progress, iteration: Iteration, ledger: &mut Ledger) {
        ledger.effort.iterations += 1;
        ledger.effort.krylov_steps += progress.krylov_steps;
        self.monitor.iteration(&Iteration {
            number: ledger.effort.iterations,
            primal_step: 1.0,
            dual_step: 1.0,
            krylov_steps: progress.krylov_steps,
            elapsed: self.monitor.elapsed(),
            ..iteration
        });
    }

    /// Why the driver must stop short, if it must.
    pub fn verdict(&mut self, progress: &Progress, error: f64, ledger: &Ledger) -> Option<Outcome> {
        let least = self.records.last().map_or(f64::INFINITY, |record| record.1).min(error);
        self.records.push((progress.flops, least));
        let is_chosen = self.settings.method == Method::Auto && self.rival.is_finite();
        if let Some(status) = self.monitor.interruption() {
            return Some(Outcome::OutOfBudget(status));
        }
        if ledger.effort.iterations >= self.settings.max_iterations {
            return Some(Outcome::OutOfBudget(Status::IterationLimit));
        }
        let earlier = self.records.iter().rev().nth(PATIENCE);
        if !error.is_finite() || earlier.is_some_and(|record| least > 0.5 * record.1) {
            return Some(Outcome::Stalled);
        }
        // The rate of the last third of the work so far.
        let start = self.records.partition_point(|record| record.0 <= progress.flops / 1.5);
        let (then, error_then) = self.records[start.checked_sub(1)?];
        let remaining = (progress.flops - then) * (least / self.settings.tolerance).ln().max(1.0)
            / (error_then / least).ln();
        (is_chosen && progress.flops > TRIAL * self.rival && remaining > self.rival)
            .then_some(Outcome::Behind)
    }
}
