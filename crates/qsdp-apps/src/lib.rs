#![doc = include_str!("../README.md")]

mod correlation;
mod deprecated;
mod edm;
mod eigenvalue_sum;
mod input;
mod max_cut;
mod suspicion;
mod theta;

pub use correlation::Observations;
pub use correlation::{Change, Correlation, NearestCorrelation};
#[allow(deprecated)]
pub use deprecated::solve_if_correlation;
pub use edm::{Edm, NearestEdm};
pub use eigenvalue_sum::{EigenvalueSum, MinimalSum};
pub use max_cut::{Cut, MaxCut};
pub use qsdp_ipm as ipm;
pub use qsdp_ipm::{Cone, InequalityForm, InequalitySolution};
pub use qsdp_model as model;
pub use suspicion::Suspect;
pub use theta::{LovaszTheta, Theta};
