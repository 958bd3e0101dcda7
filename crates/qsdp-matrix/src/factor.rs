//! Dense Cholesky factorization and what is computed from it.
//!
//! A factor `L` occupies the lower triangle of a column-major slice; the rest is ignored.

use crate::dense::{mirror_lower, square, square_mut};
use crate::{FactorError, parallel, simd};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{self as llt, LltParams};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{triangular_inverse, triangular_solve};
use faer::{Accum, MatMut, Par, Spec};

/// Up to this order, plain loops beat the set-up of faer's blocked kernels.
const SMALL_ORDER: usize = 12;

fn cubic_par(par: Par, n: usize) -> Par {
    // A factorization has many short stages, each with a handover of its own.
    parallel::for_flops(par, (n as f64).powi(3) / 6.0)
}

/// Overwrites the lower triangle of `a` with `L`, where `a = L Lᵀ`.
///
/// # Errors
/// [`FactorError::NotPositiveDefinite`] if a pivot is not positive and finite. `a` is then partly overwritten.
pub fn cholesky(a: &mut [f64], n: usize, par: Par) -> Result<(), FactorError> {
    if n <= SMALL_ORDER {
        return small_cholesky(a, n);
    }
    let par = cubic_par(par, n);
    let params: Spec<LltParams, f64> = Default::default();
    let mut scratch = MemBuffer::new(llt::cholesky_in_place_scratch::<f64>(n, par, params));
    let stack = MemStack::new(&mut scratch);
    let outcome = llt::cholesky_in_place(square_mut(a, n), Default::default(), par, stack, params);
    let finite = a.iter().step_by(n + 1).all(|pivot| pivot.is_finite());
    if outcome.is_ok() && finite { Ok(()) } else { Err(FactorError::NotPositiveDefinite) }
}

fn small_cholesky(a: &mut [f64], n: usize) -> Result<(), FactorError> {
    for j in 0..n {
        let (done, rest) = a.split_at_mut(j * n);
        let column = &mut rest[j..n];
        for earlier in done.chunks_exact(n) {
            column.iter_mut().zip(&earlier[j..]).for_each(|(c, e)| *c -= earlier[j] * e);
        }
        if !(column[0] > 0.0 && column[0].is_finite()) {
            return Err(FactorError::NotPositiveDefinite);
        }
        let inverse_pivot = column[0].sqrt().recip();
        column.iter_mut().for_each(|value| *value *= inverse_pivot);
    }
    Ok(())
}

/// Sets the strict upper triangle to zero, so that a factor can enter general products.
pub fn clear_upper(l: &mut [f64], n: usize) {
    for (j, column) in l.chunks_exact_mut(n.max(1)).enumerate() {
        column[..j].fill(0.0);
    }
}

/// Four columns from `first` on, below their diagonal block.
#[inline(always)]
fn below_four(l: &[f64], n: usize, first: usize) -> [&[f64]; 4] {
    [0, 1, 2, 3].map(|k| &l[(first + k) * n..][first + 4..n])
}

/// `x = L⁻¹ x`.
pub fn solve_lower(l: &[f64], x: &mut [f64]) {
    let n = x.len();
    // Short columns are in cache, and faster one by one.
    let long = n.saturating_sub(512).next_multiple_of(4);
    vectorized!(|simd| {
        for first in (0..long).step_by(4) {
            for j in first..first + 4 {
                x[j] /= l[j + j * n];
                (j + 1..first + 4).for_each(|i| x[i] -= l[i + j * n] * x[j]);
            }
            let alphas = [0, 1, 2, 3].map(|k| -x[first + k]);
            simd::axpy_many(simd, alphas, below_four(l, n, first), &mut x[first + 4..]);
        }
        for j in long..n {
            x[j] /= l[j + j * n];
            simd::axpy(simd, -x[j], &l[j * n..][j + 1..n], &mut x[j + 1..]);
        }
    });
}

/// `x = L⁻ᵀ x`.
pub fn solve_lower_transposed(l: &[f64], x: &mut [f64]) {
    let n = x.len();
    vectorized!(|simd| for first in (0..n).step_by(4).rev() {
        let end = n.min(first + 4);
        let known = match end < n {
            true => simd::dot_four(simd, below_four(l, n, first), &x[end..]),
            false => [0.0; 4],
        };
        for j in (first..end).rev() {
            let near: f64 = (j + 1..end).map(|i| l[i + j * n] * x[i]).sum();
            x[j] = (x[j] - known[j - first] - near) / l[j + j * n];
        }
    });
}

/// `x = (L Lᵀ)⁻¹ x`.
pub fn solve(l: &[f64], x: &mut [f64]) {
    solve_lower(l, x);
    solve_lower_transposed(l, x);
}

/// `b = L⁻¹ b` for a matrix `b`.
pub fn solve_lower_matrix(l: &[f64], b: MatMut<'_, f64>, par: Par) {
    let n = b.nrows();
    let par = parallel::for_flops(par, (n * n) as f64 * b.ncols() as f64 / 2.0);
    triangular_solve::solve_lower_triangular_in_place(square(l, n), b, par);
}

/// `b = L⁻ᵀ b` for a matrix `b`.
pub fn solve_lower_transposed_matrix(l: &[f64], b: MatMut<'_, f64>, par: Par) {
    let n = b.nrows();
    let par = parallel::for_flops(par, (n * n) as f64 * b.ncols() as f64 / 2.0);
    triangular_solve::solve_upper_triangular_in_place(square(l, n).transpose(), b, par);
}

/// `out = (L Lᵀ)⁻¹`, exactly symmetric. `work` has the size of `out`.
pub fn inverse(out: &mut [f64], l: &[f64], n: usize, work: &mut [f64], par: Par) {
    if n <= SMALL_ORDER {
        out.fill(0.0);
        for (j, column) in out.chunks_exact_mut(n.max(1)).enumerate() {
            column[j] = 1.0;
            solve(l, column);
        }
    } else {
        let par = cubic_par(par, n);
        triangular_inverse::invert_lower_triangular(square_mut(work, n), square(l, n), par);
        let (lower, upper) = (BlockStructure::TriangularLower, BlockStructure::TriangularUpper);
        let (root, target) = (square(work, n), square_mut(out, n));
        let accumulate = Accum::Replace;
        triangular::matmul(
            target,
            lower,
            accumulate,
            root.transpose(),
            upper,
            root,
            lower,
            1.0,
            par,
        );
    }
    mirror_lower(out, n);
}

/// Whether all eigenvalues are above `level`, by a Cholesky factorization.
pub fn is_above(mut matrix: Vec<f64>, level: f64, par: Par) -> bool {
    let n = matrix.len().isqrt();
    crate::dense::add_to_diagonal(&mut matrix, n, -level);
    cholesky(&mut matrix, n, par).is_ok()
}
