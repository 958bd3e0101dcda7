//! The interior-point method, surveyed only once it is needed.

use super::interior::{Interior, Task};
use crate::{SolveError, plan};
use qsdp_driver::{Attempt, Ledger, Outcome, Remedy};
use qsdp_model::Point;

pub(super) struct Deferred<'a> {
    task: Task<'a>,
    start: Option<Point>,
    pub interior: Option<Interior<'a>>,
}

impl<'a> Deferred<'a> {
    pub fn new(task: Task<'a>, start: Option<Point>) -> Self {
        Self { task, start, interior: None }
    }

    fn surveyed(&mut self) -> Result<&mut Interior<'a>, SolveError> {
        let interior = match self.interior.take() {
            Some(interior) => interior,
            None => Interior::new(self.task, self.start.take(), None)?,
        };
        Ok(self.interior.insert(interior))
    }

    /// The flops of a whole solve.
    pub fn cost(&mut self) -> Result<f64, SolveError> {
        let Task { presolved, structure, settings, .. } = self.task;
        match plan::clique_flops(presolved.problem(), &structure.map) {
            Some(flops) if plan::needs_survey(presolved.problem(), settings) => Ok(flops),
            _ => Ok(self.surveyed()?.cost()),
        }
    }
}

impl Attempt for Deferred<'_> {
    fn run(&mut self, ledger: &mut Ledger<'_>) -> Result<Outcome, SolveError> {
        self.surveyed()?.run(ledger)
    }

    fn apply(&mut self, remedy: Remedy) -> bool {
        self.interior.as_mut().is_some_and(|interior| interior.apply(remedy))
    }
}
