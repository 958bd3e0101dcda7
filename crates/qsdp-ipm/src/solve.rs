//! The way of a problem: presolve, plan, driver, postsolve and judge.

use crate::attempt::Solve;
use crate::{Observer, Settings, Silent, SolveError, memory};
use qsdp_driver::{Candidate, Ledger, Room, run_plan};
use qsdp_model::{Form, Problem, Solution, Summary};
use qsdp_presolve::without_noise_rows;

/// Solves `problem`.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, SolveError> {
    solve_observed(problem, settings, &mut Silent)
}

/// Solves `problem`, reporting to an observer that can also cancel.
pub fn solve_observed(
    problem: &Problem,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Solution, SolveError> {
    let size = problem.layout().dimension().saturating_add(problem.rhs().len().saturating_pow(2));
    let needs = (size, memory::memory_estimate(problem, settings));
    Ok(match solve_form(Form::Standard(problem), needs, settings, observer)? {
        (Candidate::Factored(point), summary) => Solution::from_factored(point, summary),
        (point, summary) => Solution::new(problem, point.into_point(qsdp_model::Par::Seq), summary),
    })
}

/// `size` and `needed` are as for [`Settings::with_budget`].
pub(crate) fn solve_form(
    original: Form<'_>,
    (size, needed): (usize, f64),
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<(Candidate, Summary), SolveError> {
    settings.with_budget(size, needed, observer, |budget| {
        let settings = Settings { room: Room::now(), ..settings.clone() };
        let solve = |problem: Form<'_>, noise: &[usize]| {
            if let [first, others @ ..] = noise {
                let more = format!(" and {} more", others.len());
                budget.warn(&format!(
                    "left out as rounding error beside the other data: row {first} of the constraints \
                     (counted from 0){}; the option keep_tiny_rows keeps such rows",
                    if others.is_empty() { "" } else { &more }
                ));
            }
            let mut ledger = Ledger::new(budget);
            run_plan(vec![Box::new(Solve::new(problem, settings.clone()))], &mut ledger)?;
            ledger.close(problem)
        };
        if settings.keep_tiny_rows { solve(original, &[]) } else { without_noise_rows(original, solve)? }
    })
}
