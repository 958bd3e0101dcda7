//! The observer and the clock, shared by every part of a solve.

use crate::{Checkpoint, Iteration, Observer};
use qsdp_model::Status;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

pub(crate) struct Watch<'a> {
    observer: Mutex<&'a mut dyn Observer>,
    started: Instant,
    time_limit: Option<Duration>,
}

/// What the parts of a solve need of a [`Watch`], without its lifetime.
pub(crate) trait Monitor: Sync {
    fn note(&self, message: &str);
    fn iteration(&self, iteration: &Iteration);
    fn checkpoint(&self, checkpoint: &Checkpoint<'_>);
    fn elapsed(&self) -> Duration;
    /// Why the solve must end now, if it must.
    fn interruption(&self) -> Option<Status>;
}

impl<'a> Watch<'a> {
    pub fn new(observer: &'a mut dyn Observer, time_limit: Option<Duration>) -> Self {
        Self { observer: Mutex::new(observer), started: Instant::now(), time_limit }
    }

    fn with<T>(&self, call: impl FnOnce(&mut dyn Observer) -> T) -> T {
        call(*self.observer.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Monitor for Watch<'_> {
    fn note(&self, message: &str) {
        self.with(|observer| observer.note(message));
    }

    fn iteration(&self, iteration: &Iteration) {
        self.with(|observer| observer.iteration(iteration));
    }

    fn checkpoint(&self, checkpoint: &Checkpoint<'_>) {
        self.with(|observer| observer.checkpoint(checkpoint));
    }

    fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    fn interruption(&self) -> Option<Status> {
        if self.with(|observer| observer.should_stop()) {
            return Some(Status::Interrupted);
        }
        self.time_limit.is_some_and(|limit| self.elapsed() >= limit).then_some(Status::TimeLimit)
    }
}

/// The observer of a solve within a solve.
pub(crate) struct Relay<'a>(pub &'a dyn Monitor);

impl Observer for Relay<'_> {
    fn note(&mut self, message: &str) {
        self.0.note(message);
    }

    fn iteration(&mut self, iteration: &Iteration) {
        self.0.iteration(iteration);
    }

    fn should_stop(&mut self) -> bool {
        self.0.interruption() == Some(Status::Interrupted)
    }
}

/// The monitor of work on another problem than the caller's, from whose iterates nothing can resume.
pub(crate) struct Aside<'a>(pub &'a dyn Monitor);

impl Monitor for Aside<'_> {
    fn note(&self, message: &str) {
        self.0.note(message);
    }

    fn iteration(&self, iteration: &Iteration) {
        self.0.iteration(iteration);
    }

    fn checkpoint(&self, _: &Checkpoint<'_>) {}

    fn elapsed(&self) -> Duration {
        self.0.elapsed()
    }

    fn interruption(&self) -> Option<Status> {
        self.0.interruption()
    }
}
