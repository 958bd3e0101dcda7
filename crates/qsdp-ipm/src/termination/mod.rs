//! When a driver stops.

mod check;
mod estimates;
mod stall;

pub(crate) use check::Termination;
pub(crate) use check::UNITLESS_SLACK;
pub(crate) use estimates::SMALLEST_OBJECTIVE;
pub(crate) use stall::Handover;
