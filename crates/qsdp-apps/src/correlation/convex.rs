//! The convex problem: which method takes it, and what follows each.

use super::answer::{Answer, Judge};
use super::blocks::{self, Blocks, Face};
use super::interior;
use super::referee::Reporter;
use super::task::{Norm, Task};
use crate::input;
use crate::limits::Limits;
use qsdp_alm::correlation::Solver;
use qsdp_ipm::{LinearSolver, Method, SolveError};
use qsdp_matrix::{Par, vector};
use qsdp_model::{Status, Summary};

/// Up to this share of zero weights, any solution is taken. Beyond it, only one that is unique or central.
const ZERO_SHARE: f64 = 0.01;

/// An eigenvalue below this share of the largest entry of `Z` may be zero.
const NEGLIGIBLE: f64 = 1e-6;

/// What the caller makes of the answer.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Matrix,
    /// A solution of the general problem, with its `y` and `Z`.
    General,
    /// Any solution will do.
    Start,
}

/// The answer, and the smallest eigenvalue of `K` if that was found on the way.
pub(super) fn solve(
    task: &Task,
    purpose: Purpose,
    limits: &mut Limits<'_>,
    par: Par,
) -> Result<(Answer, Option<f64>), SolveError> {
    let (n, summary) = (task.order, Summary::new(Status::Optimal, Default::default()));
    let blocked = |(i, j)| {
        let mut certificate = vec![0.0; n * n];
        (certificate[i * (n + 1)], certificate[j * (n + 1)]) = (1.0, 1.0);
        Ok((Answer::infeasible(certificate, summary), None))
    };
    let room = 1.0 - task.floor;
    let out_of_reach = task
        .restrictions
        .bounds
        .iter()
        .find(|(_, [lower, upper])| lower > upper || *lower > room || *upper < -room);
    if let Some(&(pair, _)) = out_of_reach {
        return blocked(pair);
    }
    let (face, refutation) = match blocks::examine(task, par) {
        Blocks::Semidefinite(face) => (face, None),
        Blocks::Indefinite(certificate) => (Face::default(), Some(certificate)),
    };
    let mut special = task.special();
    special.objective_floor = interior::objective_floor(task, par);
    special.null_vectors = &face.null_vectors;
    let judge = Judge {
        task,
        face: &face,
        shares_x: purpose == Purpose::General,
        problem: &interior::problem(task, special.objective_floor)?,
        tolerance: limits.tolerance(),
        par,
    };
    if let Some(answer) = refutation.and_then(|certificate| judge.refute(certificate, summary)) {
        return Ok((answer, None));
    }
    if !face.null_vectors.is_empty() {
        let count = face.null_vectors.len() / n;
        limits.observer.note(&format!("the fixed entries lower the rank by {count}"));
    }

    let automatic = matches!(limits.settings.chosen_method(), Method::Auto | Method::Alm)
        && limits.settings.chosen_linear_solver() == LinearSolver::Auto;
    let solver = automatic.then(|| Solver::new(&special, par));
    let before = solver
        .as_ref()
        .and_then(Solver::smallest_eigenvalue)
        .unwrap_or_else(|| input::smallest_eigenvalue(&task.target, par));
    if let Some(matrix) = task.answer_without_solving(before) {
        return Ok((judge.answer(matrix, None, summary), Some(before)));
    }
    let fast = solver
        .and_then(|solver| solver.solve(judge.tolerance, &mut Reporter { judge: &judge, limits }));
    let wants_center = |answer: &Answer| {
        purpose != Purpose::Start
            && matches!(
                answer.summary.status,
                Status::Optimal | Status::ReducedAccuracy | Status::IterationLimit
            )
            && may_have_rivals(task, answer, special.objective_floor)
    };
    let answer = match fast {
        Some(answer) if wants_center(&answer) => {
            limits.observer.note("the unknown entries may leave a choice; seeking the central one");
            let central = interior::solve(&judge, &limits.remaining(), limits.observer);
            central.ok().filter(|other| other.summary.status == Status::Optimal).unwrap_or(answer)
        }
        Some(answer) => answer,
        None => interior::solve(&judge, &limits.remaining(), limits.observer)?,
    };
    Ok((answer, Some(before)))
}

/// Whether many weights are zero, and other solutions may differ there. An answer that stopped short cannot rule that out.
///
/// A difference `Δ` has `Δ Z = 0`. So it is zero in a row if `Z` is definite on the row's zero weights.
fn may_have_rivals(task: &Task, answer: &Answer, objective_floor: f64) -> bool {
    let (n, Norm::Elementwise(weights)) = (task.order, &task.norm) else { return false };
    let mut is_free: Vec<bool> = weights.iter().map(|&weight| weight == 0.0).collect();
    is_free.iter_mut().step_by(n + 1).for_each(|own| *own = false);
    task.pinned().for_each(|((i, j), _)| (is_free[i + j * n], is_free[j + i * n]) = (false, false));
    // A variable of which nothing is known stays uncorrelated, which is central.
    let free_in = |j: usize| is_free[j * n..][..n].iter().enumerate().filter(|(_, is)| **is);
    let is_known: Vec<bool> = (0..n).map(|j| free_in(j).count() < n - 1).collect();
    let rows: Vec<Vec<usize>> = (0..n)
        .map(|j| free_in(j).map(|(i, _)| i).filter(|&i| is_known[i] && is_known[j]).collect())
        .collect();
    if rows.iter().map(Vec::len).sum::<usize>() as f64 <= ZERO_SHARE * (n * n) as f64 {
        return false;
    }
    if answer.summary.status != Status::Optimal
        || answer.summary.accuracy.primal_objective <= NEGLIGIBLE * objective_floor
    {
        return true;
    }
    let level = NEGLIGIBLE * vector::max_norm(&answer.slack);
    let is_determined: Vec<bool> = rows
        .iter()
        .map(|free| input::is_above(input::principal(&answer.slack, free), level, Par::Seq))
        .collect();
    (0..n).any(|j| !is_determined[j] && rows[j].iter().any(|&i| !is_determined[i]))
}
