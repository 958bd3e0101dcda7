//! Solving one problem after another.

use crate::history::History;
use crate::settings::Specialist;
use crate::{InequalityForm, InequalitySolution, Observer, Settings, SolveError, solve_observed};
use qsdp_model::{Problem, Solution};
use std::sync::Arc;

/// Solves a sequence of problems that differ in their values: `b`, `C`, or the entries of `A` and `Q`.
///
/// It keeps the choices of presolve, the plan and the sparse ordering, and starts from
/// the last solution where that is near. If such a start does not
/// end in an answer, the problem is solved afresh, with all of [`Settings::max_iterations`]. A problem of another
/// structure is simply solved afresh.
///
/// ```
/// use qsdp_ipm::{Cone, InequalityForm, Silent, Solver};
///
/// let (mut solver, a) = (Solver::default(), [(1, 0, -1.0), (2, 1, -1.0)]);
/// for radius in [1.0, 1.1, 1.2] {
///     let b = [radius, 0.0, 0.0];
///     let form = InequalityForm::new(&[3.0, 4.0], &a, &b, &[Cone::SecondOrder(3)]);
///     let solution = solver.solve_inequality(&form, &Default::default(), &mut Silent)?;
///     assert!((solution.objective() + 5.0 * radius).abs() < 1e-5);
/// }
/// # Ok::<(), qsdp_ipm::SolveError>(())
/// ```
#[derive(Debug, Default)]
pub struct Solver {
    pub(crate) history: Arc<History>,
    pub(crate) specialist: Option<Specialist>,
}

impl Solver {
    /// Solves the next standard form.
    ///
    /// # Errors
    /// As [`solve`](crate::solve()).
    pub fn solve(
        &mut self,
        problem: &Problem,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<Solution, SolveError> {
        solve_observed(problem, &self.attached_to(settings), observer)
    }

    /// Solves the next inequality form.
    ///
    /// # Errors
    /// As [`InequalityForm::solve`].
    pub fn solve_inequality(
        &mut self,
        form: &InequalityForm<'_>,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<InequalitySolution, SolveError> {
        form.solve_observed(&self.attached_to(settings), observer)
    }

    fn attached_to(&self, settings: &Settings) -> Settings {
        Settings {
            history: Some(self.history.clone()),
            specialist: self.specialist,
            ..settings.clone()
        }
    }
}
