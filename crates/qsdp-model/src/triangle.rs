//! The rows of a real semidefinite cone in the inequality form.
//!
//! A symmetric matrix of order `n` has `n(n + 1)/2` of them: its lower triangle by columns, with `√2` times the entries
//! off the diagonal. The dot product of two such vectors is the inner product of their matrices.
//!
//! ```
//! use qsdp_model::{Mat, triangle};
//!
//! let matrix = Mat::from_fn(3, 3, |i, j| (i + j) as f64);
//! let rows = triangle::pack(matrix.as_ref());
//! assert_eq!(rows[triangle::position(3, 2, 2)], 4.0);
//! assert!((triangle::unpack(&rows)? - matrix).norm_max() < 1e-15);
//! # Ok::<(), qsdp_model::ModelError>(())
//! ```

use crate::ModelError;
use qsdp_matrix::{Mat, MatRef};
use std::f64::consts::SQRT_2;

/// The row, within a cone of order `n`, of the entry `(row, col)` and of its mirror image. Both must be below `n`.
pub fn position(n: usize, row: usize, col: usize) -> usize {
    let (row, col) = (row.max(col), row.min(col));
    col * (2 * n - col - 1) / 2 + row
}

/// The rows of the symmetric part `(M + Mᵀ)/2` of a square matrix.
///
/// # Panics
/// If the matrix is not square.
pub fn pack(matrix: MatRef<'_, f64>) -> Vec<f64> {
    let n = matrix.nrows();
    assert_eq!(n, matrix.ncols(), "only a square matrix has a triangle");
    let value =
        |i, j| if i == j { matrix[(i, i)] } else { (matrix[(i, j)] + matrix[(j, i)]) / SQRT_2 };
    (0..n).flat_map(|j| (j..n).map(move |i| value(i, j))).collect()
}

/// The symmetric matrix that has these rows, such as a cone's part of the slacks or of the multipliers.
///
/// # Errors
/// [`ModelError::Shape`] unless there are `n(n + 1)/2` rows for some `n`.
pub fn unpack(rows: &[f64]) -> Result<Mat<f64>, ModelError> {
    let n = (2 * rows.len()).isqrt();
    if n * (n + 1) / 2 != rows.len() {
        return Err(ModelError::Shape(format!("no triangle has {} entries", rows.len())));
    }
    Ok(Mat::from_fn(n, n, |i, j| rows[position(n, i, j)] / if i == j { 1.0 } else { SQRT_2 }))
}
