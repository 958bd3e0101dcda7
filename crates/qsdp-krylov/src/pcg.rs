//! Preconditioned conjugate gradients.

use crate::monitor::{Monitor, check_square, failure};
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
        let Self { residual, direction, work } = self;
        let mut monitor = Monitor::start((&mut a, &m), (b, x), residual, options)?;
        reset(direction, b.len());
        reset(work, b.len());
        let (mut residual_norm, mut previous) = (norm(residual), T::infinity());
        let stop = loop {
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
        };
        Ok(monitor.finish(stop))
    }
}
