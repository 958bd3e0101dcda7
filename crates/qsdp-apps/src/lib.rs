#![doc = include_str!("../README.md")]

mod correlation;
mod edm;
mod eigenvalue_sum;
mod inequality;
mod input;
mod theta;

pub use correlation::{Change, Correlation, NearestCorrelation};
pub use edm::{Edm, NearestEdm};
pub use eigenvalue_sum::{EigenvalueSum, MinimalSum};
pub use inequality::{Cone, InequalityForm, InequalitySolution};
pub use qsdp_ipm as ipm;
pub use qsdp_model as model;
pub use theta::{LovaszTheta, Theta};
