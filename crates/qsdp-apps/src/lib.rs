#![doc = include_str!("../README.md")]

mod correlation;
mod edm;
mod eigenvalue_sum;
mod input;

pub use correlation::{Change, Correlation, NearestCorrelation};
pub use edm::{Edm, NearestEdm};
pub use eigenvalue_sum::{EigenvalueSum, MinimalSum};
