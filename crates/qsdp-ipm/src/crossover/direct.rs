//! `X̃ = K ∘ (Ãᵀy − r)` and `Ã(X̃) = p` by a dense factorization, where some weights are infinite.
//!
//! With `B` the columns of `Ã` that have infinite weight and `M` the Schur complement of the rest,
//! the matrix is `[M + δI, B; Bᵀ, −δI]`. The shift picks a short step where degeneracy leaves a choice.

use qsdp_matrix::dense::{multiply_add_lower, scale_columns, square_mut};
use qsdp_matrix::{IndefiniteFactor, MatRef, RotatedMap, svec, vector};

/// `δ`, for rows and columns of unit norm.
const SHIFT: f64 = 1e-12;

const SCALING_PASSES: usize = 3;

/// A row below this share of the largest may be rounding error, which must not be scaled up.
const SMALLEST_ROW: f64 = 1e-8;

/// `rhs` is `r` followed by `p`; `solution` is `X̃` followed by `y`.
pub(super) fn solve(map: &mut RotatedMap<'_>, inverse_weights: &[f64], rhs: &[f64], solution: &mut [f64]) {
    let (layout, m, n, par) = (map.map().layout(), map.map().count(), inverse_weights.len(), map.par());
    let inverses: Vec<f64> = svec::positions(layout).map(|(at, _)| inverse_weights[at]).collect();
    let (mut packed, mut columns) = (vec![0.0; inverses.len()], vec![0.0; m * inverses.len()]);
    svec::pack(layout, &mut packed, &rhs[..n]);
    map.fill_matrix(&mut columns);
    let column = |k: usize| &columns[k * m..][..m];
    let unbounded: Vec<usize> = (0..inverses.len()).filter(|&k| inverses[k] == 0.0).collect();
    let coupled: Vec<usize> = (0..inverses.len()).filter(|&k| inverses[k] > 0.0 && inverses[k].is_finite()).collect();

    let order = m + unbounded.len();
    let (mut matrix, mut right) = (vec![0.0; order * order], rhs[n..].to_vec());
    coupled.iter().for_each(|&k| vector::axpy(packed[k] / inverses[k], column(k), &mut right));
    right.extend(unbounded.iter().map(|&k| packed[k]));
    let mut half: Vec<f64> = coupled.iter().flat_map(|&k| column(k)).copied().collect();
    scale_columns(&mut half, m, |j| inverses[coupled[j]].sqrt().recip());
    let half = MatRef::from_column_major_slice(&half, m, coupled.len());
    multiply_add_lower(square_mut(&mut matrix, order).submatrix_mut(0, 0, m, m), 1.0, half, half.transpose(), par);
    for (j, &k) in unbounded.iter().enumerate() {
        column(k).iter().enumerate().for_each(|(i, &value)| matrix[m + j + i * order] = value);
    }

    let scales = equilibrate(&mut matrix, order);
    (0..order).for_each(|i| matrix[i * (order + 1)] += SHIFT * if i < m { 1.0 } else { -1.0 });
    vector::update(&mut right, &scales, par, |value, scale| value * scale);
    IndefiniteFactor::new(matrix, order, par).solve(&mut right);
    vector::update(&mut right, &scales, par, |value, scale| value * scale);

    let (y, mut primal) = (&right[..m], vec![0.0; inverses.len()]);
    coupled.iter().for_each(|&k| primal[k] = (vector::dot(column(k), y) - packed[k]) / inverses[k]);
    unbounded.iter().zip(&right[m..]).for_each(|(&k, &value)| primal[k] = value);
    svec::unpack(layout, &mut solution[..n], &primal);
    solution[n..].copy_from_slice(y);
}

/// Ruiz's scaling of a lower triangle towards rows whose largest entry is one. Returns the scales.
fn equilibrate(matrix: &mut [f64], order: usize) -> Vec<f64> {
    let mut scales = vec![1.0; order];
    for _ in 0..SCALING_PASSES {
        let mut largest = vec![0.0_f64; order];
        for j in 0..order {
            let column = &matrix[j * order..][j..order];
            vector::update(&mut largest[j..], column, qsdp_matrix::Par::Seq, |top, value| top.max(value.abs()));
            largest[j] = largest[j].max(vector::max_norm(column));
        }
        
        let floor = SMALLEST_ROW * vector::max_norm(&largest);
        let factors: Vec<f64> = largest.iter().map(|&top| if floor > 0.0 { top.max(floor).sqrt().recip() } else { 1.0 }).collect();
        for j in 0..order {
            vector::update(&mut matrix[j * order..][j..order], &factors[j..], qsdp_matrix::Par::Seq, |value, factor| value * factor * factors[j]);
            scales[j] *= factors[j];
        }
    }
    scales
}
