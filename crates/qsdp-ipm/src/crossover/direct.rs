//! `X̃ = K ∘ (Ãᵀy − r)` and `Ã(X̃) = p` by a dense factorization, where some weights are infinite.
//!
//! With `B` the columns of `Ã` that have infinite weight and `M` the Schur complement of the rest,
//! the matrix is `[M + δI, B; Bᵀ, −δI]`. The shift picks a short step where degeneracy leaves a choice.

use qsdp_matrix::dense::{multiply_add_lower, square_mut};
use qsdp_matrix::{ConstraintMap, IndefiniteFactor, MatRef, RotatedMap, svec, vector};

/// `δ`, for constraints of unit norm.
const SHIFT: f64 = 1e-12;

/// The flops and the bytes of a solve.
pub(super) fn cost(map: &ConstraintMap, inverse_weights: &[f64]) -> (f64, f64) {
    let count = |chosen: fn(f64) -> bool| {
        svec::positions(map.layout()).filter(|&(at, _)| chosen(inverse_weights[at])).count() as f64
    };
    let (m, columns) = (map.count() as f64, count(f64::is_finite));
    let order = m + count(|inverse| inverse == 0.0);
    ((m + 200.0) * m * columns + order.powi(3), 8.0 * (m * columns + order * order))
}

/// `rhs` is `r` followed by `p`; `solution` is `X̃` followed by `y`.
pub(super) fn solve(
    map: &mut RotatedMap<'_>,
    inverse_weights: &[f64],
    rhs: &[f64],
    solution: &mut [f64],
) {
    let (m, n, par) = (map.map().count(), inverse_weights.len(), map.par());
    let active: Vec<(usize, usize)> = svec::positions(map.map().layout())
        .filter(|&(at, _)| inverse_weights[at].is_finite())
        .collect();
    let root = |(lower, upper): (usize, usize)| {
        if lower == upper { 1.0 } else { std::f64::consts::SQRT_2 }
    };
    let mut columns = vec![0.0; m * active.len()];
    map.fill_columns(&mut columns, &active.iter().map(|&(at, _)| at).collect::<Vec<_>>());

    // Each column moves to the border, or is scaled by √K.
    let order = m + active.iter().filter(|&&(at, _)| inverse_weights[at] == 0.0).count();
    let (mut matrix, mut right) = (vec![0.0; order * order], rhs[n..].to_vec());
    for (&pair, column) in active.iter().zip(columns.chunks_exact_mut(m)) {
        let (inverse, r) = (inverse_weights[pair.0], root(pair) * rhs[pair.0]);
        if inverse == 0.0 {
            column
                .iter_mut()
                .enumerate()
                .for_each(|(i, value)| matrix[right.len() + i * order] = std::mem::take(value));
            right.push(r);
        } else {
            vector::axpy(r / inverse, column, &mut right[..m]);
            vector::scale(inverse.sqrt().recip(), column);
        }
    }
    let half = MatRef::from_column_major_slice(&columns, m, active.len());
    multiply_add_lower(
        square_mut(&mut matrix, order).submatrix_mut(0, 0, m, m),
        1.0,
        half,
        half.transpose(),
        par,
    );

    (0..order).for_each(|i| matrix[i * (order + 1)] += SHIFT * if i < m { 1.0 } else { -1.0 });
    IndefiniteFactor::new(matrix, order, par).solve(&mut right);

    let (y, mut unbounded) = (&right[..m], right[m..].iter());
    solution.fill(0.0);
    for (&pair, column) in active.iter().zip(columns.chunks_exact(m)) {
        let inverse = inverse_weights[pair.0];
        let value = if inverse == 0.0 {
            unbounded.next().map_or(0.0, |value| value / root(pair))
        } else {
            vector::dot(column, y) / (root(pair) * inverse.sqrt()) - rhs[pair.0] / inverse
        };
        (solution[pair.0], solution[pair.1]) = (value, value);
    }
    solution[n..].copy_from_slice(y);
}
