//! Least squares by the minimum residual method on the normal equations.

use crate::bidiagonal::Bidiagonal;
use crate::monitor::Monitor;
use crate::vector::reset;
use crate::{Options, Stats, Stop};
use num_traits::Float;
use qsdp_linop::{Preconditioner, ShapeError, Transpose};

/// Minimizes `‖A x − b‖² + λ²‖x‖²` for any `A`, working on `A M⁻¹`.
///
/// Unlike in [`Lsqr`](crate::Lsqr), `‖Aᵀr‖` falls at every step, so it is safer to stop early. Each
/// step applies `A`, `M⁻¹` and their transposes once and allocates nothing. Fong and Saunders (2011).
#[derive(Clone, Debug, Default)]
pub struct Lsmr<T> {
    direction: Vec<T>,
    smoothed: Vec<T>,
    process: Bidiagonal<T>,
}

impl<T: Float> Lsmr<T> {
    /// A solver without workspace; the first solve allocates it.
    pub fn new() -> Self {
        Self { direction: vec![], smoothed: vec![], process: Bidiagonal::new() }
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
        let Self { direction, smoothed, process } = self;
        process.start(a, m, x, &monitor.options);
        reset(smoothed, x.len());
        let (v, scale) = process.direction();
        direction.clear();
        direction.extend(v.iter().map(|&v| scale * v));
        let (zero, one) = (T::zero(), T::one());
        let (mut alpha_bar, mut zeta_bar) = (process.alpha, process.alpha * process.beta);
        let (mut rho, mut rho_bar, mut cosine_bar, mut sine_bar) = (one, one, one, zero);
        let (mut estimate, mut residual_norm) = (ResidualEstimate::new(process.beta), process.beta);
        loop {
            if let Some(stop) = monitor.check(x, residual_norm, None) {
                break stop;
            }
            if let Some(stop) = process.check_stationary(zeta_bar.abs() / residual_norm, monitor) {
                break stop;
            }
            process.advance(a, m);
            let old_product = rho * rho_bar;
            rho = alpha_bar.hypot(process.beta);
            if !(rho + process.alpha).is_finite() {
                break Stop::NotFinite;
            }
            let (cosine, sine) = (alpha_bar / rho, process.beta / rho);
            let (theta, theta_bar) = (sine * process.alpha, sine_bar * rho);
            alpha_bar = cosine * process.alpha;
            rho_bar = (cosine_bar * rho).hypot(theta);
            (cosine_bar, sine_bar) = (cosine_bar * rho / rho_bar, theta / rho_bar);
            let zeta = cosine_bar * zeta_bar;
            zeta_bar = -sine_bar * zeta_bar;

            let (carried, distance, back) =
                (theta_bar * rho / old_product, zeta / (rho * rho_bar), theta / rho);
            let (v, scale) = process.direction();
            for (((x, h_bar), h), &v) in
                x.iter_mut().zip(smoothed.iter_mut()).zip(direction.iter_mut()).zip(v)
            {
                *h_bar = *h - carried * *h_bar;
                *x = *x + distance * *h_bar;
                *h = scale * v - back * *h;
            }
            residual_norm = estimate.advance((cosine, sine), theta_bar, rho_bar, zeta);
        }
    }
}

/// The third QR factorization of the paper, which gives `‖r‖` without forming `r`.
struct ResidualEstimate<T> {
    beta_ddot: T,
    beta_dot: T,
    rho_dot: T,
    tau_tilde: T,
    theta_tilde: T,
    zeta: T,
}

impl<T: Float> ResidualEstimate<T> {
    fn new(beta: T) -> Self {
        let zero = T::zero();
        Self {
            beta_ddot: beta,
            beta_dot: zero,
            rho_dot: T::one(),
            tau_tilde: zero,
            theta_tilde: zero,
            zeta: zero,
        }
    }

    fn advance(&mut self, (cosine, sine): (T, T), theta_bar: T, rho_bar: T, zeta: T) -> T {
        let beta_hat = cosine * self.beta_ddot;
        self.beta_ddot = -sine * self.beta_ddot;
        let rho_tilde = self.rho_dot.hypot(theta_bar);
        let (cosine, sine) = (self.rho_dot / rho_tilde, theta_bar / rho_tilde);
        self.tau_tilde = (self.zeta - self.theta_tilde * self.tau_tilde) / rho_tilde;
        (self.theta_tilde, self.rho_dot, self.zeta) = (sine * rho_bar, cosine * rho_bar, zeta);
        self.beta_dot = cosine * beta_hat - sine * self.beta_dot;
        let tau_dot = (zeta - self.theta_tilde * self.tau_tilde) / self.rho_dot;
        (self.beta_dot - tau_dot).hypot(self.beta_ddot)
    }
}
