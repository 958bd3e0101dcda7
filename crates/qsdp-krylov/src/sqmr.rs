//! The symmetric quasi-minimal residual method.

use crate::monitor::{Monitor, failure};
use crate::vector::{dot, norm, reset, update, update_and_square};
use crate::{Options, Stats, Stop};
use num_traits::Float;
use qsdp_linop::{LinearOperator, Preconditioner, ShapeError};

/// Solves `A x = b` for symmetric, possibly indefinite `A`.
///
/// Unlike [`Minres`](crate::Minres), it accepts an indefinite preconditioner, at the price that it
/// can break down. Each step applies `A` and the preconditioner once and allocates nothing.
/// Freund and Nachtigal (1994).
#[derive(Clone, Debug, Default)]
pub struct Sqmr<T> {
    residual: Vec<T>,
    galerkin: Vec<T>,
    direction: Vec<T>,
    increment: Vec<T>,
    work: Vec<T>,
}

impl<T: Float> Sqmr<T> {
    /// A solver without workspace; the first solve allocates it.
    pub fn new() -> Self {
        Self {
            residual: vec![],
            galerkin: vec![],
            direction: vec![],
            increment: vec![],
            work: vec![],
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
        // `galerkin` is the residual of conjugate gradients, whose iterates this method smooths.
        let Self { residual, galerkin, direction, increment, work } = self;
        galerkin.clone_from(residual);
        [&mut *direction, &mut *increment, &mut *work]
            .into_iter()
            .for_each(|vector| reset(vector, x.len()));
        let mut residual_norm = norm(residual);
        let (mut tau, mut theta, mut previous) = (residual_norm, T::zero(), T::infinity());
        loop {
            if let Some(stop) = monitor.check(x, residual_norm, Some(residual)) {
                break stop;
            }
            m.solve(galerkin, work);
            let rho = dot(galerkin, work);
            let beta = rho / std::mem::replace(&mut previous, rho);
            update(direction, work, |q, u| u + beta * q);
            a.apply(direction, work);
            let curvature = dot(direction, work);
            let alpha = rho / curvature;
            if !alpha.is_normal() {
                break failure(rho + curvature, Stop::Breakdown);
            }
            let next_theta = update_and_square(galerkin, work, |r, t| r - alpha * t).sqrt() / tau;
            let weight = (T::one() + next_theta * next_theta).recip();
            let (carried, fresh) = (weight * theta * theta, weight * alpha);
            (tau, theta) = (tau * next_theta * weight.sqrt(), next_theta);
            for ((x, d), &q) in x.iter_mut().zip(increment.iter_mut()).zip(direction.iter()) {
                *d = carried * *d + fresh * q;
                *x = *x + *d;
            }
            let kept = weight * theta * theta;
            residual_norm =
                update_and_square(residual, galerkin, |r, g| kept * r + weight * g).sqrt();
        }
    }
}
