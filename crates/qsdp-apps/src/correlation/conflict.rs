//! A small set of variables whose fixed entries and bounds admit no matrix.

use super::convex::{self, Purpose};
use super::task::{Norm, Task};
use crate::limits::Limits;
use qsdp_ipm::{Method, Settings, Silent};
use qsdp_matrix::Par;

/// The tests may cost this many times one on all variables, counted as `n³`, or on this many variables.
const EFFORT: f64 = 30.0;
const LEAST_ORDER: f64 = 300.0;

/// Ascending variables that conflict. Unless the search was cut short, none can be left out.
///
/// The diagonal of the `certificate` says which matter most.
pub(super) fn find(
    task: &Task,
    certificate: &[f64],
    limits: &mut Limits<'_>,
    par: Par,
) -> Vec<usize> {
    let n = task.order;
    let mut suspects: Vec<usize> = task.limits().flat_map(|((i, j), _)| [i, j]).collect();
    suspects.sort_unstable();
    suspects.dedup();
    suspects.sort_by(|a, b| certificate[b * (n + 1)].total_cmp(&certificate[a * (n + 1)]));
    let mut budget = EFFORT * (n as f64).max(LEAST_ORDER).powi(3);
    let mut conflicts = |variables: &[usize]| {
        budget -= (variables.len() as f64).powi(3);
        budget >= 0.0
            && limits.ending().is_none()
            && is_infeasible(task, variables, &limits.remaining(), par)
    };
    let doubling = (1..usize::BITS).map(|power| 1 << power);
    let prefix = doubling
        .take_while(|&size| size < suspects.len())
        .find(|&size| conflicts(&suspects[..size]));
    suspects.truncate(prefix.unwrap_or(n));
    // Runs of half as many variables each time are left out, the least suspect first.
    let mut run = suspects.len();
    while run > 1 {
        run = run.div_ceil(2);
        for start in (0..suspects.len()).step_by(run).rev() {
            let rest = [&suspects[..start], &suspects[suspects.len().min(start + run)..]].concat();
            if conflicts(&rest) {
                suspects = rest;
            }
        }
    }
    suspects.sort_unstable();
    suspects
}

fn is_infeasible(task: &Task, variables: &[usize], settings: &Settings, par: Par) -> bool {
    let mut variables = variables.to_vec();
    variables.sort_unstable();
    let part = Task { norm: Norm::Diagonal(vec![1.0; variables.len()]), ..task.among(&variables) };
    let settings = settings.clone().method(Method::Auto);
    !part.restrictions.is_empty()
        && convex::solve(&part, Purpose::Start, &mut Limits::new(&settings, &mut Silent), par)
            .is_ok_and(|(answer, _)| answer.is_infeasible())
}
