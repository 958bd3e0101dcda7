//! The one place that decides how a presolved problem is solved, from its structure and estimated costs.

mod choice;
mod survey;

pub(crate) use choice::{Plan, System};
pub(crate) use survey::Survey;
