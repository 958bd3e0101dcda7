//! The attempts, from the outside in: the whole solve, one presolve, and the interior-point method on its result.

mod deferred;
mod interior;
mod presolve;
mod solve;

pub(crate) use solve::Solve;
