//! Released items that the solver itself has no use for.

use qsdp_ipm::{Observer, Settings, SolveError};
use qsdp_model::{Problem, Solution};

/// `None` unless `problem` minimizes an elementwise term alone, over one matrix with a unit diagonal.
#[deprecated(note = "`solve` recognizes such a problem by itself")]
pub fn solve_if_correlation(
    problem: &Problem,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Option<Result<Solution, SolveError>> {
    qsdp_alm::correlation::is_recognized(problem)
        .then(|| qsdp_ipm::solve_observed(problem, settings, observer))
}
