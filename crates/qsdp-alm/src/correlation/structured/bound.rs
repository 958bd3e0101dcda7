//! A lower bound from the Lagrangian dual, which is exact for many ranks.
//!
//! With `D² ⊗ D² ≤ Q`, the objective is above a sphere in `Y = D X D` that touches it at the local solution `Y*`. For any
//! multipliers `y` of the diagonal, that gains at most `½ ‖G‖² − ½ dist²(Y* − G, S)`, where `G` is the gradient plus
//! `Diag(y)`. `S` holds all `Y`: semidefinite, and after the first few eigenvalues none above zero, or above the
//! largest noise.

use super::function::Function;
use crate::QuasiNewton;
use qsdp_driver::Budget;
use qsdp_matrix::{MatRef, dense, eigen, vector};
use std::cell::Cell;

/// Each value of the dual costs a decomposition, and the later ones gain little.
const MAX_VALUES: usize = 6;

/// How much lower than at these `loadings` the function can be, at most. It is not refined below `enough`.
pub(super) fn largest_gain(
    function: &Function<'_>,
    loadings: MatRef<'_, f64>,
    enough: f64,
    budget: Budget<'_>,
) -> Option<f64> {
    let par = budget.par;
    let (n, count, squares) = (function.order(), loadings.nrows(), function.minorant()?);
    let mut center = vec![0.0; n * n];
    dense::multiply_symmetric(&mut center, loadings.transpose(), loadings, par);
    center.iter_mut().step_by(n + 1).for_each(|own| *own = 1.0);
    let mut gradient = center.clone();
    function.differentiate(&mut gradient, 0);
    let scales: Vec<f64> = squares.iter().map(|square| square.sqrt()).collect();
    dense::scale_both_sides(&mut center, &scales);
    dense::scale_both_sides(&mut gradient, &scales.iter().map(|d| d.recip()).collect::<Vec<_>>());
    // At a stationary point, (G + Diag(y)) Y* = 0.
    let start = (gradient.chunks_exact(n).zip(center.chunks_exact(n)).zip(&squares))
        .map(|((gradient, center), square)| -vector::dot(gradient, center) / square)
        .collect();
    let cap = if function.noise > 0 { vector::max_norm(&squares) } else { 0.0 };
    let fixed_part = vector::dot(&gradient, &gradient);
    vector::axpy(-1.0, &gradient, &mut center);

    let (least, values_taken) = (Cell::new(f64::INFINITY), Cell::new(0));
    let mut descent = QuasiNewton::new(start, |y: &[f64], slopes: &mut [f64]| {
        let mut shifted = center.clone();
        shifted.iter_mut().step_by(n + 1).zip(y).for_each(|(own, y)| *own -= y);
        let has_budget = values_taken.replace(values_taken.get() + 1) < MAX_VALUES;
        let found = has_budget.then(|| eigen::eigenpairs(&shifted, n, par).ok()).flatten();
        let Some((values, vectors)) = found else { return f64::NAN };
        slopes.copy_from_slice(y);
        let mut gain = 0.5 * (fixed_part + vector::dot(y, y));
        for (k, (&value, vector)) in values.iter().zip(vectors.chunks_exact(n)).enumerate() {
            let excess = value - value.clamp(0.0, if k + count < n { cap } else { f64::INFINITY });
            gain -= 0.5 * excess * excess;
            slopes.iter_mut().zip(vector).for_each(|(slope, v)| *slope += excess * v * v);
        }
        least.set(least.get().min(gain));
        gain
    });
    while least.get() > enough && !budget.should_stop() && descent.step() {}
    Some(least.get().max(0.0))
}
