//! Loops that the compiler vectorizes for the processor found at run time.
//!
//! Sums use a fixed number of partial sums, so results do not depend on the instruction set.

/// Compiles a block once per instruction set and runs the best one available.
macro_rules! vectorized {
    ($body:expr) => {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || $body,
        )
    };
}

#[inline(always)]
pub(crate) fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    let (x_chunks, x_rest) = x.as_chunks::<8>();
    let (y_chunks, y_rest) = y.as_chunks_mut::<8>();
    for (x, y) in x_chunks.iter().zip(y_chunks) {
        add_scaled(y, alpha, x);
    }
    for (x, y) in x_rest.iter().zip(y_rest) {
        *y += alpha * x;
    }
}

#[inline(always)]
pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    let (x_chunks, x_rest) = x.as_chunks::<8>();
    let (y_chunks, y_rest) = y.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (x, y) in x_chunks.iter().zip(y_chunks) {
        add_product(&mut sums, x, y);
    }
    let rest: f64 = x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum();
    // Hiding the sums keeps the optimizer from narrowing the loop to fit their final reduction.
    std::hint::black_box(sums).iter().sum::<f64>() + rest
}

/// `sum += alpha x`, lane by lane.
#[inline(always)]
pub(crate) fn add_scaled<const N: usize>(sum: &mut [f64; N], alpha: f64, x: &[f64; N]) {
    *sum = std::array::from_fn(|lane| sum[lane] + alpha * x[lane]);
}

/// `sum += x ∘ y`, lane by lane.
#[inline(always)]
pub(crate) fn add_product<const N: usize>(sum: &mut [f64; N], x: &[f64; N], y: &[f64; N]) {
    *sum = std::array::from_fn(|lane| sum[lane] + x[lane] * y[lane]);
}

/// `N` values on a cache-line boundary.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Aligned<const N: usize>(pub [f64; N]);

impl<const N: usize> Aligned<N> {
    pub const ZERO: Self = Self([0.0; N]);
}
