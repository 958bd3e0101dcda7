//! Vector operations on slices of equal length.

use crate::{parallel, simd};
use faer::Par;

/// Entries per task of a parallel pass. Fixed, so that sums do not depend on the thread count.
const CHUNK: usize = 1 << 15;

/// `xᵀy`.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    vectorized!(|simd| simd::dot(simd, x, y))
}

/// `xᵀy` as if in twice the precision, with the terms of a zero `yᵢ` left out.
///
/// T. Ogita, S. M. Rump and S. Oishi, "Accurate sum and dot product".
pub fn accurate_dot(x: &[f64], y: &[f64]) -> f64 {
    const LANES: usize = 16;
    #[inline(always)]
    fn add(high: &mut f64, low: &mut f64, a: f64, b: f64) {
        let a = if b == 0.0 { 0.0 } else { a };
        let product = a * b;
        let sum = *high + product;
        let taken = sum - *high;
        *low += (*high - (sum - taken)) + (product - taken) + a.mul_add(b, -product);
        *high = sum;
    }
    let len = x.len().min(y.len());
    let ((x, x_rest), (y, y_rest)) = (x[..len].as_chunks::<LANES>(), y[..len].as_chunks::<LANES>());
    vectorized!(|_| {
        let (mut highs, mut lows) = ([0.0; LANES], [0.0; LANES]);
        for (x, y) in x.iter().zip(y) {
            for k in 0..LANES {
                add(&mut highs[k], &mut lows[k], x[k], y[k]);
            }
        }
        let (mut high, mut low) = (0.0, lows.iter().sum());
        for (&a, &b) in x_rest.iter().zip(y_rest).chain(highs.iter().zip(&[1.0; LANES])) {
            add(&mut high, &mut low, a, b);
        }
        high + low
    })
}

/// `‖x‖₂`, also where its square overflows or underflows.
pub fn norm(x: &[f64]) -> f64 {
    let square = dot(x, x);
    if square.is_normal() || square.is_nan() {
        return square.sqrt();
    }
    x.iter().filter(|&&value| value != 0.0).fold(0.0, |norm, &value| value.hypot(norm))
}

/// `‖x‖∞`.
pub fn max_norm(x: &[f64]) -> f64 {
    // Without their signs the bits of numbers are in their order, and integers vectorize. NaN does not count.
    let magnitude = |value: &f64| if value.is_nan() { 0 } else { value.abs().to_bits() };
    match x.len() {
        ..64 => f64::from_bits(x.iter().map(magnitude).fold(0, u64::max)),
        _ => f64::from_bits(vectorized!(|_| x.iter().map(magnitude).fold(0, u64::max))),
    }
}

/// `y += alpha x`.
pub fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    vectorized!(|simd| simd::axpy(simd, alpha, x, y));
}

/// `x *= alpha`.
#[inline]
pub fn scale(alpha: f64, x: &mut [f64]) {
    x.iter_mut().for_each(|value| *value *= alpha);
}

/// `yᵢ = update(yᵢ, xᵢ)`, in parallel when the vectors are long.
pub fn update(y: &mut [f64], x: &[f64], par: Par, update: impl Fn(f64, f64) -> f64 + Sync) {
    let par = parallel::for_entries(par, y.len());
    parallel::for_each_chunk(y, CHUNK, par, |offset, y| {
        vectorized!(|_| y.iter_mut().zip(&x[offset..]).for_each(|(y, &x)| *y = update(*y, x)));
    });
}

/// `y = x`, in parallel when the vectors are long.
pub fn copy(y: &mut [f64], x: &[f64], par: Par) {
    update(y, x, par, |_, x| x);
}

/// `‖x − y‖₂`.
pub fn distance(x: &[f64], y: &[f64], par: Par) -> f64 {
    let mut sums = vec![0.0; x.len().div_ceil(CHUNK)];
    parallel::for_each_chunk(&mut sums, 1, parallel::for_entries(par, x.len()), |index, sum| {
        let (x, y) = (&x[index * CHUNK..], &y[index * CHUNK..]);
        sum[0] = x.iter().zip(y).take(CHUNK).map(|(x, y)| (x - y) * (x - y)).sum();
    });
    sums.iter().sum::<f64>().sqrt()
}
