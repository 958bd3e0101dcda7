//! `--checkpoint`: the iterate, saved as often as takes no time worth noticing.

use crate::input::{self, Inputs};
use crate::output::Output;
use anyhow::Result;
use qsdp::io::csdp;
use qsdp::{Checkpoint, Point, Problem, Solution};
use std::time::{Duration, Instant};

/// Between two saves, the solve runs this many times as long as the last one took.
const WORK_PER_SAVE: u32 = 30;

/// What stands for that time before the first save, per entry of `X`.
const SECONDS_PER_ENTRY: f64 = 1e-7;

pub struct Saver<'a> {
    file: Output,
    problem: &'a Problem,
    due: Instant,
    holds_last_iterate: bool,
    /// Why a save first failed, which must not end the solve.
    warning: Option<String>,
}

impl<'a> Saver<'a> {
    pub fn new(file: Output, problem: &'a Problem) -> Self {
        let cost = Duration::from_secs_f64(SECONDS_PER_ENTRY * problem.layout().dimension() as f64);
        let due = Instant::now() + WORK_PER_SAVE * cost;
        Self { file, problem, due, holds_last_iterate: false, warning: None }
    }

    pub fn offer(&mut self, checkpoint: &Checkpoint<'_>) {
        let start = Instant::now();
        if start < self.due && !checkpoint.is_last() {
            return;
        }
        match self.save(&checkpoint.point()) {
            Ok(()) => self.holds_last_iterate = checkpoint.is_last(),
            Err(cause) if self.warning.is_none() => {
                self.warning = Some(input::warning(format!("{cause:#}; the solve goes on")));
            }
            Err(_) => {}
        }
        self.due = Instant::now() + WORK_PER_SAVE * start.elapsed();
    }

    /// Saves the answer, unless a limit has left an iterate to resume from. A certificate is no place to start.
    pub fn finish(mut self, solution: &Solution, inputs: &mut Inputs) -> Result<()> {
        inputs.warnings.extend(self.warning.take());
        if self.holds_last_iterate || solution.status().infeasibility().is_some() {
            return Ok(());
        }
        self.save(solution.point())
    }

    fn save(&self, point: &Point) -> Result<()> {
        self.file.write(|out| csdp::write(out, self.problem, point))
    }
}
