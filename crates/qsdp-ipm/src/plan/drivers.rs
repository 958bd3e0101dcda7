//! The drivers that go before the interior-point method, as they were named or should cost less, and the one after it.

use super::cost::least_interior_flops;
use crate::settings::HIGH_ACCURACY;
use crate::{Method, Precision, Settings, SolveError, memory};
use qsdp_driver::{Attempt, Budget, Candidate, Finish, Outcome, Request, Silent, attempt};
use qsdp_model::{Form, Problem};
use qsdp_presolve::{Pipeline, Presolved};

/// What a thread does in a second, in dense flops.
const FLOP_RATE: f64 = 2e10;

/// At an ordinary tolerance, extended precision may take so many seconds.
const SPARE_SECONDS: f64 = 0.5;

/// At a tight one that double precision often meets, it may take so many unless a limit is set. Those who get only doubles
/// gain less, and wait the second figure.
const PATIENT_SECONDS: [f64; 2] = [300.0, 30.0];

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

/// The attempt in extended precision, if one takes the problem at a cost that the settings justify.
pub(crate) fn finish<'a>(
    original: Form<'a>,
    settings: &Settings,
    budget: Budget<'_>,
) -> Result<Option<Box<dyn Attempt + 'a>>, SolveError> {
    let mut request = Finish::new(original, settings.tolerance);
    (request.parts, request.is_rounded) = (settings.precision.parts(), settings.is_rounded());
    match settings.precision {
        Precision::Double => return Ok(None),
        Precision::Auto if !settings.is_automatic() => return Ok(None),
        Precision::Auto => {
            let left = budget.remaining().map(|left| left.as_secs_f64());
            let seconds = match settings.tolerance {
                HIGH_ACCURACY.. => left.map_or(SPARE_SECONDS, |left| left.min(SPARE_SECONDS)),
                Settings::DOUBLE_REACH.. => {
                    left.unwrap_or(PATIENT_SECONDS[usize::from(request.is_rounded)])
                }
                _ => left.unwrap_or(f64::INFINITY),
            };
            request.allowance = FLOP_RATE * budget.par.degree() as f64 * seconds;
        }
        _ => {}
    }
    match settings.algorithms.iter().find_map(|own| own.finish(request).transpose()) {
        None if request.parts.is_some() => Err(SolveError::Unsupported(format!(
            "the precision {} needs the feature precise; use auto",
            settings.precision
        ))),
        found => found.transpose(),
    }
}

impl Settings {
    /// Whether extended precision takes `problem`, within the memory and the time that these settings allow.
    ///
    /// # Errors
    /// As [`solve`](crate::solve), if a setting is out of range or a named precision cannot be used.
    pub fn can_extend(&self, problem: &Problem) -> Result<bool, SolveError> {
        self.with_budget(problem.layout().dimension(), 0.0, &mut Silent, |budget| {
            Ok(finish(Form::Standard(problem), self, budget)?.is_some())
        })
    }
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
