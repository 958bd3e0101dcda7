//! A small set of constraints that already conflict.

use crate::solve::solve_form;
use crate::{Method, Observer, Settings, SolveError};
use qsdp_driver::{Budget, ConflictSearch};
use qsdp_model::{Form, Inequalities, Par, Point, Problem, Status};
use std::ops::Range;

/// The tests may together have this many times the constraints of the problem, or of one with this many.
const EFFORT: usize = 100;
const LEAST_COUNT: usize = 2000;

/// Ascending constraints of `problem` that no `X` in the cones meets. `None` unless it is proved infeasible.
///
/// None of them can be left out, unless the search warns that it was cut short. The time limit is for all of it.
///
/// # Errors
/// As [`solve`](crate::solve()).
pub fn conflict(
    problem: &Problem,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Option<Vec<usize>>, SolveError> {
    let norms = problem.constraints().norms();
    let ray = |rows: &[usize], budget: Budget<'_>| {
        ray(Form::Standard(&problem.among(rows)), settings, budget)
    };
    search(norms.len(), ray, |ray, row| ray.y[row].abs() * norms[row], settings, observer)
}

/// The same for the rows of each single cone.
pub(crate) fn among_cones(
    data: &Inequalities,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Option<Vec<Range<usize>>>, SolveError> {
    let cones: Vec<Range<usize>> = data.single_cones().map(|(_, rows)| rows).collect();
    let data = data.without_objective();
    let ray = |kept: &[usize], budget: Budget<'_>| {
        let mut dropped = vec![true; data.b.len()];
        kept.iter().for_each(|&cone| dropped[cones[cone].clone()].fill(false));
        ray(Form::Inequality(&data.without(&dropped)), settings, budget)
    };
    let weight = |ray: &Point, cone: usize| {
        let size = |row: usize| {
            data.row(row)
                .map(|(_, value)| value.abs())
                .reduce(f64::max)
                .unwrap_or(data.b[row].abs())
        };
        cones[cone].clone().map(|row| ray.y[row].abs() * size(row)).sum()
    };
    let found = search(cones.len(), ray, weight, settings, observer)?;
    Ok(found.map(|found| found.into_iter().map(|cone| cones[cone].clone()).collect()))
}

/// The certificate of a problem without an objective, if it has one.
fn ray(
    form: Form<'_>,
    settings: &Settings,
    mut budget: Budget<'_>,
) -> Result<Option<Point>, SolveError> {
    budget.is_quiet = true;
    let settings = Settings {
        time_limit: budget.remaining(),
        initial: None,
        history: None,
        threads: None,
        ..settings.clone()
    };
    let size = if matches!(budget.par, Par::Seq) { 0 } else { usize::MAX };
    let (point, summary) =
        solve_form(form, (size, 0.0), &settings.method(Method::Auto), &mut budget)?;
    Ok((summary.status == Status::PrimalInfeasible).then(|| point.into_point(Par::Seq)))
}

/// `ray` tests a set of the `count` constraints, and `weight` is the part that one has in the proof for them all.
fn search(
    count: usize,
    ray: impl Fn(&[usize], Budget<'_>) -> Result<Option<Point>, SolveError> + Sync,
    weight: impl Fn(&Point, usize) -> f64 + Sync,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Result<Option<Vec<usize>>, SolveError> {
    settings.with_budget(count.saturating_pow(2), 0.0, observer, |budget| {
        let mut suspects: Vec<usize> = (0..count).collect();
        let Some(proof) = ray(&suspects, budget)? else { return Ok(None) };
        let weights: Vec<f64> = suspects.iter().map(|&suspect| weight(&proof, suspect)).collect();
        suspects.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        let (mut search, mut effort) = (ConflictSearch::new(suspects), 0);
        while let Some(set) = search.trial() {
            effort += set.len();
            if effort > EFFORT * count.max(LEAST_COUNT) || budget.should_stop() {
                budget.warn("the search for a conflict was cut short; some of those constraints may not be needed");
                break;
            }
            search.report(!set.is_empty() && ray(&set, budget).is_ok_and(|proof| proof.is_some()));
        }
        Ok(Some(search.found()))
    })
}
