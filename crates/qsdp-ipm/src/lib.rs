#![doc = include_str!("../README.md")]

mod cones;
mod driver;
mod error;
mod memory;
mod newton;
mod observer;
mod presolve;
mod settings;
mod solve;
mod start;
mod state;
mod step;
mod support;
mod termination;

pub use error::SolveError;
pub use memory::{check_memory, memory_estimate};
pub use observer::{Iteration, Observer, Silent};
pub use settings::{Method, Settings};
pub use solve::{solve, solve_observed};
