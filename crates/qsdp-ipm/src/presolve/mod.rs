//! Reductions of a problem before it is solved.

mod arrow;
mod balance;
mod blocks;
mod equilibrate;
mod facial;
mod free_pairs;
mod null_space;
mod postsolve;
mod rebuild;
mod rows;

use crate::recipe::has_linear_system;
use crate::watch::Monitor;
use crate::{Method, Settings, SolveError};
use balance::Demand;
pub(crate) use equilibrate::Units;
pub(crate) use postsolve::ROUNDED_SLACK;
use postsolve::{Postsolve, Reduction, Restoration};
use qsdp_matrix::{BlockKind, Par};
use qsdp_model::{Accuracy, Infeasibility, Point, Problem};
pub(crate) use rebuild::elastic;
use rebuild::{scaled_skeleton, skeleton, term};
use std::borrow::Cow;

/// One facial reduction can expose another. Each keeps a copy of the data, so they are limited.
const MAX_FACIAL_ROUNDS: usize = 16;

pub(crate) enum Outcome<'a> {
    Reduced(Presolved<'a>),
    /// A verified certificate of primal infeasibility.
    Infeasible(Point, Accuracy),
}

/// The reductions that can do harm, and whether they were made.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tried {
    pub face: bool,
    pub balance: bool,
}

/// An equilibrated minimization problem that is equivalent to the original.
pub(crate) struct Presolved<'a> {
    pub problem: Problem,
    pub units: Units,
    pub postsolve: Postsolve<'a>,
    pub tried: Tried,
}

fn may_balance(problem: &Problem, settings: &Settings) -> bool {
    problem.is_linear() && settings.presolve && settings.equilibrate
}

/// Whether a second presolve would rescale the variables.
pub(crate) fn would_balance(problem: &Problem, settings: &Settings) -> bool {
    may_balance(problem, settings) && matches!(balance::balance(problem, Demand::ANY), Ok(Some(_)))
}

/// After an `earlier` presolve, it makes no facial reduction, and rescales the variables if that one did not.
pub(crate) fn presolve<'a>(
    original: &'a Problem,
    settings: &Settings,
    earlier: Option<Tried>,
    monitor: &dyn Monitor,
    par: Par,
) -> Result<Outcome<'a>, SolveError> {
    let mut postsolve = Postsolve::new(original, settings.tolerance, par);
    let (mut problem, mut tried) = (Cow::Borrowed(original), Tried::default());
    if original.layout().has(BlockKind::SecondOrder) && !has_linear_system(original, settings) {
        let (lifted, arrows) = arrow::lift(original, settings)?;
        monitor.note("second-order cones become semidefinite blocks beside the quadratic term");
        problem = postsolve.record(lifted, arrows);
    }
    if settings.presolve {
        for _ in 0..if earlier.is_none() && original.is_linear() { MAX_FACIAL_ROUNDS } else { 0 } {
            let Some((reduced, face)) = facial::reduce(&problem)? else { break };
            monitor.note(&format!("presolve: facial reduction leaves {}", reduced.layout()));
            (problem, tried.face) = (postsolve.record(reduced, face), true);
        }
        match rows::remove_redundant(&problem, settings.tolerance)? {
            rows::Outcome::Unchanged => {}
            rows::Outcome::Reduced(reduced, removal) => {
                monitor.note(&format!(
                    "presolve: {} constraints are neither empty nor repeated",
                    removal.kept.len()
                ));
                problem = postsolve.record(*reduced, removal);
            }
            rows::Outcome::Inconsistent(y) => {
                let ray = Point { y, ..Point::zeros(&problem) };
                if let Some((point, accuracy)) =
                    postsolve.certificate(Infeasibility::Primal, ray, 1.0)
                {
                    monitor.note("presolve: the constraints contradict each other");
                    return Ok(Outcome::Infeasible(point, accuracy));
                }
            }
        }
        if original.is_linear()
            && let Some((reduced, split)) = blocks::split(&problem)?
        {
            monitor.note(&format!("presolve: regrouped into {}", reduced.layout()));
            problem = postsolve.record(reduced, split);
        }
        if original.is_linear()
            && settings.method != Method::GaussNewton
            && let Some((reduced, pairs)) = free_pairs::merge(&problem)?
        {
            monitor.note(&format!(
                "presolve: {} pairs of nonnegative variables are free variables",
                pairs.free
            ));
            problem = postsolve.record(reduced, pairs);
        }
    }
    let demand = if earlier.is_none() { Demand::CLEAR } else { Demand::ANY };
    if may_balance(original, settings)
        && !earlier.is_some_and(|tried| tried.balance)
        && let Some((balanced, scales)) = balance::balance(&problem, demand).ok().flatten()
    {
        monitor.note("presolve: the variables are rescaled");
        (problem, tried.balance) = (postsolve.record(balanced, scales), true);
    }
    let (problem, scaling) = equilibrate::equilibrate(&problem, settings.equilibrate)?;
    let units = scaling.units(original);
    let problem = postsolve.record(problem, scaling).into_owned();
    Ok(Outcome::Reduced(Presolved { problem, units, postsolve, tried }))
}
