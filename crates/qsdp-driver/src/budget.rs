//! The limits of a solve, with its clock and its observer.

use crate::outcome::Limit;
use crate::{Iteration, Observer};
use qsdp_matrix::Par;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// What a solve may spend, and the way to its observer. Copies share the clock.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// The errors to reach. A driver gets a lower figure once its estimates have proved too hopeful.
    pub tolerance: f64,
    /// The iterations of all attempts together.
    pub max_iterations: usize,
    /// The threads.
    pub par: Par,
    /// Whether notes and iterations are kept from the observer, which can still cancel.
    pub is_quiet: bool,
    time_limit: Option<Duration>,
    started: Instant,
    observer: &'a dyn Shared,
}

/// An observer that several threads can reach.
trait Shared: Sync {
    fn with(&self, call: &mut dyn FnMut(&mut dyn Observer));
}

impl Shared for Mutex<&mut dyn Observer> {
    fn with(&self, call: &mut dyn FnMut(&mut dyn Observer)) {
        call(*self.lock().unwrap_or_else(PoisonError::into_inner));
    }
}

impl Budget<'_> {
    /// Starts the clock, and runs `job` with a budget of one thread and any number of iterations.
    pub fn start<T>(
        tolerance: f64,
        time_limit: Option<Duration>,
        observer: &mut dyn Observer,
        job: impl FnOnce(Budget<'_>) -> T,
    ) -> T {
        job(Budget {
            tolerance,
            max_iterations: usize::MAX,
            par: Par::Seq,
            is_quiet: false,
            time_limit,
            started: Instant::now(),
            observer: &Mutex::new(observer),
        })
    }

    pub(crate) fn tell(&self, mut call: impl FnMut(&mut dyn Observer)) {
        if !self.is_quiet {
            self.observer.with(&mut call);
        }
    }

    /// Passes a line for people to the observer.
    pub fn note(&self, message: &str) {
        self.tell(|observer| observer.note(message));
    }

    /// Passes a warning to the observer.
    pub fn warn(&self, message: &str) {
        self.tell(|observer| observer.warn(message));
    }

    /// The time since the start.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The time that is left, if there is a limit.
    pub fn remaining(&self) -> Option<Duration> {
        self.time_limit.map(|limit| limit.saturating_sub(self.elapsed()))
    }

    /// Whether the time is up or the observer has cancelled. Long work polls this.
    pub fn should_stop(&self) -> bool {
        self.interruption().is_some()
    }

    pub(crate) fn interruption(&self) -> Option<Limit> {
        let mut is_cancelled = false;
        self.observer.with(&mut |observer| is_cancelled = observer.should_stop());
        if is_cancelled {
            return Some(Limit::Cancelled);
        }
        (self.remaining() == Some(Duration::ZERO)).then_some(Limit::Time)
    }
}

/// For a solve within a solve, which takes [`Budget::remaining`] as its time limit.
impl Observer for Budget<'_> {
    fn note(&mut self, message: &str) {
        Budget::note(self, message);
    }

    fn iteration(&mut self, iteration: &Iteration) {
        self.tell(|observer| observer.iteration(iteration));
    }

    fn should_stop(&mut self) -> bool {
        self.interruption() == Some(Limit::Cancelled)
    }
}
