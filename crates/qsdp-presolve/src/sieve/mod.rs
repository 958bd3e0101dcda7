//! Facial reduction on index sets, run to its end in nearly linear time.
//!
//! A zero on the diagonal of a semidefinite matrix makes its whole line zero. That takes terms out of other
//! constraints, which may then force further zeros. No arithmetic is done, so the result is exact.

mod dual;
mod face;
mod lines;
mod primal;

pub(crate) use face::restrict;
pub(crate) use lines::Finding;

use lines::Lines;
use qsdp_model::{Infeasibility, Problem};

pub(crate) fn sieve(problem: &Problem, side: Infeasibility, tolerance: f64) -> Finding {
    let on_scalars = |term: &qsdp_model::QuadraticTerm| term.is_on_scalars(problem.layout());
    if !(problem.layout().has_matrices()
        && problem.upper_bounds().is_empty()
        && problem.quadratic_terms().iter().all(on_scalars))
    {
        return Finding::Nothing;
    }
    match side {
        Infeasibility::Primal => primal::sieve(problem, &Lines::new(problem), tolerance),
        Infeasibility::Dual => dual::sieve(problem, &Lines::new(problem), tolerance),
    }
}
