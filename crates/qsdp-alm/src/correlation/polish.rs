//! Makes the diagonal, the fixed entries and the bounds exact without leaving the semidefinite cone.

use super::task::Task;
use qsdp_krylov::{Diagonal, Minres, Options, symmetric_fn};
use qsdp_matrix::dense::{self, congruence, square};
use qsdp_matrix::{
    BlockKind, ConstraintMap, Entry, Kernel, Layout, Par, SchurAssembler, SchurOperator,
    ShiftedCholesky, Triplet, eigen, vector,
};

/// An entry below the diagonal, as its row and its column.
type Pair = (usize, usize);

/// The correction converges quadratically from the solver's tolerance.
const ROUNDS: usize = 3;

/// Beyond this many constrained entries, the correction is found without its matrix.
const DENSE_LIMIT: usize = 1500;

/// What MINRES must gain in one round, and the steps that it may take.
const KRYLOV_GAIN: f64 = 1e-4;
const MAX_KRYLOV_STEPS: usize = 100;

/// An entry that is this near its limit is set to it.
const REACH: f64 = 1e-6;

/// From an approximate `X − floor · I` to the correlation matrix `X`.
///
/// Far from the solution the limits may be out of reach; validity then comes first.
pub(super) fn finish(task: &Task<'_>, mut x: Vec<f64>, par: Par) -> Vec<f64> {
    let n = task.order;
    let pinned: Vec<_> = task.pinned().collect();
    let close = pinned.is_empty() || move_entries(task, &pinned, &mut x, par);
    scale_to_diagonal(task, &mut x, par);
    let set = |x: &mut [f64], entries: &[(Pair, f64)]| {
        entries.iter().for_each(|&((i, j), value)| (x[i + j * n], x[j + i * n]) = (value, value));
    };
    if close {
        set(&mut x, &pinned);
    }
    let beyond = |x: &[f64]| -> Vec<(Pair, f64)> {
        let ends = task.limits().map(|((i, j), [lower, upper])| {
            ((i, j), x[i + j * n].clamp(lower, upper), x[i + j * n])
        });
        let near = ends.filter(|(_, end, value)| end != value && (end - value).abs() <= REACH);
        near.map(|(pair, end, _)| (pair, end)).collect()
    };
    let violated = beyond(&x);
    if violated.is_empty() {
        return x;
    }
    // Setting these entries leaves the cone, by as much as they move.
    let inner = task.inner_point();
    let room = eigen::smallest_eigenvalue(&inner, par) - task.floor;
    if room > REACH.sqrt() {
        set(&mut x, &violated);
        shrink_to_floor(task, &mut x, (&inner, room), par);
    } else {
        dense::add_to_diagonal(&mut x, n, -task.floor);
        move_entries(task, &[pinned, violated].concat(), &mut x, par);
        scale_to_diagonal(task, &mut x, par);
    }
    let left = beyond(&x);
    set(&mut x, &left);
    x
}

fn scale_to_diagonal(task: &Task<'_>, x: &mut [f64], par: Par) {
    let n = task.order;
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
        shrink_to_floor(task, x, (&dense::scaled_identity(n, 1.0), 1.0 - task.floor), par);
    }
}

/// Moves `x` towards a matrix whose eigenvalues have this `room` above the floor, until none of its own is below it.
fn shrink_to_floor(task: &Task<'_>, x: &mut [f64], (inner, room): (&[f64], f64), par: Par) {
    let deficit = task.floor - eigen::smallest_eigenvalue(x, par);
    if deficit > 0.0 {
        let share = deficit / (deficit + room);
        vector::update(x, inner, par, |x, inner| x + share * (inner - x));
    }
}

/// Newton steps `X ← (I + S) X (I + S)`, with `S` on the diagonal and these `entries`. Returns whether
/// they got close enough for those to be set outright.
fn move_entries(task: &Task<'_>, entries: &[(Pair, f64)], x: &mut Vec<f64>, par: Par) -> bool {
    let n = task.order;
    let diagonal = (0..n).map(|i| (Entry::new(i, i, 1.0), 1.0 - task.floor));
    let fixed = entries.iter().map(|&((i, j), value)| (Entry::new(i, j, 0.5), value));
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
    error <= REACH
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
            Options::new()
                .confirm(false)
                .relative_tolerance(KRYLOV_GAIN)
                .max_steps(MAX_KRYLOV_STEPS),
        );
        if Minres::new().solve(product, Diagonal(&diagonal[..]), &rhs, solution, options).is_err() {
            solution.fill(0.0);
        }
    })
}
