//! Products with a compressed sparse matrix, given its lines (rows or columns).

use num_traits::Float;

/// `yₖ = lineₖ · x` if `along`, else `y = Σ xₖ lineₖ`.
#[inline]
pub(crate) fn multiply<'a, T: Float + 'a, I: Copy + 'a>(
    lines: impl Iterator<Item = (&'a [I], &'a [T])>,
    index: impl Fn(I) -> usize,
    along: bool,
    (x, y): (&[T], &mut [T]),
) {
    if along {
        for (y, (indices, values)) in y.iter_mut().zip(lines) {
            *y = indices
                .iter()
                .zip(values)
                .fold(T::zero(), |sum, (&i, &value)| sum + value * x[index(i)]);
        }
        return;
    }
    y.fill(T::zero());
    for (&x, (indices, values)) in x.iter().zip(lines) {
        for (&i, &value) in indices.iter().zip(values) {
            y[index(i)] = y[index(i)] + value * x;
        }
    }
}
