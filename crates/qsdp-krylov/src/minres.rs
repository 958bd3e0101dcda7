//! The minimum residual method.

use crate::monitor::{Monitor, check_square, failure};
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
            current: vec![],
            previous: vec![],
            preconditioned: vec![],
            next: vec![],
            direction: vec![],
            older_direction: vec![],
        }
    }

    /// Solves for `x`, with the preconditioner `m`. Fails only if the shapes do not agree.
    pub fn solve(
        &mut self,
        mut a: impl LinearOperator<T>,
        mut m: impl Preconditioner<T>,
        b: &[T],
        x: &mut [T],
        options: Options<'_, T>,
    ) -> Result<Stats<T>, ShapeError> {
        check_square(&a)?;
        // The Lanczos vectors are `current / beta`; they are never scaled in place.
        let Self { current, previous, preconditioned, next, direction, older_direction } = self;
        let mut monitor = Monitor::start((&mut a, &m), (b, x), current, options)?;
        for vector in [&mut *previous, preconditioned, next, direction, older_direction] {
            reset(vector, b.len());
        }
        if monitor.options.warm_start {
            m.solve(b, preconditioned);
            monitor.set_rhs_norm(dot(b, preconditioned).sqrt());
        }
        m.solve(current, preconditioned);
        let square = dot(current, preconditioned);
        if square < T::zero() || (square.is_zero() && current.iter().any(|value| !value.is_zero()))
        {
            return Ok(monitor.finish(Stop::IndefinitePreconditioner));
        }
        let (mut beta, mut previous_beta) = (square.sqrt(), T::infinity());
        if !monitor.options.warm_start {
            monitor.set_rhs_norm(beta);
        }
        let (mut cosine, mut sine, mut residual_norm) = (-T::one(), T::zero(), beta);
        let (mut delta_bar, mut epsilon, mut operator_norm) = (T::zero(), T::zero(), T::zero());
        let stop = loop {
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
            if monitor.is_stationary(gamma_bar.hypot(delta_bar), operator_norm) {
                break Stop::LeastSquares;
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
        };
        Ok(monitor.finish(stop))
    }
}
