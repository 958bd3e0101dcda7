//! Conjugate gradients, for as long as `bᵀA⁻¹b` still grows.

use super::barrier::moved;
use qsdp_matrix::vector;

/// The gains of so many steps together stand for all that is left to gain.
const WINDOW: usize = 3;

const MAX_STEPS: usize = 300;

/// Approaches `A⁻¹b` until `is_done(square, gain)`, for the lower bound `square` on `bᵀA⁻¹b` and its latest gain. Returns
/// the solution and that bound. `precondition` approximates `A⁻¹`.
pub(super) fn solve(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
    b: &[f64],
    is_done: impl Fn(f64, f64) -> bool,
) -> (Vec<f64>, f64) {
    let (mut x, mut residual, mut search) = (vec![0.0; b.len()], b.to_vec(), vec![0.0; b.len()]);
    let (mut square, mut last, mut gains) = (0.0, 1.0, [f64::INFINITY; WINDOW]);
    for step in 0..MAX_STEPS {
        let scaled = precondition(&residual);
        let product = vector::dot(&scaled, &residual);
        (search, last) = (moved(&scaled, product / last, &search), product);
        let image = apply(&search);
        let length = product / vector::dot(&search, &image);
        if !(length > 0.0 && length.is_finite()) {
            break;
        }
        vector::axpy(length, &search, &mut x);
        vector::axpy(-length, &image, &mut residual);
        gains[step % WINDOW] = length * product;
        square += length * product;
        if is_done(square, gains.iter().sum()) {
            break;
        }
    }
    (x, square)
}
