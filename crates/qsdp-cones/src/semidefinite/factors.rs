//! What all scalings of a semidefinite block share: the factors of `X` and `Z`, and step lengths.

use crate::pair::Pair;
use crate::scaled::Parts;
use qsdp_matrix::{
    Block, Entry, Lanczos, Par, Pattern, SparseCholesky, dense, factor, parallel, threaded, vector,
};

/// Below this order a block is treated as dense.
pub(super) const MIN_SPARSE_ORDER: usize = 48;

/// Sparse products run at about a third of the dense rate, so they pay below this fill.
const SPARSE_FILL: f64 = 0.2;

/// A sparse factor with up to this share of `n²` entries solves faster than `Z⁻¹` multiplies.
const SPARSE_FACTOR_FILL: f64 = 0.16;

/// Up to this order, a trial factorization is cheaper than Lanczos and often settles the step.
const TRIAL_ORDER: usize = 40;

/// From this order on, one factorization keeps two threads as busy as two do.
const THREADED_ORDER: usize = 1500;

/// The pattern that `Z` keeps in a block with these entries of `C` and of the constraints, when it starts
/// at `z`. `None` unless it is a sparse matrix.
pub fn slack_pattern(block: &Block, [cost, rows]: [&[Entry]; 2], z: &[f64]) -> Option<Pattern> {
    let n = block.stride();
    let limit = (SPARSE_FILL * (n as f64).powi(2)) as usize;
    if n < MIN_SPARSE_ORDER || 2 * cost.len() > limit {
        return None;
    }
    let below = z.chunks_exact(n).enumerate().flat_map(|(j, column)| {
        (j + 1..n).filter(|&i| column[i] != 0.0).map(move |i| Entry::new(i, j, 1.0))
    });
    let start: Vec<Entry> = below.take(limit).collect();
    Some(Pattern::new(n, cost.iter().chain(rows).chain(&start)))
        .filter(|pattern| pattern.count() <= limit)
}

/// A positive definite matrix with a dense factor.
pub(super) struct DenseSide {
    pub factor: Vec<f64>,
    order: usize,
    trial: Vec<f64>,
    lanczos: Lanczos,
}

/// Sets the lower triangle of `out` to that of `value + step · direction`, and factors it.
fn factor_step(
    out: &mut [f64],
    n: usize,
    (value, direction): (&[f64], &[f64]),
    step: f64,
    par: Par,
) -> bool {
    const COLUMNS: usize = 64;
    parallel::for_each_chunk(
        out,
        COLUMNS * n,
        parallel::for_entries(par, n * n),
        |offset, columns| {
            for (j, column) in (offset / n..).zip(columns.chunks_exact_mut(n)) {
                let below = j * (n + 1)..(j + 1) * n;
                let pairs = value[below.clone()].iter().zip(&direction[below]);
                column[j..].iter_mut().zip(pairs).for_each(|(out, (v, dv))| *out = v + step * dv);
            }
        },
    );
    factor::cholesky(out, n, par).is_ok()
}

impl DenseSide {
    fn new(order: usize) -> Self {
        let trial = vec![0.0; if order <= TRIAL_ORDER { order * order } else { 0 }];
        Self { factor: vec![0.0; order * order], order, trial, lanczos: Lanczos::new(order) }
    }

    fn is_interior(&mut self, line: (&[f64], &[f64]), step: f64, par: Par) -> bool {
        factor_step(&mut self.factor, self.order, line, step, par)
    }

    fn max_step(&mut self, line: (&[f64], &[f64]), limit: f64, accuracy: f64, par: Par) -> f64 {
        if self.order <= TRIAL_ORDER
            && factor_step(&mut self.trial, self.order, line, limit, Par::Seq)
        {
            return limit;
        }
        let direction =
            |x: &[f64], out: &mut [f64]| dense::symmetric_times_vector(out, line.1, x, par);
        self.lanczos.max_step(&threaded::Factor::new(&self.factor, par), direction, limit, accuracy)
    }
}

/// The dual slack, factored sparsely where that pays.
pub(super) struct SlackSide {
    pub dense: DenseSide,
    pub pattern: Option<Pattern>,
    pub sparse: Option<SparseCholesky>,
    packed: Vec<f64>,
}

impl SlackSide {
    fn is_interior(&mut self, (z, dz): (&[f64], &[f64]), step: f64, par: Par) -> bool {
        let (Some(pattern), Some(sparse)) = (&self.pattern, &mut self.sparse) else {
            return self.dense.is_interior((z, dz), step, par);
        };
        self.packed.clear();
        self.packed.extend(pattern.positions().map(|at| z[at] + step * dz[at]));
        vector::norm(&self.packed).is_finite() && sparse.factor(&self.packed).is_ok()
    }

    fn max_step(&mut self, line: (&[f64], &[f64]), limit: f64, accuracy: f64) -> f64 {
        let Some(pattern) = &self.pattern else {
            return self.dense.max_step(line, limit, accuracy, Par::Seq);
        };
        pattern.gather(&mut self.packed, line.1);
        let direction = |x: &[f64], out: &mut [f64]| pattern.times_vector(out, &self.packed, x);
        match &self.sparse {
            Some(sparse) => self.dense.lanczos.max_step(sparse, direction, limit, accuracy),
            None => self.dense.lanczos.max_step(&self.dense.factor[..], direction, limit, accuracy),
        }
    }
}

pub(super) struct Factors {
    pub order: usize,
    pub primal: DenseSide,
    pub dual: SlackSide,
}

impl Factors {
    pub fn new(order: usize, pattern: Option<Pattern>) -> Self {
        let dual =
            SlackSide { dense: DenseSide::new(order), pattern, sparse: None, packed: vec![] };
        Self { order, primal: DenseSide::new(order), dual }
    }

    /// Switches to a sparse factor of `Z` if it has little enough fill.
    pub fn try_sparse_slack(&mut self) {
        let limit = (SPARSE_FACTOR_FILL * (self.order as f64).powi(2)) as usize;
        self.dual.sparse =
            self.dual.pattern.as_ref().and_then(|pattern| SparseCholesky::analyze(pattern, limit));
    }

    pub fn is_interior(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        par: Par,
    ) -> Pair<bool> {
        let threaded = self.order >= THREADED_ORDER
            || (self.dual.sparse.is_some() && self.order >= THREADED_ORDER / 4);
        let (outer, inner) =
            if threaded { (Par::Seq, par) } else { (self.side_by_side(par), Par::Seq) };
        let (primal, dual) = parallel::join(
            outer,
            || {
                steps.primal.is_none_or(|step| {
                    self.primal.is_interior((point.primal, direction.primal), step, inner)
                })
            },
            || {
                steps.dual.is_none_or(|step| {
                    self.dual.is_interior((point.dual, direction.dual), step, inner)
                })
            },
        );
        Pair { primal, dual }
    }

    pub fn max_steps(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        limits: Pair<f64>,
        accuracy: f64,
        par: Par,
    ) -> Pair<f64> {
        // A sparse factor of Z leaves its thread free to help with X.
        let inner = if self.dual.sparse.is_some() { par } else { Par::Seq };
        let (primal, dual) = parallel::join(
            self.side_by_side(par),
            || {
                self.primal.max_step(
                    (point.primal, direction.primal),
                    limits.primal,
                    accuracy,
                    inner,
                )
            },
            || self.dual.max_step((point.dual, direction.dual), limits.dual, accuracy),
        );
        Pair { primal, dual }
    }

    fn side_by_side(&self, par: Par) -> Par {
        parallel::for_entries(par, 16 * self.order * self.order)
    }
}
