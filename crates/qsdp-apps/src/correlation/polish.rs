//! Makes the diagonal and the fixed entries exact without leaving the semidefinite cone.

use super::task::Task;
use qsdp_matrix::dense::{self, congruence, square};
use qsdp_matrix::{
    BlockKind, ConstraintMap, Entry, Kernel, Layout, Par, SchurAssembler, ShiftedCholesky, Triplet,
    vector,
};

/// The correction converges quadratically from the solver's tolerance.
const ROUNDS: usize = 3;

/// From an approximate `X − floor · I` to the correlation matrix `X`.
///
/// Far from the solution the fixed entries may be out of reach; validity then comes first.
pub(super) fn finish(task: &Task, mut x: Vec<f64>, par: Par) -> Vec<f64> {
    let n = task.order;
    let close = task.fixed.is_empty() || move_to_fixed_entries(task, &mut x, par);
    let scales: Vec<f64> = x
        .iter()
        .step_by(n + 1)
        .map(|&value| if value > 0.0 { ((1.0 - task.floor) / value).sqrt() } else { 0.0 })
        .collect();
    for (j, column) in x.chunks_exact_mut(n).enumerate() {
        column
            .iter_mut()
            .zip(&scales)
            .for_each(|(value, scale)| *value = (*value * (scale * scales[j])).clamp(-1.0, 1.0));
        column[j] = 1.0;
    }
    let mut set = |i: usize, j: usize, value: &dyn Fn(f64) -> f64| {
        (x[i + j * n], x[j + i * n]) = (value(x[i + j * n]), value(x[i + j * n]))
    };
    for bound in &task.bounds {
        const REACH: f64 = 1e-6;
        set(bound.row, bound.col, &|value| {
            Some(value.clamp(bound.lower, bound.upper))
                .filter(|near| (near - value).abs() <= REACH)
                .unwrap_or(value)
        });
    }
    for &(i, j) in task.fixed.iter().filter(|_| close) {
        set(i, j, &|_| task.target[i + j * n]);
    }
    x
}

/// Newton steps `X ← (I + S) X (I + S)`, with `S` on the constrained positions. Returns whether
/// they got close enough for the entries to be set outright.
fn move_to_fixed_entries(task: &Task, x: &mut Vec<f64>, par: Par) -> bool {
    let n = task.order;
    let diagonal = (0..n).map(|i| (Entry::new(i, i, 1.0), 1.0 - task.floor));
    let fixed = task.fixed.iter().map(|&(i, j)| (Entry::new(i, j, 0.5), task.target[i + j * n]));
    let (entries, wanted): (Vec<Entry>, Vec<f64>) = diagonal.chain(fixed).unzip();
    let triplets =
        entries.into_iter().enumerate().map(|(k, entry)| Triplet::new(k, 0, entry)).collect();
    let map =
        ConstraintMap::new(Layout::new([(BlockKind::Semidefinite, n)]), wanted.len(), triplets);
    let residual = |x: &[f64]| {
        let mut residual = wanted.clone();
        map.apply(x, &mut residual);
        vector::update(&mut residual, &wanted, Par::Seq, |image, wanted| wanted - image);
        residual
    };
    let (mut schur, identity) =
        (ShiftedCholesky::new(wanted.len()), dense::scaled_identity(n, 1.0));
    let assemble = |out: &mut [f64]| {
        SchurAssembler::new(&map).assemble(out, &[Kernel::Kronecker(x, &identity)], par)
    };
    let rounds = if schur.factor(1e-3, par, assemble).is_ok() { ROUNDS } else { 0 };
    let mut error = vector::max_norm(&residual(x));
    for _ in 0..rounds {
        let (mut multipliers, mut factor, mut moved) = (residual(x), identity.clone(), x.clone());
        schur.solve(&mut multipliers);
        map.add_adjoint(0.5, &multipliers, &mut factor);
        congruence(&mut moved, square(&factor, n), &mut vec![0.0; n * n], par);
        let left = vector::max_norm(&residual(&moved));
        if left < error && moved.iter().all(|value| value.is_finite()) {
            (*x, error) = (moved, left);
        }
    }
    error <= 1e-6
}
