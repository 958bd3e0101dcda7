//! What goes into a solve and what comes out.

use num_traits::Float;
use std::fmt;

type Rule<'a, T> = &'a mut dyn FnMut(&Progress<'_, T>) -> bool;

/// The options that all solvers share.
pub struct Options<'a, T> {
    pub(crate) relative_tolerance: T,
    pub(crate) absolute_tolerance: T,
    pub(crate) max_steps: Option<usize>,
    pub(crate) warm_start: bool,
    pub(crate) damping: T,
    pub(crate) kept_vectors: usize,
    pub(crate) history: bool,
    pub(crate) confirms: bool,
    pub(crate) rule: Option<Rule<'a, T>>,
}

impl<T: fmt::Debug> fmt::Debug for Options<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Options")
            .field("relative_tolerance", &self.relative_tolerance)
            .field("absolute_tolerance", &self.absolute_tolerance)
            .field("max_steps", &self.max_steps)
            .field("warm_start", &self.warm_start)
            .field("damping", &self.damping)
            .field("kept_vectors", &self.kept_vectors)
            .field("history", &self.history)
            .field("confirms", &self.confirms)
            .finish_non_exhaustive()
    }
}

impl<T: Float> Default for Options<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a, T: Float> Options<'a, T> {
    /// From `x = 0` to a relative residual of `√ε`, in at most ten steps per unknown.
    pub fn new() -> Self {
        let (relative_tolerance, zero) = (T::epsilon().sqrt(), T::zero());
        Self {
            relative_tolerance,
            absolute_tolerance: zero,
            max_steps: None,
            warm_start: false,
            damping: zero,
            kept_vectors: 0,
            history: false,
            confirms: true,
            rule: None,
        }
    }

    /// Stops when `‖r‖ ≤ tolerance ‖b‖` or, in least squares, `‖Aᵀr‖ ≤ tolerance ‖A‖ ‖r‖`.
    pub fn relative_tolerance(self, tolerance: T) -> Self {
        Self { relative_tolerance: tolerance, ..self }
    }

    /// Stops when `‖r‖ ≤ tolerance`.
    pub fn absolute_tolerance(self, tolerance: T) -> Self {
        Self { absolute_tolerance: tolerance, ..self }
    }

    /// Limits the number of steps.
    pub fn max_steps(self, steps: usize) -> Self {
        Self { max_steps: Some(steps), ..self }
    }

    /// Starts from the `x` that is passed in instead of zero.
    pub fn warm_start(self, warm_start: bool) -> Self {
        Self { warm_start, ..self }
    }

    /// Sets `λ` in `min ‖A x − b‖² + λ²‖x‖²`. Only the least-squares solvers read it.
    pub fn damping(self, damping: T) -> Self {
        Self { damping, ..self }
    }

    /// Keeps the first `count` basis vectors, and makes each later one orthogonal to them. On ill-conditioned
    /// problems that saves the steps that rounding costs. Only the least-squares solvers read it.
    pub fn reorthogonalize(self, count: usize) -> Self {
        Self { kept_vectors: count, ..self }
    }

    /// Records the residual norm of every step in [`Stats::history`].
    pub fn history(self, history: bool) -> Self {
        Self { history, ..self }
    }

    /// Whether to confirm a success with the true residual `b − A x`, which is the default.
    ///
    /// That costs two more products with `A`. If the true residual is too large, the solver goes on from it. Turn this off
    /// only where an outer iteration measures the result anyway: rounding can make the solver's own estimate far too small.
    pub fn confirm(self, confirms: bool) -> Self {
        Self { confirms, ..self }
    }

    /// Also stops when `rule` returns `true`. It sees the start and every step. Set the relative
    /// tolerance to zero to leave the decision to it alone.
    pub fn stop_when(self, rule: &'a mut dyn FnMut(&Progress<'_, T>) -> bool) -> Self {
        Self { rule: Some(rule), ..self }
    }
}

/// What a stopping rule sees.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a, T> {
    /// The number of steps taken.
    pub steps: usize,
    /// The current solution.
    pub x: &'a [T],
    /// See [`Stats::residual_norm`].
    pub residual_norm: T,
    /// `b − A x`, from the solvers that keep it: [`Pcg`](crate::Pcg), [`Sqmr`](crate::Sqmr) and
    /// [`BiCgStab`](crate::BiCgStab).
    pub residual: Option<&'a [T]>,
}

/// Why a solve ended. In every case `x` holds the last iterate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The true residual is within the tolerance.
    Converged,
    /// The system is inconsistent, and `x` minimizes the residual to the tolerance. Unless `A` has more rows than
    /// columns or there is damping, this also says that `A` is singular: its condition number is beyond 10¹² or `1 / ε`.
    LeastSquares,
    /// The caller's rule said so.
    Rule,
    /// The steps ran out.
    StepLimit,
    /// The operator showed a direction of zero or negative curvature.
    IndefiniteOperator,
    /// The preconditioner is not positive definite.
    IndefinitePreconditioner,
    /// A recurrence divided by zero, which an indefinite or singular problem can cause.
    Breakdown,
    /// A value became NaN or infinite.
    NotFinite,
    /// Rounding error keeps the true residual above the tolerance. Ask for less, or use more precision.
    Stagnated,
}

impl Stop {
    /// Whether a tolerance or the caller's rule was met.
    pub fn is_success(self) -> bool {
        matches!(self, Self::Converged | Self::LeastSquares | Self::Rule)
    }
}

/// How a solve went.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stats<T> {
    /// Why it ended.
    pub stop: Stop,
    /// The number of steps taken.
    pub steps: usize,
    /// `‖b − A x‖`, with the damping term. It is the true one after a [confirmed](Options::confirm) success and
    /// after [`Stop::Stagnated`], and otherwise an estimate. Except after that stop, a preconditioned
    /// [`Minres`](crate::Minres) measures it in the norm of `M⁻¹`.
    pub residual_norm: T,
    /// The residual norm at the start and after each step, if it was asked for.
    pub history: Vec<T>,
}
