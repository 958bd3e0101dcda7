//! The Newton equation of the dual, by conjugate gradients on the smaller side of the spectrum.

use super::projection::{Metric, Projection};
use qsdp_krylov::{Diagonal, Options, Pcg, symmetric_fn};
use qsdp_matrix::dense::multiply_single;
use qsdp_matrix::derivative::{Derivative, single, view, view_mut};
use qsdp_matrix::{Par, vector};

/// The shift, relative to the diagonal, that hides the rounding of single precision.
const SHIFT: f64 = 1e-6;

const MAX_STEPS: usize = 200;

/// An entry of a product costs about this many times more alone than within the whole product.
const SAMPLING_OVERHEAD: usize = 200;

fn has_many_fixed(metric: &Metric) -> bool {
    SAMPLING_OVERHEAD * (metric.entries.len() - metric.order) > metric.order.pow(2)
}

/// `out = weight A(R Tᵀ)`, symmetrized.
fn sample(metric: &Metric, out: &mut [f64], weight: f64, [left, right]: [&[f32]; 2], par: Par) {
    let n = metric.order;
    if has_many_fixed(metric) {
        let mut whole = vec![0.0; n * n];
        multiply_single(view_mut(&mut whole, n), view(left, n), view(right, n).transpose(), par);
        let entry = |&(i, j): &(usize, usize)| {
            0.5 * weight * f64::from(whole[i + j * n] + whole[j + i * n])
        };
        return out.iter_mut().zip(&metric.entries).for_each(|(out, place)| *out = entry(place));
    }
    out.fill(0.0);
    for (left, right) in left.chunks_exact(n).zip(right.chunks_exact(n)) {
        out.iter_mut()
            .zip(left.iter().zip(right))
            .for_each(|(out, (a, b))| *out += f64::from(a * b));
        out.iter_mut().zip(&metric.entries).skip(n).for_each(|(out, &(i, j))| {
            *out += 0.5 * f64::from(left[i] * right[j] + left[j] * right[i])
        });
    }
    vector::scale(weight, out);
}

/// `out = Aᵀ(h) T`.
fn times_thin(metric: &Metric, out: &mut [f32], h: &[f32], thin: &[f32], par: Par) {
    let n = metric.order;
    if has_many_fixed(metric) {
        let mut whole = vec![0.0; n * n];
        for (&(i, j), h) in metric.entries.iter().zip(h) {
            whole[i + j * n] += 0.5 * h;
            whole[j + i * n] += 0.5 * h;
        }
        return multiply_single(view_mut(out, n), view(&whole, n), view(thin, n), par);
    }
    for (out, column) in out.chunks_exact_mut(n).zip(thin.chunks_exact(n)) {
        out.iter_mut().zip(column.iter().zip(h)).for_each(|(out, (v, h))| *out = v * h);
        for (&(i, j), h) in metric.entries.iter().zip(h).skip(n) {
            out[i] += 0.5 * h * column[j];
            out[j] += 0.5 * h * column[i];
        }
    }
}

/// The Jacobian at one projection.
pub(super) struct Jacobian<'a> {
    metric: &'a Metric,
    derivative: Derivative,
    /// It is `whole` on the diagonal, and `weight` times the derivative.
    whole: &'a [f64],
    weight: f64,
    diagonal: Vec<f64>,
    par: Par,
}

impl<'a> Jacobian<'a> {
    pub fn new(metric: &'a Metric, projection: &Projection, par: Par) -> Self {
        let Projection { values, vectors, side, .. } = projection;
        let largest =
            metric.root_scales().map_or_else(|| vector::max_norm(vectors), vector::max_norm);
        let derivative = Derivative::new(values, side.clone(), vectors, largest, par);
        // The derivative of the positive part is what that of the negative part leaves of the identity.
        let (weight, whole) = match &metric.curvature {
            Some(curvature) if projection.flipped => (-largest.powi(4), &curvature[..]),
            _ => (largest.powi(4), &[][..]),
        };
        let mut diagonal = vec![0.0; metric.entries.len()];
        let factors = derivative.diagonal_factors();
        sample(metric, &mut diagonal, weight, factors.each_ref().map(Vec::as_slice), par);
        vector::scale(0.5, &mut diagonal[metric.order..]);
        diagonal.iter_mut().zip(whole).for_each(|(value, whole)| *value += (1.0 + SHIFT) * whole);
        diagonal.iter_mut().for_each(|value| *value = value.max(1e-12 * weight.abs()));
        Self { metric, derivative, whole, weight, diagonal, par }
    }

    /// The Newton direction for a `residual`, to a relative `tolerance`, and the steps that it took.
    pub fn direction(&mut self, residual: &[f64], tolerance: f64) -> (Vec<f64>, usize) {
        let Self { metric, derivative, whole, weight, diagonal, par } = self;
        let operator = symmetric_fn(diagonal.len(), |h: &[f64], out: &mut [f64]| {
            let size = vector::max_norm(h).max(f64::MIN_POSITIVE);
            let scaled: Vec<f32> = h.iter().map(|h| single(h / size)).collect();
            let factors =
                derivative.factors(|out, thin| times_thin(metric, out, &scaled, thin, *par));
            sample(metric, out, *weight * size, factors, *par);
            out.iter_mut().enumerate().for_each(|(k, out)| {
                *out += (SHIFT * diagonal[k] + whole.get(k).unwrap_or(&0.0)) * h[k]
            });
        });
        let mut direction = residual.to_vec();
        let options =
            Options::new().confirm(false).relative_tolerance(tolerance).max_steps(MAX_STEPS);
        let stats =
            Pcg::new().solve(operator, Diagonal(&diagonal[..]), residual, &mut direction, options);
        (direction, stats.map_or(0, |stats| stats.steps))
    }
}
