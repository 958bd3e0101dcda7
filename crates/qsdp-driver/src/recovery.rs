//! What follows each outcome.

use crate::{Attempt, Breakdown, Ledger, Limit, Outcome, Remedy};
use qsdp_model::Infeasibility;

type Condition = fn(Outcome, &Ledger<'_>) -> bool;

/// The first row whose condition holds, and whose remedy the attempt can apply, says what follows.
///
/// Each remedy has problems that are lost without it:
///
/// | Remedy | Problems |
/// | --- | --- |
/// | `HandOver` | cancer_100 and rabmo; infeasible problems; correlation matrices that are mostly blank |
/// | `FasterSystem` | Large theta numbers, qsd_050 |
/// | `Crossover` | Max-cut and theta problems at 1e-12 |
/// | `Resume` | hinf1, hinf3, control5 and trto4; Lyapunov's inequality for a barely unstable plant |
/// | `OtherStart` | infp1, filtinf1, and truss6 at 1e-12 |
/// | `Rebalance` | `exp(x) ≤ t` at `x = 40` |
/// | `RealBlocks` | control3 and hinf1 with complex data |
/// | `PlainPresolve` | npa_bff_2; a far bound that is active |
/// | `ObjectiveAlone` | An unbounded part beside far larger costs |
/// | `ConstraintsAlone` | Netlib's pang |
/// | `MoreDigits` | hinf7 and hinf12; control and gpp problems at 1e-12 |
const TABLE: [(Condition, Remedy, &str); 11] = [
    (|outcome, _| outcome.is_short(), Remedy::HandOver, "handing over to the next method"),
    (
        |outcome, _| outcome == Outcome::BrokeDown(Breakdown::TooSlow),
        Remedy::FasterSystem,
        "changing it",
    ),
    (is_stuck, Remedy::Crossover, "crossover"),
    (is_stuck, Remedy::Resume, "going on from the best point"),
    (
        |outcome, ledger| is_stuck(outcome, ledger) && is_doubtful(outcome, ledger),
        Remedy::OtherStart,
        "starting again",
    ),
    (
        |outcome, _| outcome.is_short(),
        Remedy::Rebalance,
        "starting again with the cones balanced at the last point",
    ),
    (
        |outcome, _| outcome.is_short(),
        Remedy::RealBlocks,
        "going on with real blocks, which have more remedies",
    ),
    (is_doubtful, Remedy::PlainPresolve, "starting again with all constraints as they are"),
    (questions_boundedness, Remedy::ObjectiveAlone, "testing whether the objective has no bound"),
    (
        questions_feasibility,
        Remedy::ConstraintsAlone,
        "testing whether the constraints alone can be met",
    ),
    (wants_digits, Remedy::MoreDigits, "going on with more digits"),
];

/// More work on the same presolved problem may help.
fn is_stuck(outcome: Outcome, _: &Ledger<'_>) -> bool {
    outcome.is_short() && outcome != Outcome::Refuted
}

/// An answer is worth starting again for if it has under six digits, or three fewer than asked.
fn is_doubtful(outcome: Outcome, ledger: &Ledger<'_>) -> bool {
    let tolerance = ledger.budget().tolerance;
    outcome.is_short() && ledger.error() > (1e3 * tolerance).min(1e-6).max(tolerance)
}

/// A dual ray leaves open whether the constraints can be met, and so does a stall with a primal residual or far from
/// any solution.
fn questions_feasibility(outcome: Outcome, ledger: &Ledger<'_>) -> bool {
    match outcome {
        Outcome::Ray => ledger.proven() == Some(Infeasibility::Dual),
        _ if is_doubtful(outcome, ledger) && ledger.has_residual(Infeasibility::Primal) => true,
        _ => outcome.is_short() && ledger.error() > ledger.feasibility_tolerance().sqrt(),
    }
}

/// A ray that gains little beside the largest costs shows only as a dual residual that does not go away.
fn questions_boundedness(outcome: Outcome, ledger: &Ledger<'_>) -> bool {
    is_doubtful(outcome, ledger) && ledger.has_residual(Infeasibility::Dual)
}

/// The tolerance was missed, or was met by a point whose objective may still be far off.
fn wants_digits(outcome: Outcome, ledger: &Ledger<'_>) -> bool {
    let is_open = match outcome {
        Outcome::Converged => !ledger.is_pinned(),
        Outcome::OutOfBudget(limit) => limit == Limit::Iterations && ledger.effort.has_stalled,
        _ => outcome.is_short() || outcome == Outcome::Exhausted,
    };
    is_open && !ledger.is_met_on_face()
}

pub(crate) enum Next {
    Again,
    Successor,
    Nothing,
}

pub(crate) fn after(
    outcome: Outcome,
    attempt: &mut dyn Attempt,
    has_successor: bool,
    ledger: &Ledger<'_>,
) -> Next {
    for (_, remedy, message) in TABLE.into_iter().filter(|row| row.0(outcome, ledger)) {
        let next = match remedy {
            Remedy::HandOver if has_successor => Next::Successor,
            _ if attempt.apply(remedy) => Next::Again,
            _ => continue,
        };
        if outcome != Outcome::Declined {
            ledger.budget().note(&format!("{outcome}; {message}"));
        }
        return next;
    }
    Next::Nothing
}
