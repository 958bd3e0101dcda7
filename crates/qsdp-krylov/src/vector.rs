//! Vector kernels. Sums run in several parts, which the compiler turns into vector instructions.

use num_traits::Float;

const PARTS: usize = 8;

pub(crate) fn dot<T: Float>(x: &[T], y: &[T]) -> T {
    let ((x_chunks, x_rest), (y_chunks, y_rest)) = (x.as_chunks::<PARTS>(), y.as_chunks::<PARTS>());
    let mut sums = [T::zero(); PARTS];
    for (x, y) in x_chunks.iter().zip(y_chunks) {
        (0..PARTS).for_each(|k| sums[k] = sums[k] + x[k] * y[k]);
    }
    let rest = x_rest.iter().zip(y_rest).fold(T::zero(), |sum, (&x, &y)| sum + x * y);
    sums.into_iter().fold(rest, T::add)
}

/// `‖x‖₂`, also where its square would overflow or underflow.
pub(crate) fn norm<T: Float>(x: &[T]) -> T {
    let square = dot(x, x);
    if square.is_normal() || square.is_nan() {
        square.sqrt()
    } else {
        x.iter().fold(T::zero(), |norm, &x| norm.hypot(x))
    }
}

/// `yᵢ = update(yᵢ, xᵢ)`.
#[inline]
pub(crate) fn update<T: Float>(y: &mut [T], x: &[T], update: impl Fn(T, T) -> T) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y = update(*y, x));
}

/// [`update`], returning the new `yᵀy` without a second pass over memory.
#[inline]
pub(crate) fn update_and_square<T: Float>(y: &mut [T], x: &[T], rule: impl Fn(T, T) -> T) -> T {
    const IN_CACHE: usize = 1024;
    y.chunks_mut(IN_CACHE).zip(x.chunks(IN_CACHE)).fold(T::zero(), |sum, (y, x)| {
        update(y, x, &rule);
        sum + dot(y, y)
    })
}

/// Makes `vector` `len` zeros, keeping its allocation.
pub(crate) fn reset<T: Float>(vector: &mut Vec<T>, len: usize) {
    vector.clear();
    vector.resize(len, T::zero());
}
