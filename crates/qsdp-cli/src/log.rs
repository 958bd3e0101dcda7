//! The iteration log on standard error, and Ctrl-C.

use qsdp::{Iteration, Observer};
use std::fmt::Arguments;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The shell's code for a process that SIGINT ended.
const KILLED_BY_INTERRUPT: i32 = 130;

pub struct Log {
    quiet: bool,
    has_header: bool,
}

impl Log {
    /// From here on, Ctrl-C ends the solve with its best point, and a second one ends the process.
    pub fn new(quiet: bool) -> Self {
        // Without a handler Ctrl-C still ends the process, so a failure here is no reason to stop.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(KILLED_BY_INTERRUPT);
            }
        });
        Self { quiet, has_header: false }
    }

    /// A closed standard error must not cost the solution, so failures are ignored.
    pub fn line(&self, text: Arguments<'_>) {
        if !self.quiet {
            let _ = std::io::stderr().write_all(format!("{text}\n").as_bytes());
        }
    }
}

impl Observer for Log {
    fn note(&mut self, message: &str) {
        self.line(format_args!("{message}"));
    }

    fn iteration(&mut self, state: &Iteration) {
        if !std::mem::replace(&mut self.has_header, true) {
            self.line(format_args!(
                "iter  primal objective    dual objective   primal     dual      gap  step p/d  krylov  seconds"
            ));
        }
        let number = crate::report::scientific;
        self.line(format_args!(
            "{:4}  {:>16}  {:>16} {:>8} {:>8} {:>8} {:4.2} {:4.2} {:7} {:8.2}",
            state.number,
            number(state.primal_objective, 8),
            number(state.dual_objective, 8),
            number(state.primal_error, 1),
            number(state.dual_error, 1),
            number(state.gap, 1),
            state.primal_step,
            state.dual_step,
            state.krylov_steps,
            state.elapsed.as_secs_f64(),
        ));
    }

    fn should_stop(&mut self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }
}
