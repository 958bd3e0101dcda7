//! Preconditioned conjugate gradients.

use crate::monitor::{Monitor, failure};
use crate::vector::{dot, norm, reset, update, update_and_square};
use crate::{Options, Stats, Stop};
use num_traits::Float;
use qsdp_linop::{LinearOperator, Preconditioner, ShapeError};

/// Solves `A x = b` for symmetric positive definite `A` and preconditioner.
///
/// Each step applies `A` and the preconditioner once and allocates nothing. A semidefinite `A` is
/// fine if the system is consistent. Hestenes and Stiefel (1952).
#[derive(Clone, Debug, Default)]
pub struct Pcg<T> {
    residual: Vec<T>,
    direction: Vec<T>,
    work: Vec<T>,
}

impl<T: Float> Pcg<T> {
    /// A solver without workspace; the first solve allocates it.
    pub fn new() -> Self {
        Self { residual: vec![], direction: vec![], work: vec![] }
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
        let Self { residual, direction, work } = self;
        reset(direction, x.len());
        reset(work, x.len());
        let (mut residual_norm, mut previous) = (norm(residual), T::infinity());
        loop {
            if let Some(stop) = monitor.check(x, residual_norm, Some(residual)) {
                break stop;
            }
            let (rho, preconditioned) = if m.is_identity() {
                (residual_norm * residual_norm, &*residual)
            } else {
                m.solve(residual, work);
                (dot(residual, work), &*work)
            };
            if !(rho > T::zero() && rho.is_finite()) {
                break failure(
                    rho,
                    if m.is_identity() { Stop::Breakdown } else { Stop::IndefinitePreconditioner },
                );
            }
            let beta = rho / std::mem::replace(&mut previous, rho);
            update(direction, preconditioned, |p, z| z + beta * p);
            a.apply(direction, work);
            let curvature = dot(direction, work);
            if !(curvature > T::zero() && curvature.is_finite()) {
                break failure(curvature, Stop::IndefiniteOperator);
            }
            let alpha = rho / curvature;
            update(x, direction, |x, p| x + alpha * p);
            residual_norm = update_and_square(residual, work, |r, q| r - alpha * q).sqrt();
        }
    }
}
