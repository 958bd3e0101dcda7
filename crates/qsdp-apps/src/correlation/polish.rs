//! Makes the diagonal and the fixed entries exact without leaving the semidefinite cone.

use super::task::Task;
use qsdp_krylov::{Diagonal, Minres, Options, symmetric_fn};
use qsdp_matrix::dense::{self, congruence, square};
use qsdp_matrix::{
    BlockKind, ConstraintMap, Entry, Kernel, Layout, Par, SchurAssembler, SchurOperator,
    ShiftedCholesky, Triplet, vector,
};

/// The correction converges quadratically from the solver's tolerance.
const ROUNDS: usize = 3;

/// Beyond this many constrained entries, the correction is found without its matrix.
const DENSE_LIMIT: usize = 1500;

/// What MINRES must gain in one round, and the steps that it may take.
const KRYLOV_GAIN: f64 = 1e-4;
const MAX_KRYLOV_STEPS: usize = 100;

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
    // Scales far from one magnify the rounding error of `x`, which can take it out of the cone.
    if scales.iter().any(|scale| !(0.5..2.0).contains(scale)) {
        shrink_to_floor(task, &mut x, par);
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

/// Moves a matrix with unit diagonal towards the identity, until no eigenvalue is below the floor.
fn shrink_to_floor(task: &Task, x: &mut [f64], par: Par) {
    let smallest = task.smallest_eigenvalue(x, par);
    if smallest < task.floor {
        vector::scale((1.0 - task.floor) / (1.0 - smallest), x);
        x.iter_mut().step_by(task.order + 1).for_each(|value| *value = 1.0);
    }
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
    let (start, identity) = (x.clone(), dense::scaled_identity(n, 1.0));
    let kernels = [Kernel::Kronecker(&start, &identity)];
    let mut solve = normal_equations(&map, &kernels, par);
    let mut error = vector::max_norm(&residual(x));
    for _ in 0..ROUNDS {
        let (mut multipliers, mut factor, mut moved) = (residual(x), identity.clone(), x.clone());
        solve(&mut multipliers);
        map.add_adjoint(0.5, &multipliers, &mut factor);
        congruence(&mut moved, square(&factor, n), &mut vec![0.0; n * n], par);
        let left = vector::max_norm(&residual(&moved));
        if left < error && moved.iter().all(|value| value.is_finite()) {
            (*x, error) = (moved, left);
        }
    }
    error <= 1e-6
}

type Solve<'a> = Box<dyn FnMut(&mut [f64]) + 'a>;

/// Solves with `A E Aᵀ` in place, or gives zero where that fails.
fn normal_equations<'a>(map: &'a ConstraintMap, kernels: &'a [Kernel<'a>], par: Par) -> Solve<'a> {
    let m = map.count();
    if m <= DENSE_LIMIT {
        let mut schur = ShiftedCholesky::new(m);
        let factored =
            schur.factor(1e-3, par, |out| SchurAssembler::new(map).assemble(out, kernels, par));
        return Box::new(
            move |rhs| if factored.is_ok() { schur.solve(rhs) } else { rhs.fill(0.0) },
        );
    }
    let (mut operator, diagonal) = (SchurOperator::new(map), map.schur_diagonal(kernels));
    operator.load(kernels);
    Box::new(move |solution| {
        let product =
            symmetric_fn(m, |y: &[f64], out: &mut [f64]| operator.apply(y, out, kernels, par));
        let (rhs, options) = (
            solution.to_vec(),
            Options::new().relative_tolerance(KRYLOV_GAIN).max_steps(MAX_KRYLOV_STEPS),
        );
        if Minres::new().solve(product, Diagonal(&diagonal[..]), &rhs, solution, options).is_err() {
            solution.fill(0.0);
        }
    })
}
