//! The one place that decides how a presolved problem is solved, from its structure and estimated costs.

mod choice;
mod rival;
mod survey;

pub(crate) use choice::{Plan, System};
pub(crate) use rival::{interior_flops, least_interior_flops};
pub(crate) use survey::Survey;
