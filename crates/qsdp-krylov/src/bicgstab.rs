//! The stabilized biconjugate gradient method.

use crate::monitor::{Monitor, failure};
use crate::vector::{dot, norm, reset, update, update_and_square};
use crate::{Options, Stats, Stop};
use num_traits::Float;
use qsdp_linop::{LinearOperator, Preconditioner, ShapeError};

/// Solves `A x = b` for any square `A`, with any preconditioner, which acts on the right.
///
/// Unlike [`Gmres`](crate::Gmres) it keeps only six vectors, but its residual may rise and it can break down. Each
/// step applies `A` and the preconditioner twice and allocates nothing. Van der Vorst (1992).
///
/// ```
/// use qsdp_krylov::{BiCgStab, Identity, Options, from_fn};
///
/// let a = from_fn((2, 2), |x: &[f64], y: &mut [f64]| y.copy_from_slice(&[2.0 * x[0] + x[1], x[1]]));
/// let mut x = [0.0; 2];
/// let stats = BiCgStab::new().solve(a, Identity, &[5.0, 3.0], &mut x, Options::new())?;
/// assert!(stats.stop.is_success() && (x[0] - 1.0).abs() < 1e-8);
/// # Ok::<(), qsdp_krylov::ShapeError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct BiCgStab<T> {
    residual: Vec<T>,
    shadow: Vec<T>,
    direction: Vec<T>,
    /// `A M⁻¹` times the direction, and times the residual.
    direction_image: Vec<T>,
    residual_image: Vec<T>,
    work: Vec<T>,
}

impl<T: Float> BiCgStab<T> {
    /// A solver without workspace; the first solve allocates it.
    pub fn new() -> Self {
        Self {
            residual: vec![],
            shadow: vec![],
            direction: vec![],
            direction_image: vec![],
            residual_image: vec![],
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
        let Self { residual, shadow, direction, direction_image, residual_image, work } = self;
        for vector in [&mut *shadow, direction, direction_image, residual_image, work] {
            reset(vector, x.len());
        }
        let (mut residual_norm, mut carried, mut omega) = (norm(residual), T::zero(), T::zero());
        loop {
            if let Some(stop) = monitor.check(x, residual_norm, Some(residual)) {
                break stop;
            }
            // The shadow has unit length. Once the residual is orthogonal to it, the recurrence begins anew.
            let mut rho = dot(shadow, residual);
            if rho.abs() <= T::epsilon() * residual_norm || !carried.is_finite() {
                update(shadow, residual, |_, r| r / residual_norm);
                (rho, carried) = (residual_norm, T::zero());
            }
            let beta = rho * carried;
            for ((p, &r), &v) in direction.iter_mut().zip(&*residual).zip(&*direction_image) {
                *p = r + beta * (*p - omega * v);
            }
            m.solve(direction, work);
            a.apply(work, direction_image);
            let overlap = dot(shadow, direction_image);
            let alpha = rho / overlap;
            if !alpha.is_finite() {
                break failure(overlap, Stop::Breakdown);
            }
            update(x, work, |x, p| x + alpha * p);
            update(residual, direction_image, |r, v| r - alpha * v);

            m.solve(residual, work);
            a.apply(work, residual_image);
            let length = norm(residual_image);
            omega = if length.is_zero() {
                length
            } else {
                dot(residual_image, residual) / length / length
            };
            update(x, work, |x, s| x + omega * s);
            residual_norm =
                update_and_square(residual, residual_image, |r, t| r - omega * t).sqrt();
            carried = (overlap * omega).recip();
        }
    }
}
