//! The iteration log on standard error, and Ctrl-C.

use crate::checkpoint::Saver;
use crate::team::{Alone, Team};
use qsdp::{Checkpoint, Iteration, Observer};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The shell's code for a process that SIGINT ended.
const KILLED_BY_INTERRUPT: i32 = 130;

pub struct Log<'a> {
    lines: qsdp::Log<fn(&str)>,
    pub history: Vec<Iteration>,
    pub warnings: Vec<String>,
    pub team: &'a dyn Team,
    pub saver: Option<Saver<'a>>,
}

/// A closed standard error must not cost the solution, so failures are ignored.
fn print(line: &str) {
    let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}

impl Log<'_> {
    /// From here on, Ctrl-C ends the solve with its best point, and a second one ends the process.
    pub fn new(quiet: bool) -> Self {
        // Without a handler Ctrl-C still ends the process, so a failure here is no reason to stop.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(KILLED_BY_INTERRUPT);
            }
        });
        Self {
            lines: qsdp::Log::new(if quiet { |_| {} } else { print }),
            history: vec![],
            warnings: vec![],
            team: &Alone,
            saver: None,
        }
    }
}

impl Observer for Log<'_> {
    fn note(&mut self, message: &str) {
        self.lines.note(message);
    }

    fn warn(&mut self, message: &str) {
        self.warnings.push(crate::input::warning(message.into()));
    }

    fn iteration(&mut self, iteration: &Iteration) {
        self.lines.iteration(iteration);
        self.history.push(*iteration);
    }

    fn checkpoint(&mut self, checkpoint: &Checkpoint<'_>) {
        if let Some(saver) = &mut self.saver {
            saver.offer(checkpoint);
        }
    }

    fn should_stop(&mut self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed) || self.team.should_stop()
    }
}
