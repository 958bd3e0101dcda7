//! Least squares by conjugate gradients on the normal equations, in stable form.

use crate::bidiagonal::Bidiagonal;
use crate::monitor::Monitor;
use crate::vector::reset;
use crate::{Options, Stats, Stop};
use num_traits::Float;
use qsdp_linop::{Preconditioner, ShapeError, Transpose};

/// Minimizes `‖A x − b‖² + λ²‖x‖²` for any `A`, working on `A M⁻¹`.
///
/// From zero and without a preconditioner it finds the shortest minimizer. Each step applies `A`,
/// `M⁻¹` and their transposes once and allocates nothing. Paige and Saunders (1982).
#[derive(Clone, Debug, Default)]
pub struct Lsqr<T> {
    direction: Vec<T>,
    process: Bidiagonal<T>,
}

impl<T: Float> Lsqr<T> {
    /// A solver without workspace; the first solve allocates it.
    pub fn new() -> Self {
        Self { direction: vec![], process: Bidiagonal::new() }
    }

    /// Solves for `x`, with the preconditioner `m`; pass [`Identity`](crate::Identity) for none.
    ///
    /// # Errors
    /// [`ShapeError`] if `b`, `x` or `m` does not fit `a`. Not converging is no error: see [`Stats::stop`].
    pub fn solve(
        &mut self,
        mut a: impl Transpose<T>,
        mut m: impl Preconditioner<T>,
        b: &[T],
        x: &mut [T],
        options: Options<'_, T>,
    ) -> Result<Stats<T>, ShapeError> {
        let mut monitor = Monitor::start((&mut a, &m), (b, x), &mut self.process.left, options)?;
        loop {
            let stop = self.cycle(&mut a, &mut m, x, &mut monitor);
            if let Some(stats) = monitor.conclude(stop, &mut a, (b, x), &mut self.process.left) {
                return Ok(stats);
            }
        }
    }

    fn cycle(
        &mut self,
        a: &mut impl Transpose<T>,
        m: &mut impl Preconditioner<T>,
        x: &mut [T],
        monitor: &mut Monitor<'_, T>,
    ) -> Stop {
        let Self { direction, process } = self;
        process.start(a, m, x, &monitor.options);
        reset(direction, x.len());
        let (v, scale) = process.direction();
        direction.iter_mut().zip(v).for_each(|(w, &v)| *w = scale * v);
        let (mut rho_bar, mut residual_norm) = (process.alpha, process.beta);
        loop {
            if let Some(stop) = monitor.check(x, residual_norm, None) {
                break stop;
            }
            // ‖Aᵀr‖ = |ρ̄| ‖r‖.
            if let Some(stop) = process.check_stationary(rho_bar.abs(), monitor) {
                break stop;
            }
            process.advance(a, m);
            let rho = rho_bar.hypot(process.beta);
            if !(rho + process.alpha).is_finite() {
                break Stop::NotFinite;
            }
            let (cosine, sine) = (rho_bar / rho, process.beta / rho);
            let (distance, back) = (cosine * residual_norm / rho, sine * process.alpha / rho);
            (rho_bar, residual_norm) = (-cosine * process.alpha, sine * residual_norm);
            let (v, scale) = process.direction();
            for ((x, w), &v) in x.iter_mut().zip(direction.iter_mut()).zip(v) {
                *x = *x + distance * *w;
                *w = scale * v - back * *w;
            }
        }
    }
}
