//! The two precisions, and their vector registers.

use bytemuck::Pod;
use faer::traits::RealField;
use num_traits::Float;
use pulp::Simd;

pub(super) trait Real: RealField + Float + Pod + Into<f64> + Default {
    type Register<S: Simd>: Pod;

    /// Zero for a value whose products would be subnormal, which is slow, in a matrix of norm one.
    fn of(value: f64) -> Self;
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Register<S>;
    /// `a b + c`.
    fn fused<S: Simd>(simd: S, abc: [Self::Register<S>; 3]) -> Self::Register<S>;
    fn total<S: Simd>(simd: S, register: Self::Register<S>) -> Self;
}

macro_rules! real {
    ($real:ty, $tiny:literal, $register:ident, $splat:ident, $fused:ident, $total:ident) => {
        impl Real for $real {
            type Register<S: Simd> = S::$register;

            #[inline(always)]
            fn of(value: f64) -> Self {
                if value.abs() < $tiny { 0.0 } else { value as Self }
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$register {
                simd.$splat(value)
            }

            #[inline(always)]
            fn fused<S: Simd>(simd: S, [a, b, c]: [S::$register; 3]) -> S::$register {
                simd.$fused(a, b, c)
            }

            #[inline(always)]
            fn total<S: Simd>(simd: S, register: S::$register) -> Self {
                simd.$total(register)
            }
        }
    };
}

real!(f32, 1e-15, f32s, splat_f32s, mul_add_e_f32s, reduce_sum_f32s);
real!(f64, 1e-140, f64s, splat_f64s, mul_add_e_f64s, reduce_sum_f64s);

/// The values that fill the widest register.
pub(super) const LANES: usize = 16;

/// Zeros that start on a cache line.
pub(super) struct Aligned<T> {
    values: Vec<T>,
    len: usize,
}

impl<T: Real> Aligned<T> {
    pub fn new(len: usize) -> Self {
        Self { values: vec![T::default(); len + LANES], len }
    }

    fn start(&self) -> usize {
        self.values.as_ptr().align_offset(64).min(LANES)
    }
}

impl<T: Real> std::ops::Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.values[self.start()..][..self.len]
    }
}

impl<T: Real> std::ops::DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        let start = self.start();
        &mut self.values[start..][..self.len]
    }
}

/// Four columns at once: returns their products with `x` if `DOTS`, and adds their combination to `y` if `SUM`.
/// All have one length, a multiple of [`LANES`].
#[inline(always)]
pub(super) fn sweep<T: Real, S: Simd, const DOTS: bool, const SUM: bool>(
    simd: S,
    columns: [&[T]; 4],
    x: &[T],
    (weights, y): ([T; 4], &mut [T]),
) -> [T; 4] {
    let y: &mut [T::Register<S>] = bytemuck::cast_slice_mut(y);
    let [a, b, c, d, x] = [columns[0], columns[1], columns[2], columns[3], x];
    let registers = |values| &bytemuck::cast_slice::<T, T::Register<S>>(values)[..y.len()];
    let (a, b, c, d, x) = (registers(a), registers(b), registers(c), registers(d), registers(x));
    let weights = [
        T::splat(simd, weights[0]),
        T::splat(simd, weights[1]),
        T::splat(simd, weights[2]),
        T::splat(simd, weights[3]),
    ];
    let mut dots = [T::splat(simd, T::default()); 4];
    for (i, y) in y.iter_mut().enumerate() {
        let (entries, mut sum) = ([a[i], b[i], c[i], d[i]], *y);
        for k in 0..4 {
            if DOTS {
                dots[k] = T::fused(simd, [entries[k], x[i], dots[k]]);
            }
            if SUM {
                sum = T::fused(simd, [entries[k], weights[k], sum]);
            }
        }
        if SUM {
            *y = sum;
        }
    }
    let mut totals = [T::default(); 4];
    for k in 0..if DOTS { 4 } else { 0 } {
        totals[k] = T::total(simd, dots[k]);
    }
    totals
}

/// `xᵀy`, for a length that is a multiple of [`LANES`].
#[inline(always)]
pub(super) fn dot<T: Real, S: Simd>(simd: S, x: &[T], y: &[T]) -> T {
    let [x, y] = [x, y].map(bytemuck::cast_slice::<T, T::Register<S>>);
    let mut sum = T::splat(simd, T::default());
    for (x, y) in x.iter().zip(y) {
        sum = T::fused(simd, [*x, *y, sum]);
    }
    T::total(simd, sum)
}
