//! When a driver stops.

mod check;
mod estimates;
mod stall;

pub(crate) use check::Termination;
pub(crate) use stall::Handover;
