//! Changes of the rank.

use super::manifold::{Function, Iterate};
use qsdp_matrix::tall::LANES;
use qsdp_matrix::{MatMut, MatRef, Par, SparseLdl, dense, eigen, vector};
use rand::Rng;

/// A direction in which `X` has less than this share of its largest eigenvalue makes room for a new one.
const NEGLIGIBLE: f64 = 1e-6;

/// The steps of inverse iteration that turn noise into eigenvectors.
const FILTER_STEPS: usize = 8;

/// The lengths that are tried for the new columns shrink by this factor, so many times.
const BACKTRACK: (f64, i32) = (0.3, 8);

pub(super) fn noise(len: usize, random: &mut impl Rng) -> Vec<f64> {
    (0..len).map(|_| random.random_range(-1.0..1.0)).collect()
}

/// The rows of `V` along its principal axes, the largest first, without those that are negligible.
fn principal(v: &[f64], order: usize, par: Par) -> Vec<f64> {
    let width = v.len() / order;
    let (rows, mut gram) =
        (MatRef::from_row_major_slice(v, order, width), vec![0.0; width * width]);
    dense::multiply_symmetric(&mut gram, rows.transpose(), rows, par);
    let Ok((values, axes)) = eigen::eigenpairs(&gram, width, par) else { return v.to_vec() };
    let rank =
        values.iter().filter(|&&value| value > NEGLIGIBLE * values[width - 1]).count().max(1);
    let (axes, mut out) =
        (dense::square(&axes, width).reverse_cols().subcols(0, rank), vec![0.0; order * rank]);
    dense::multiply(MatMut::from_row_major_slice_mut(&mut out, order, rank), rows, axes, par);
    out
}

/// Leaves a saddle point through new columns along the negative eigenvectors of `Z`. The `factor` is that of a
/// nearly singular shift of `Z`.
pub(super) fn escape(
    function: &Function,
    iterate: &Iterate,
    factor: &mut SparseLdl,
    random: &mut impl Rng,
) -> Iterate {
    let order = function.stack.order();
    let (kept, mut added) =
        (principal(&iterate.v, order, function.par), noise(order * LANES, random));
    let (rank, size) = (kept.len() / order, vector::norm(&kept).max(1.0));
    added.truncate(order * (LANES - rank % LANES));
    for column in added.chunks_exact_mut(order) {
        for _ in 0..FILTER_STEPS {
            factor.solve(column);
            vector::scale(vector::norm(column).recip(), column);
        }
    }
    let joined = |length: f64| {
        let mut v = Vec::with_capacity(order * (rank + LANES));
        for (i, kept) in kept.chunks_exact(rank).enumerate() {
            v.extend_from_slice(kept);
            v.extend(added[i..].iter().step_by(order).map(|value| length * size * value));
        }
        function.at(v)
    };
    let trials = (1..=BACKTRACK.1).map(|count| joined(BACKTRACK.0.powi(count)));
    trials.min_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_else(|| iterate.clone())
}
