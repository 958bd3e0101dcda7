//! From the inequality form to a standard form.

mod conversion;
mod dual;
mod far;
mod least_squares;
mod primal;
mod roles;
mod rows;

pub(crate) use conversion::Conversion;
pub(crate) use far::{drop_far, without_noise};
