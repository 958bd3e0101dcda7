//! The symmetric quasi-minimal residual method.

use crate::monitor::{Monitor, check_square, failure};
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
        // `galerkin` is the residual of conjugate gradients, whose iterates this method smooths.
        let Self { residual, galerkin, direction, increment, work } = self;
        let mut monitor = Monitor::start((&mut a, &m), (b, x), residual, options)?;
        galerkin.clone_from(residual);
        [&mut *direction, &mut *increment, &mut *work]
            .into_iter()
            .for_each(|vector| reset(vector, b.len()));
        let mut residual_norm = norm(residual);
        let (mut tau, mut theta, mut previous) = (residual_norm, T::zero(), T::infinity());
        let stop = loop {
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
        };
        Ok(monitor.finish(stop))
    }
}
