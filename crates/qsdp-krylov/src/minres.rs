//! The minimum residual method.

use crate::monitor::{Monitor, failure};
use crate::vector::{dot, reset, update, update_and_square};
use crate::{Options, Stats, Stop};
use num_traits::Float;
use qsdp_linop::{LinearOperator, Preconditioner, ShapeError};
use std::mem::swap;

/// Solves `A x = b` for symmetric `A` and a positive definite preconditioner `M`.
///
/// It minimizes the residual in the norm of `M⁻¹`, so a singular, inconsistent system gets a
/// least-squares solution, though not the shortest. Each step applies `A` and the preconditioner
/// once and allocates nothing. Paige and Saunders (1975).
#[derive(Clone, Debug, Default)]
pub struct Minres<T> {
    residual: Vec<T>,
    current: Vec<T>,
    previous: Vec<T>,
    preconditioned: Vec<T>,
    next: Vec<T>,
    direction: Vec<T>,
    older_direction: Vec<T>,
}

impl<T: Float> Minres<T> {
    /// A solver without workspace; the first solve allocates it.
    pub fn new() -> Self {
        Self {
            residual: vec![],
            current: vec![],
            previous: vec![],
            preconditioned: vec![],
            next: vec![],
            direction: vec![],
            older_direction: vec![],
        }
    }

    /// Solves for `x`, with the preconditioner `m`; pass [`Identity`](crate::Identity) for none.
    ///
    /// # Errors
    /// [`ShapeError`] if `a` is not square, or `b`, `x` or `m` does not fit `a`. Not converging is no error: see [`Stats::stop`].
    pub fn solve(
        &mut self,
        mut a: impl LinearOperator<T>,
        mut m: impl Preconditioner<T>,
        b: &[T],
        x: &mut [T],
        options: Options<'_, T>,
    ) -> Result<Stats<T>, ShapeError> {
        let mut monitor = Monitor::start_square((&mut a, &m), (b, x), &mut self.residual, options)?;
        loop {
            let stop = self.cycle(&mut a, &mut m, x, &mut monitor);
            if let Some(stats) = monitor.conclude(stop, &mut a, (b, x), &mut self.residual) {
                return Ok(stats);
            }
        }
    }

    fn cycle(
        &mut self,
        a: &mut impl LinearOperator<T>,
        m: &mut impl Preconditioner<T>,
        x: &mut [T],
        monitor: &mut Monitor<'_, T>,
    ) -> Stop {
        // The Lanczos vectors are `current / beta`; they are never scaled in place.
        let Self { residual, current, previous, preconditioned, next, direction, older_direction } =
            self;
        current.clone_from(residual);
        for vector in [&mut *previous, preconditioned, next, direction, older_direction] {
            reset(vector, x.len());
        }
        m.solve(current, preconditioned);
        let square = dot(current, preconditioned);
        if square < T::zero() || (square.is_zero() && current.iter().any(|value| !value.is_zero()))
        {
            return Stop::IndefinitePreconditioner;
        }
        let (mut beta, mut previous_beta) = (square.sqrt(), T::infinity());
        let (mut cosine, mut sine, mut residual_norm) = (-T::one(), T::zero(), beta);
        let (mut delta_bar, mut epsilon, mut operator_norm) = (T::zero(), T::zero(), T::zero());
        loop {
            if let Some(stop) = monitor.check(x, residual_norm, None) {
                break stop;
            }
            let basis = if m.is_identity() { &*current } else { &*preconditioned };
            a.apply(basis, next);
            let (inverse_beta, back) = (beta.recip(), beta / previous_beta);
            update(next, previous, |y, r| inverse_beta * y - back * r);
            let alpha = dot(basis, next) * inverse_beta;
            let mut square = update_and_square(next, current, |y, r| y - alpha * inverse_beta * r);
            if !m.is_identity() {
                m.solve(next, previous);
                square = dot(next, previous);
            }
            if !(square >= T::zero() && square.is_finite()) {
                break failure(square, Stop::IndefinitePreconditioner);
            }
            previous_beta = std::mem::replace(&mut beta, square.sqrt());
            operator_norm = operator_norm.max(alpha.hypot(beta));

            // One more column of the QR factorization of the tridiagonal matrix.
            let (delta, gamma_bar) =
                (cosine * delta_bar + sine * alpha, sine * delta_bar - cosine * alpha);
            let older_weight = std::mem::replace(&mut epsilon, sine * beta);
            delta_bar = -cosine * beta;
            // ‖A r‖ / ‖r‖, and the Rayleigh quotient of r.
            let (ratio, quotient) = (gamma_bar.hypot(delta_bar), (cosine * gamma_bar).abs());
            if let Some(stop) = monitor.check_stationary(ratio, quotient, operator_norm) {
                break stop;
            }
            let inverse_gamma = gamma_bar.hypot(beta).recip();
            (cosine, sine) = (gamma_bar * inverse_gamma, beta * inverse_gamma);
            let distance = cosine * residual_norm;
            residual_norm = sine * residual_norm;
            for (((x, older), &last), &v) in
                x.iter_mut().zip(older_direction.iter_mut()).zip(direction.iter()).zip(basis)
            {
                *older = (inverse_beta * v - older_weight * *older - delta * last) * inverse_gamma;
                *x = *x + distance * *older;
            }
            swap(direction, older_direction);
            swap(preconditioned, previous);
            swap(previous, current);
            swap(current, next);
        }
    }
}
