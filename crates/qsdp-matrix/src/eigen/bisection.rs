//! The eigenvalues of a tridiagonal matrix, by bisection on Sturm counts, many at a time in the lanes of the registers.

use crate::parallel;
use faer::Par;

/// Enough eigenvalues at a time to hide the latency of a division.
const BATCH: usize = 32;

/// These halve Gershgorin's interval to below the rounding error of its ends.
const HALVINGS: usize = 56;

/// Sets `values` to the eigenvalues in ascending order, for a matrix whose norm is near one or that is zero.
pub(super) fn eigenvalues(diagonal: &[f64], off_diagonal: &[f64], values: &mut [f64], par: Par) {
    let largest = crate::vector::max_norm;
    let radius = largest(diagonal) + 2.0 * largest(off_diagonal);
    // A square above zero turns a zero pivot into an infinite one, and never into NaN.
    let squares: Vec<f64> =
        std::iter::once(&0.0).chain(off_diagonal).map(|e| (e * e).max(1e-200)).collect();
    parallel::for_each_chunk(values, BATCH, par, |first, values| {
        let (mut middles, mut reach) = ([0.0; BATCH], radius);
        vectorized!(|_| for _ in 0..HALVINGS {
            // The negative pivots of T − x I are as many as the eigenvalues below x.
            let (mut pivots, mut below) = ([1.0_f64; BATCH], [0_u64; BATCH]);
            for (d, square) in diagonal.iter().zip(&squares) {
                for k in 0..BATCH {
                    pivots[k] = (d - middles[k]) - square / pivots[k];
                    below[k] += pivots[k].to_bits() >> 63;
                }
            }
            reach *= 0.5;
            for k in 0..BATCH {
                middles[k] += if below[k] as usize > first + k { -reach } else { reach };
            }
        });
        values.copy_from_slice(&middles[..values.len()]);
    });
    values.sort_by(f64::total_cmp);
}
