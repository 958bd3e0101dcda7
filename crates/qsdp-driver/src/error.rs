//! Why a solve could not start.

use qsdp_matrix::memory::describe;
use qsdp_model::ModelError;

/// Why a solve could not start. Once it has, the outcome is a [`Status`](qsdp_model::Status).
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The problem or the initial point is malformed.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// The data of an application is malformed.
    #[error("{0}")]
    Input(String),
    /// A setting is out of range.
    #[error("{0}")]
    Setting(String),
    /// The chosen method cannot solve this kind of problem.
    #[error("{0}")]
    Unsupported(String),
    /// The problem does not fit in memory.
    #[error("the problem needs about {} of memory, but only {} is available", describe(*needed), describe(*available))]
    #[non_exhaustive]
    Memory {
        /// The estimate, in bytes.
        needed: f64,
        /// What the process may use, in bytes.
        available: f64,
    },
}
