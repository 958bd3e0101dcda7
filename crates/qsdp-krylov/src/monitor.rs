//! The start and the stopping tests that all solvers share.

use crate::{Options, Progress, Stats, Stop};
use num_traits::Float;
use qsdp_linop::{LinearOperator, Preconditioner, ShapeError};

/// The history is reserved at once up to this many steps.
const RESERVED_HISTORY: usize = 1 << 16;

pub(crate) struct Monitor<'a, T> {
    pub options: Options<'a, T>,
    max_steps: usize,
    goal: T,
    /// One more than the number of steps taken.
    checks: usize,
    residual_norm: T,
    history: Vec<T>,
}

impl<'a, T: Float> Monitor<'a, T> {
    /// Checks the shapes, applies the choice of start to `x`, and sets `residual = b − A x`.
    pub fn start(
        (a, m): (&mut impl LinearOperator<T>, &impl Preconditioner<T>),
        (b, x): (&[T], &mut [T]),
        residual: &mut Vec<T>,
        options: Options<'a, T>,
    ) -> Result<Self, ShapeError> {
        let (rows, cols) = a.shape();
        ShapeError::check("the length of b", rows, b.len())?;
        ShapeError::check("the length of x", cols, x.len())?;
        ShapeError::check("the order of the preconditioner", cols, m.order().unwrap_or(cols))?;
        residual.clear();
        residual.extend_from_slice(b);
        // With b = 0 the solution is zero, which no relative test would find from elsewhere.
        if options.warm_start && b.iter().any(|value| !value.is_zero()) {
            a.apply(x, residual);
            residual.iter_mut().zip(b).for_each(|(r, &b)| *r = b - *r);
        } else {
            x.fill(T::zero());
        }
        let max_steps = options.max_steps.unwrap_or(cols.saturating_mul(10));
        let history = Vec::with_capacity(if options.history {
            max_steps.min(RESERVED_HISTORY) + 1
        } else {
            0
        });
        let mut monitor = Self {
            options,
            max_steps,
            goal: T::zero(),
            checks: 0,
            residual_norm: T::nan(),
            history,
        };
        monitor.set_rhs_norm(crate::vector::norm(b));
        Ok(monitor)
    }

    pub fn set_rhs_norm(&mut self, norm: T) {
        self.goal = self.options.absolute_tolerance.max(self.options.relative_tolerance * norm);
    }

    /// Records the start or a step, and says whether to stop.
    pub fn check(&mut self, x: &[T], residual_norm: T, residual: Option<&[T]>) -> Option<Stop> {
        let progress = Progress { steps: self.checks, x, residual_norm, residual };
        (self.checks, self.residual_norm) = (self.checks + 1, residual_norm);
        if self.options.history {
            self.history.push(residual_norm);
        }
        if !residual_norm.is_finite() {
            return Some(Stop::NotFinite);
        }
        let by_rule = self.options.rule.as_mut().is_some_and(|rule| rule(&progress));
        let reasons = [
            (residual_norm <= self.goal, Stop::Converged),
            (by_rule, Stop::Rule),
            (progress.steps >= self.max_steps, Stop::StepLimit),
        ];
        reasons.into_iter().find_map(|(holds, stop)| holds.then_some(stop))
    }

    /// Whether `‖Aᵀr‖ / ‖r‖` is small against `‖A‖`.
    pub fn is_stationary(&self, ratio: T, operator_norm: T) -> bool {
        ratio <= self.options.relative_tolerance.max(T::epsilon()) * operator_norm
    }

    pub fn finish(self, stop: Stop) -> Stats<T> {
        Stats {
            stop,
            steps: self.checks.saturating_sub(1),
            residual_norm: self.residual_norm,
            history: self.history,
        }
    }
}

pub(crate) fn check_square<T>(a: &impl LinearOperator<T>) -> Result<(), ShapeError> {
    ShapeError::check("the column count of a symmetric operator", a.shape().0, a.shape().1)
}

/// `NotFinite` if `value` is, else `stop`.
pub(crate) fn failure<T: Float>(value: T, stop: Stop) -> Stop {
    if value.is_finite() { stop } else { Stop::NotFinite }
}
