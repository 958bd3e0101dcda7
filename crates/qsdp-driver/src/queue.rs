//! The whole control: a plan's attempts in their order, and what the recovery table makes of each outcome.

use crate::recovery::{self, Next};
use crate::{Attempt, Ledger, Outcome, SolveError};
use std::collections::VecDeque;

/// Runs the attempts of `plan` until the recovery table has nothing to follow one, and returns that one's outcome.
///
/// # Errors
/// That of an attempt that cannot start, unless the ledger already holds something to return.
pub fn run_plan(
    plan: Vec<Box<dyn Attempt + '_>>,
    ledger: &mut Ledger<'_>,
) -> Result<Outcome, SolveError> {
    let (mut queue, mut outcome) = (VecDeque::from(plan), Outcome::Declined);
    while let Some(mut attempt) = queue.pop_front() {
        let ending = attempt.run(ledger);
        let Some(last) = ledger.record(ending)? else { break };
        outcome = last;
        match recovery::after(outcome, attempt.as_mut(), !queue.is_empty(), ledger) {
            Next::Again => queue.push_front(attempt),
            Next::Successor => {}
            Next::Nothing => break,
        }
    }
    Ok(outcome)
}
