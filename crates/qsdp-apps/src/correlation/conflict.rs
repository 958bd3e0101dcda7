//! A small set of variables whose fixed entries and bounds admit no matrix.

use super::task::{Norm, Task};
use qsdp_alm::correlation::Route;
use qsdp_driver::{Budget, ConflictSearch};
use qsdp_ipm::{Method, Settings};

/// The tests may cost this many times one on all variables, counted as `n³`, or on this many variables.
const EFFORT: f64 = 30.0;
const LEAST_ORDER: f64 = 300.0;

/// Ascending variables that conflict. Unless the search was cut short, none can be left out.
///
/// The diagonal of the `certificate` says which matter most.
pub(super) fn find(
    task: &Task,
    certificate: &[f64],
    settings: &Settings,
    mut budget: Budget<'_>,
) -> Vec<usize> {
    budget.is_quiet = true;
    let n = task.order;
    let mut suspects: Vec<usize> = task.special().limits().flat_map(|((i, j), _)| [i, j]).collect();
    suspects.sort_unstable();
    suspects.dedup();
    suspects.sort_by(|a, b| certificate[b * (n + 1)].total_cmp(&certificate[a * (n + 1)]));
    let mut effort = EFFORT * (n as f64).max(LEAST_ORDER).powi(3);
    ConflictSearch::new(suspects).run(|variables| {
        effort -= (variables.len() as f64).powi(3);
        effort >= 0.0 && !budget.should_stop() && is_infeasible(task, variables, settings, budget)
    })
}

fn is_infeasible(
    task: &Task,
    variables: &[usize],
    settings: &Settings,
    budget: Budget<'_>,
) -> bool {
    let part = Task { norm: Norm::Diagonal(vec![1.0; variables.len()]), ..task.among(variables) };
    let settings = settings.clone().method(Method::Auto);
    !part.restrictions.is_empty()
        && part
            .solve(Route::Fastest, &settings, budget)
            .is_ok_and(|answer| answer.summary.status.infeasibility().is_some())
}
