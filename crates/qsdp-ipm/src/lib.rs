#![doc = include_str!("../README.md")]

mod attempt;
mod choices;
mod cones;
mod crossover;
mod driver;
mod error;
mod gauss_newton;
mod memory;
mod newton;
mod observer;
mod phases;
mod presolve;
mod recipe;
mod regularization;
mod settings;
mod solve;
mod start;
mod state;
mod step;
mod support;
mod termination;
mod watch;

pub use choices::{ColumnScaling, KroneckerInverse, LinearSolver, Method, StepRule};
pub use error::SolveError;
pub use memory::{check_memory, memory_estimate};
pub use observer::{Iteration, Log, Observer, Silent};
pub use qsdp_model as model;
pub use regularization::Regularization;
pub use settings::Settings;
pub use solve::{solve, solve_observed};
