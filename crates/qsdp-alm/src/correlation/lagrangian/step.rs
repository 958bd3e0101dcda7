//! The Newton step of the augmented Lagrangian, by conjugate gradients in single precision.

use super::{Iterate, Lagrangian};
use qsdp_krylov::{Diagonal, Options, Pcg, symmetric_fn};
use qsdp_matrix::dense::{self, multiply_single};
use qsdp_matrix::derivative::smaller_side;
use qsdp_matrix::derivative::{Derivative, single, view, view_mut};
use qsdp_matrix::vector;

/// The relative residual of a Newton equation, and the steps that it may take.
const FORCING: f32 = 0.1;
const MAX_KRYLOV_STEPS: usize = 100;

/// The curvature of an entry whose weight is zero, which keeps the Hessian definite.
const PROXIMAL: f64 = 1e-3;

/// The least curvature of any other: above the rounding error of single precision.
const LEAST_CURVATURE: f64 = 1e-5;

impl Lagrangian<'_> {
    /// Moves `X` by a solution of `(Q + σ J) ΔX = −gradient`, where `J` is the derivative of the negative
    /// part. The held entries go straight to their values. Returns the Krylov steps.
    pub(super) fn newton_step(
        &self,
        iterate: &mut Iterate,
        gradient: &[f64],
        penalty: f64,
        pcg: &mut Pcg<f32>,
    ) -> usize {
        let (n, par, (side, flipped)) = (self.task.order, self.par, smaller_side(&iterate.values));
        let mut derivative = Derivative::new(&iterate.values, side, &iterate.vectors, 1.0, par);
        let (whole, sign) =
            if flipped { (0.0, penalty as f32) } else { (penalty, -penalty as f32) };
        let floored =
            |weight: f64| if weight == 0.0 { PROXIMAL } else { weight.max(LEAST_CURVATURE) };
        let curvature: Vec<f32> =
            self.weights.iter().map(|&weight| (floored(weight) + whole) as f32).collect();
        let mut product = vec![0.0; n * n];
        let mut add_symmetrized = |out: &mut [f32], [left, right]: [&[f32]; 2]| {
            multiply_single(
                view_mut(&mut product, n),
                view(left, n),
                view(right, n).transpose(),
                par,
            );
            add_with_transpose(out, 0.5 * sign, &product, n);
        };
        let mut diagonal = curvature.clone();
        add_symmetrized(&mut diagonal, derivative.diagonal_factors().each_ref().map(Vec::as_slice));
        diagonal.iter_mut().for_each(|value| *value = value.max(PROXIMAL as f32));
        let mut hessian = |change: &[f32], out: &mut [f32]| {
            out.iter_mut()
                .zip(curvature.iter().zip(change))
                .for_each(|(out, (curvature, change))| *out = curvature * change);
            add_symmetrized(
                out,
                derivative.factors(|out, thin| {
                    multiply_single(view_mut(out, n), view(change, n), view(thin, n), par)
                }),
            );
            self.held.iter().for_each(|&at| out[at] = 0.0);
        };

        let size = self
            .held
            .iter()
            .fold(vector::max_norm(gradient).max(f64::MIN_POSITIVE), |size, &at| {
                size.max((self.center[at] - iterate.x[at]).abs())
            });
        let (mut change, mut rhs) = (vec![0.0; n * n], vec![0.0; n * n]);
        self.held
            .iter()
            .for_each(|&at| change[at] = single((self.center[at] - iterate.x[at]) / size));
        hessian(&change, &mut rhs);
        rhs.iter_mut()
            .zip(gradient)
            .for_each(|(rhs, gradient)| *rhs = -*rhs - single(gradient / size));
        let stats = pcg.solve(
            symmetric_fn(n * n, hessian),
            Diagonal(&diagonal[..]),
            &rhs,
            &mut change,
            Options::new().relative_tolerance(FORCING).max_steps(MAX_KRYLOV_STEPS),
        );
        iterate.x.iter_mut().zip(change).for_each(|(x, change)| *x += size * f64::from(change));
        self.held.iter().for_each(|&at| iterate.x[at] = self.center[at]);
        dense::mirror_lower(&mut iterate.x, n);
        stats.map_or(0, |stats| stats.steps)
    }
}

/// `out += weight (a + aᵀ)`, a strip at a time so that the transposed reads stay in cache.
fn add_with_transpose(out: &mut [f32], weight: f32, a: &[f32], n: usize) {
    const STRIP: usize = 16;
    let mut strip = vec![0.0; STRIP * n];
    for (first, out) in (0..n).step_by(STRIP).zip(out.chunks_mut(STRIP * n)) {
        for (i, column) in a.chunks_exact(n).enumerate() {
            strip[i..]
                .iter_mut()
                .step_by(n)
                .zip(&column[first..])
                .for_each(|(slot, &value)| *slot = value);
        }
        out.iter_mut()
            .zip(a[first * n..].iter().zip(&strip))
            .for_each(|(out, (own, mirror))| *out += weight * (own + mirror));
    }
}
