//! The drivers that go before the interior-point method: one that was named, or those that should cost less.

use super::cost::least_interior_flops;
use crate::{Method, Settings, SolveError, memory};
use qsdp_driver::{Attempt, Candidate, Outcome, Request, attempt};
use qsdp_model::Form;
use qsdp_presolve::{Pipeline, Presolved};

type Attempts<'a> = Result<Vec<Box<dyn Attempt + 'a>>, SolveError>;

pub(crate) fn before_presolve<'a>(
    stated: &'a Pipeline<'a, 'a>,
    settings: &'a Settings,
) -> Attempts<'a> {
    let (problem, method) = (&*stated.problem, settings.method);
    if matches!(method, Method::Alm | Method::LowRank) && settings.candidates().next().is_none() {
        return Err(SolveError::Unsupported(format!(
            "the method {method} needs the feature alm; use auto"
        )));
    }
    let mut request =
        Request::new(stated, settings.room.beyond(memory::before_presolve(problem, settings)));
    if method == Method::Auto && memory::room(problem, settings).check(0.0).is_ok() {
        request.competing_cost = least_interior_flops(problem);
    }
    Ok(consultation(stated, settings).into_iter().chain(offer(request, settings)?).collect())
}

pub(crate) fn after_presolve<'a>(
    stated: &'a Pipeline<'a, 'a>,
    presolved: &'a Presolved<'a>,
    interior_flops: f64,
    settings: &'a Settings,
) -> Attempts<'a> {
    let mut request = Request::new(stated, memory::room(presolved.problem(), settings));
    request.presolved = Some(presolved);
    request.competing_cost = interior_flops;
    if settings.method == Method::Auto { offer(request, settings) } else { Ok(vec![]) }
}

fn offer<'a>(mut request: Request<'a>, settings: &'a Settings) -> Attempts<'a> {
    request.is_asked = settings.method != Method::Auto;
    request.initial = settings.initial.as_deref();
    settings.candidates().filter_map(|algorithm| algorithm.attempt(request).transpose()).collect()
}

/// A whole solve by the function of the caller, if there is one.
fn consultation<'a>(
    stated: &'a Pipeline<'a, 'a>,
    settings: &'a Settings,
) -> Option<Box<dyn Attempt + 'a>> {
    let specialist =
        settings.specialist.filter(|_| matches!(stated.postsolve.original, Form::Inequality(_)))?;
    Some(attempt(move |ledger| {
        let Some(solution) =
            specialist(&stated.problem, settings, &mut ledger.budget()).transpose()?
        else {
            return Ok(Outcome::Declined);
        };
        let summary = *solution.summary();
        ledger.offer(Candidate::Whole(solution.into_point()), Some(&stated.postsolve), 0.0);
        Ok(ledger.absorb(&summary))
    }))
}
