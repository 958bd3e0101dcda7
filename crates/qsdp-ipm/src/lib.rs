#![doc = include_str!("../README.md")]

mod choices;
mod cones;
mod conflicts;
mod crossover;
mod driver;
mod error;
mod gauss_newton;
mod history;
mod inequality;
mod large;
mod ledger;
mod memory;
mod newton;
mod observer;
mod outcome;
mod plan;
mod recovery;
mod regularization;
mod resolve;
mod run;
mod schur_solver;
mod settings;
mod solve;
mod start;
mod state;
mod step;
mod support;
mod termination;
mod threads;
mod watch;

pub use choices::{ColumnScaling, KroneckerInverse, LinearSolver, Method, StepRule};
pub use error::SolveError;
pub use inequality::{InequalityForm, InequalitySolution};
pub use memory::{check_memory, memory_estimate};
pub use observer::{Checkpoint, Iteration, Log, Observer, Silent};
pub use qsdp_model as model;
pub use qsdp_model::Cone;
pub use regularization::Regularization;
pub use resolve::Solver;
pub use schur_solver::{SchurFactor, SchurMatrix, SchurSolver};
pub use settings::Settings;
pub use solve::Specialist;

pub use solve::{solve, solve_observed};
