//! The search for constraints that conflict, whose tests Python makes.

use pyo3::prelude::*;

#[pyclass(module = "qsdp._native")]
pub(crate) struct ConflictSearch(qsdp::driver::ConflictSearch);

#[pymethods]
impl ConflictSearch {
    #[new]
    fn new(suspects: Vec<usize>) -> Self {
        Self(qsdp::driver::ConflictSearch::new(suspects))
    }

    fn trial(&self) -> Option<Vec<usize>> {
        self.0.trial()
    }

    fn report(&mut self, conflicts: bool) {
        self.0.report(conflicts);
    }

    fn found(&self) -> Vec<usize> {
        self.0.found()
    }
}
