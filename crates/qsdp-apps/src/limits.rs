//! The caller's limits, for the methods that do not go through `qsdp-ipm`.

use qsdp_alm::QuasiNewton;
use qsdp_ipm::{Observer, Settings};
use qsdp_model::{Accuracy, Status};
use std::time::Instant;

/// The quasi-Newton steps in which the slope must halve, or the value fall by this share.
const PATIENCE: usize = 1000;
const GAIN: f64 = 1e-5;

pub(crate) struct Limits<'a> {
    pub settings: &'a Settings,
    pub observer: &'a mut dyn Observer,
    pub started: Instant,
}

impl<'a> Limits<'a> {
    pub fn new(settings: &'a Settings, observer: &'a mut dyn Observer) -> Self {
        Self { settings, observer, started: Instant::now() }
    }

    pub fn tolerance(&self) -> f64 {
        self.settings.chosen_tolerance()
    }

    /// Why the work must end now, if it must.
    pub fn ending(&mut self) -> Option<Status> {
        if self.observer.should_stop() {
            return Some(Status::Interrupted);
        }
        let limit = self.settings.chosen_time_limit()?;
        (self.started.elapsed() >= limit).then_some(Status::TimeLimit)
    }

    /// Steps until `slope(gradient, value)` is at most `goal`, or that seems out of reach. Returns the steps and the slope.
    pub fn descend(
        &mut self,
        descent: &mut QuasiNewton<impl FnMut(&[f64], &mut [f64]) -> f64>,
        slope: impl Fn(&[f64], f64) -> f64,
        (goal, max_steps): (f64, usize),
    ) -> (usize, f64) {
        let (mut steps, mut last_progress, mut records) = (0, 0, [f64::INFINITY; 2]);
        loop {
            let (value, slope) = (descent.value(), slope(descent.gradient(), descent.value()));
            if slope < 0.5 * records[0] || value < (1.0 - GAIN) * records[1] {
                records = [slope.min(records[0]), value];
                last_progress = steps;
            }
            let is_over = slope <= goal || steps == max_steps || steps > last_progress + PATIENCE;
            if is_over || self.ending().is_some() || !descent.step() {
                return (steps, slope);
            }
            steps += 1;
        }
    }

    /// The status after a local method, whose first-order conditions have this `error`.
    pub fn local_status(&mut self, error: f64, accuracy: &Accuracy) -> Status {
        match self.ending().unwrap_or(Status::Stalled).judged(error, self.tolerance()) {
            Status::Optimal if accuracy.worst() > self.tolerance() => Status::Stationary,
            status => status,
        }
    }

    /// The settings, with the time that is left.
    pub fn remaining(&self) -> Settings {
        let settings = self.settings.clone();
        match settings.chosen_time_limit() {
            Some(limit) => settings.time_limit(limit.saturating_sub(self.started.elapsed())),
            None => settings,
        }
    }
}
