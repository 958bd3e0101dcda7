//! What the caller can choose.

use crate::SolveError;
use qsdp_model::Point;
use std::time::Duration;

/// The algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Chosen from the structure of the problem.
    #[default]
    Auto,
    /// Predictor-corrector with the HKM scaling, `X ⊛ Z⁻¹`.
    Hkm,
    /// Predictor-corrector with the dual HKM scaling, `(X⁻¹ ⊛ Z)⁻¹`.
    DualHkm,
    /// Predictor-corrector with the Nesterov-Todd scaling, `W ⊛ W` where `W Z W = X`.
    Nt,
}

/// The options of a solve. Start from [`Settings::default`].
#[derive(Clone, Debug)]
pub struct Settings {
    pub(crate) method: Method,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) threads: Option<usize>,
    pub(crate) presolve: bool,
    pub(crate) initial: Option<Point>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            tolerance: Self::DEFAULT_TOLERANCE,
            max_iterations: Self::DEFAULT_MAX_ITERATIONS,
            time_limit: None,
            threads: None,
            presolve: true,
            initial: None,
        }
    }
}

impl Settings {
    /// The tolerance unless one is set.
    pub const DEFAULT_TOLERANCE: f64 = 1e-7;

    /// The iteration limit unless one is set.
    pub const DEFAULT_MAX_ITERATIONS: usize = 200;

    /// The most threads that can be asked for.
    pub const MAX_THREADS: usize = 1024;

    /// Selects the algorithm.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the bound on the six DIMACS errors for a point to be optimal.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Limits the number of iterations.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Limits the wall time. The step in progress is finished first.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Runs on a pool of this many threads instead of the current rayon pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Turns the structural reductions on or off. Equilibration stays on.
    pub fn presolve(self, presolve: bool) -> Self {
        Self { presolve, ..self }
    }

    /// Starts from `point`, moved into the interior of the cones if it is not there.
    pub fn initial_point(self, point: Point) -> Self {
        Self { initial: Some(point), ..self }
    }

    pub(crate) fn validate(&self) -> Result<(), SolveError> {
        let invalid = |message: String| Err(SolveError::Setting(message));
        if !(self.tolerance > 0.0 && self.tolerance.is_finite()) {
            return invalid(format!("the tolerance must be positive, not {}", self.tolerance));
        }
        if self.threads.is_some_and(|threads| !(1..=Self::MAX_THREADS).contains(&threads)) {
            return invalid(format!(
                "the number of threads must be from 1 to {}",
                Self::MAX_THREADS
            ));
        }
        Ok(())
    }
}
