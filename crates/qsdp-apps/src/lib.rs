#![doc = include_str!("../README.md")]

mod correlation;
mod edm;
mod eigenvalue_sum;
mod input;
mod limits;
mod max_cut;
mod suspicion;
mod theta;

pub use correlation::Observations;
pub use correlation::solve_if_correlation;
pub use correlation::{Change, Correlation, NearestCorrelation};
pub use edm::{Edm, NearestEdm};
pub use eigenvalue_sum::{EigenvalueSum, MinimalSum};
pub use max_cut::{Cut, MaxCut};
pub use qsdp_ipm as ipm;
pub use qsdp_ipm::{Cone, InequalityForm, InequalitySolution};
pub use qsdp_model as model;
pub use suspicion::Suspect;
pub use theta::{LovaszTheta, Theta};
