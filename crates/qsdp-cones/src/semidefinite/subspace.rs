//! The few positive eigenpairs of a matrix, from those of a similar one: Rayleigh-Ritz steps on a block Krylov space.

use qsdp_matrix::dense::{self, multiply, multiply_add, multiply_symmetric, square};
use qsdp_matrix::{MatMut, MatRef, Par, eigen, vector};

/// The space has about one in so many of all dimensions, in at most so many blocks; and the steps that may be taken.
const SHARE: usize = 5;
const MAX_DEPTH: usize = 10;
const MAX_STEPS: usize = 3;

/// A direction with less than this share of the largest square in its block is dependent on the others.
const DEPENDENT: f64 = 1e-10;

fn view(values: &[f64], rows: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, rows, values.len() / rows)
}

fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>, par: Par) -> Vec<f64> {
    let mut out = vec![0.0; a.nrows() * b.ncols()];
    multiply(MatMut::from_column_major_slice_mut(&mut out, a.nrows(), b.ncols()), a, b, par);
    out
}

/// An orthonormal basis of what the orthonormal `basis` leaves of `block`.
fn complement(mut block: Vec<f64>, basis: MatRef<'_, f64>, par: Par) -> Option<Vec<f64>> {
    let n = basis.nrows();
    // The second round removes the rounding error of the first.
    for _ in 0..2 {
        let width = Some(block.len() / n).filter(|&width| width > 0)?;
        let (along, mut gram) =
            (product(basis.transpose(), view(&block, n), par), vec![0.0; width * width]);
        multiply_add(
            MatMut::from_column_major_slice_mut(&mut block, n, width),
            -1.0,
            basis,
            view(&along, basis.ncols()),
            par,
        );
        multiply_symmetric(&mut gram, view(&block, n).transpose(), view(&block, n), par);
        let (squares, mut axes) = eigen::eigenpairs(&gram, width, par).ok()?;
        let first = squares.partition_point(|&square| square <= DEPENDENT * squares[width - 1]);
        dense::scale_columns(&mut axes, width, |j| squares[j].sqrt().recip());
        block = product(view(&block, n), view(&axes[first * width..], width), par);
    }
    Some(block)
}

/// The largest eigenpairs of the symmetric `matrix` in ascending order, as many as `start` has
/// columns. `None` unless some are negative, and the positive part has an error of at most about `allowed`.
pub(super) fn leading(
    matrix: &[f64],
    start: &[f64],
    allowed: f64,
    par: Par,
) -> Option<(Vec<f64>, Vec<f64>)> {
    let n = matrix.len().isqrt();
    // The start may come from single precision.
    let mut basis = complement(start.to_vec(), view(&vec![0.0; n], n), par)?;
    let count = basis.len() / n;
    let mut images = product(square(matrix, n), view(&basis, n), par);
    for _ in 0..MAX_STEPS {
        let mut newest = 0;
        for _ in 0..(n / (SHARE * count)).min(MAX_DEPTH) {
            let Some(block) = complement(images[newest..].to_vec(), view(&basis, n), par) else {
                break;
            };
            newest = images.len();
            images.extend(product(square(matrix, n), view(&block, n), par));
            basis.extend(block);
        }
        let (order, small) =
            (basis.len() / n, product(view(&basis, n).transpose(), view(&images, n), par));
        let (mut values, axes) = eigen::eigenpairs(&small, order, par).ok()?;
        let (values, axes) =
            (values.split_off(order - count), view(&axes[(order - count) * order..], order));
        [basis, images] = [basis, images].map(|all| product(view(&all, n), axes, par));
        let mut error = 0.0_f64;
        for ((vector, image), &value) in
            basis.chunks_exact(n).zip(images.chunks_exact(n)).zip(&values)
        {
            let mut residual = image.to_vec();
            vector::axpy(-value, vector, &mut residual);
            // A negative Ritz value may hide a positive eigenvalue, by as much as its residual allows.
            error = error.hypot((vector::norm(&residual) + value.min(0.0)).max(0.0));
        }
        if error <= allowed {
            return (values[0] < 0.0).then_some((values, basis));
        }
    }
    None
}
