//! The Newton step of the augmented Lagrangian, by conjugate gradients in single precision.

use super::{Lagrangian, Parts};
use qsdp_krylov::{Identity, Options, Pcg, symmetric_fn};
use qsdp_matrix::dense::{self, multiply_single, transpose_single_then};
use qsdp_matrix::derivative::{Derivative, single, view, view_mut};
use qsdp_matrix::{Par, vector};

/// The relative residual of a Newton equation, and the steps that it may take.
const FORCING: f32 = 0.1;
const MAX_KRYLOV_STEPS: usize = 200;

/// The least curvature of an entry, which keeps the Hessian definite: as a share of the typical weight, and of `σ`,
/// whose rounding error it must exceed.
const PROXIMAL: f64 = 5e-3;
const LEAST_CURVATURE: f64 = 1e-6;

pub(super) struct Step {
    pub direction: Vec<f64>,
    /// The diagonal of the Hessian.
    pub stiffness: Vec<f32>,
    pub krylov_steps: usize,
}

/// `σ J = whole I + sign · derivative`, where `J` is the derivative of the negative part.
struct Penalty {
    derivative: Derivative,
    whole: f32,
    sign: f32,
    product: Vec<f32>,
    order: usize,
    par: Par,
}

impl Penalty {
    /// The diagonal of `Diag(curvature) + σ J`.
    fn diagonal(&mut self, curvature: &[f32]) -> Vec<f32> {
        let (n, [left, right]) = (self.order, self.derivative.diagonal_factors());
        let product = view_mut(&mut self.product, n);
        multiply_single(product, view(&left, n), view(&right, n).transpose(), self.par);
        let (mut diagonal, Self { product, whole, sign, .. }) = (vec![0.0; n * n], &*self);
        transpose_single_then(&mut diagonal, product, n, self.par, |offset, panel| {
            for (out, (own, q)) in
                panel.iter_mut().zip(product[offset..].iter().zip(&curvature[offset..]))
            {
                *out = q + (whole + 0.5 * sign * (*out + own)).max(0.0);
            }
        });
        diagonal
    }

    /// `out = scales ∘ (Diag(curvature) + σ J) change`.
    fn apply(&mut self, [scales, curvature]: [&[f32]; 2], change: &[f32], out: &mut [f32]) {
        let (n, par) = (self.order, self.par);
        let [left, right] = self.derivative.factors(|out, thin| {
            multiply_single(view_mut(out, n), view(change, n), view(thin, n), par)
        });
        let product = view_mut(&mut self.product, n);
        multiply_single(product, view(left, n), view(right, n).transpose(), par);
        let (whole, half) = (self.whole, 0.5 * self.sign);
        transpose_single_then(out, &self.product, n, par, |offset, panel| {
            let [own, scales, curvature, change] =
                [&self.product, scales, curvature, change].map(|all| &all[offset..][..panel.len()]);
            for (k, out) in panel.iter_mut().enumerate() {
                *out = scales[k] * ((curvature[k] + whole) * change[k] + half * (*out + own[k]));
            }
        });
    }
}

impl Lagrangian<'_> {
    /// `Q`, with its small entries raised.
    fn curvature(&self, penalty: f64) -> Vec<f32> {
        let shares: Vec<f64> =
            self.first_scales.iter().zip(&self.scales).map(|(a, b)| (a / b).powi(2)).collect();
        let proximal = PROXIMAL * penalty.min(1.0);
        let least = shares.iter().flat_map(|a| shares.iter().map(move |b| proximal * a * b));
        let raised = self.weights.iter().zip(least).map(|(weight, least)| weight.max(least));
        // Its products must not overflow.
        raised.map(|weight| weight.clamp(LEAST_CURVATURE * penalty, 1e20) as f32).collect()
    }

    /// Solves `(Q + σ J) ΔX = −gradient`, where the entries that a limit holds go straight to it.
    pub(super) fn newton_step(
        &self,
        x: &[f64],
        gradient: &[f64],
        parts: &Parts,
        penalty: f64,
        pcg: &mut Pcg<f32>,
    ) -> Step {
        let (n, par, (side, flipped)) = (self.task.order, self.par, self.side(&parts.values, true));
        let mut hessian = Penalty {
            derivative: Derivative::new(&parts.values, side, &parts.vectors, 1.0, par),
            whole: if flipped { 0.0 } else { penalty as f32 },
            sign: if flipped { penalty as f32 } else { -penalty as f32 },
            product: vec![0.0; n * n],
            order: n,
            par,
        };
        let curvature = self.curvature(penalty);
        let stiffness = hessian.diagonal(&curvature);
        // The equation is scaled to a unit diagonal, and the held entries out of it.
        let mut scales: Vec<f32> = stiffness.iter().map(|value| value.sqrt().recip()).collect();

        // The step for J = I settles the heavy entries, whose gradient would otherwise be all that the forcing sees.
        let mut direction: Vec<f64> =
            gradient.iter().zip(&curvature).map(|(g, &q)| -g / (f64::from(q) + penalty)).collect();
        for limit in &self.limits {
            let at = limit.at;
            if let Some(end) = limit.holds(x[at] - gradient[at] / f64::from(stiffness[at])) {
                direction[at] = end - x[at];
                scales[at] = 0.0;
            }
        }
        let size = vector::max_norm(&direction).max(f64::MIN_POSITIVE);
        let mut change: Vec<f32> = direction.iter().map(|value| single(value / size)).collect();
        // That leaves the residual σ (I − J) ΔX, whose negative is solved for.
        let (mut rhs, mut excess) = (vec![0.0; n * n], vec![-penalty as f32; n * n]);
        hessian.apply([&scales, &excess], &change, &mut rhs);

        let operator = symmetric_fn(n * n, |scaled: &[f32], out: &mut [f32]| {
            change
                .iter_mut()
                .zip(scaled.iter().zip(&scales))
                .for_each(|(out, (x, s))| *out = x * s);
            hessian.apply([&scales, &curvature], &change, out);
        });
        let options =
            Options::new().confirm(false).relative_tolerance(FORCING).max_steps(MAX_KRYLOV_STEPS);
        let stats = pcg.solve(operator, Identity, &rhs, &mut excess, options);
        for (sum, (excess, scale)) in direction.iter_mut().zip(excess.iter().zip(scales)) {
            *sum -= size * f64::from(excess * scale);
        }
        dense::mirror_lower(&mut direction, n);
        Step { direction, krylov_steps: stats.map_or(0, |stats| stats.steps), stiffness }
    }
}
