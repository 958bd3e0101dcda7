//! Released items that the solver itself has no use for.

#![allow(deprecated)]

use crate::{InequalityForm, InequalitySolution, Observer, Settings, Silent, SolveError, Solver};
use qsdp_model::{Par, Problem, Solution};

/// A solver for standard forms of some special structure. It returns `None` for any other.
#[deprecated(note = "implement `qsdp_driver::Algorithm`; correlation problems need neither")]
pub type Specialist =
    fn(&Problem, &Settings, &mut dyn Observer) -> Option<Result<Solution, SolveError>>;

impl Settings {
    /// Checks the settings and the `needed` bytes, and runs `job` on the threads that they allow for `size` values.
    ///
    /// # Errors
    /// As [`Self::with_budget`].
    #[deprecated(note = "use `with_budget`")]
    pub fn run<T: Send>(
        &self,
        size: usize,
        needed: f64,
        job: impl FnOnce(Par) -> T + Send,
    ) -> Result<T, SolveError> {
        self.with_budget(size, needed, &mut Silent, |budget| Ok(job(budget.par)))
    }
}

impl<'a> InequalityForm<'a> {
    /// Like [`Self::solve_observed`], but the standard form is first offered to a `specialist`.
    ///
    /// # Errors
    /// As [`Self::solve`], and whatever the specialist returns.
    #[deprecated(note = "use `solve_observed`")]
    pub fn solve_with(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
        specialist: Specialist,
    ) -> Result<InequalitySolution, SolveError> {
        self.solve_observed(
            &Settings { specialist: Some(specialist), ..settings.clone() },
            observer,
        )
    }
}

impl Solver {
    /// A solver that first offers each inequality form to a `specialist`.
    #[deprecated(note = "use `Solver::default`")]
    pub fn with_specialist(specialist: Specialist) -> Self {
        Self { specialist: Some(specialist), ..Self::default() }
    }
}
