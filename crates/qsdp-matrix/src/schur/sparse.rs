//! The Schur complement as a sparse matrix, and its diagonal alone.

use super::{BlockPlan, Kernel, SchurAssembler};
use crate::constraint_map::inner_product;
use crate::{ConstraintMap, Entry, LowerPattern, Par};

/// The pairs of entries of all constraints together, per constraint, up to which a diagonal is exact.
const EXACT_PAIRS: usize = 4000;

impl SchurAssembler<'_> {
    /// The positions at which `M` can be nonzero; `None` if there are more than `max_entries`.
    ///
    /// `coupling(block)` says how `E` links a block's variables: all with all (`None`), or not at all,
    /// in which case it lists those that are left out of `M` altogether.
    pub fn pattern<'s>(
        &self,
        max_entries: usize,
        coupling: impl Fn(usize) -> Option<&'s [usize]>,
    ) -> Option<LowerPattern> {
        let mut cliques: Vec<Vec<u32>> = vec![];
        for (index, (plan, (_, rows))) in self.plans.iter().zip(self.map.blocks()).enumerate() {
            match (plan, coupling(index)) {
                (BlockPlan::Vector(columns), Some(left_out)) => {
                    cliques.extend(
                        columns
                            .supports()
                            .enumerate()
                            .filter(|(k, _)| left_out.binary_search(k).is_err())
                            .map(|(_, rows)| rows),
                    );
                }
                _ => cliques.push(rows.constraints.clone()),
            }
        }
        if cliques.iter().any(|clique| clique.len().pow(2) / 2 > max_entries) {
            return None;
        }
        let mut tails: Vec<Vec<&[u32]>> = vec![vec![]; self.map.count()];
        for clique in &cliques {
            clique.iter().enumerate().for_each(|(k, &j)| tails[j as usize].push(&clique[k..]));
        }
        let (mut pattern, mut seen_in) =
            (LowerPattern { starts: vec![0], rows: vec![] }, vec![u32::MAX; tails.len()]);
        for (j, tails) in (0..).zip(tails) {
            let start = pattern.rows.len();
            let candidates = [j].into_iter().chain(tails.into_iter().flatten().copied());
            pattern.rows.extend(
                candidates.filter(|&i| std::mem::replace(&mut seen_in[i as usize], j) != j),
            );
            pattern.rows[start..].sort_unstable();
            pattern.starts.push(
                u32::try_from(pattern.rows.len())
                    .ok()
                    .filter(|&count| count as usize <= max_entries)?,
            );
        }
        Some(pattern)
    }

    /// Sets the values of the first `m` columns of a matrix whose pattern contains that of `M`.
    /// Rows beyond `m` become zero.
    pub fn assemble_sparse(
        &mut self,
        mut values: &mut [f64],
        pattern: &LowerPattern,
        kernels: &[Kernel<'_>],
        par: Par,
    ) {
        let (height, width) = (self.map.count(), self.width);
        let tasks = (0..height).step_by(width).map(|first| {
            let length = pattern.starts[height.min(first + width)] - pattern.starts[first];
            (first / width, values.split_off_mut(..length as usize).unwrap_or_default())
        });
        self.visit_panels(tasks, kernels, par, |columns, out, values| {
            let mut out = out.iter_mut();
            for (j, column) in columns.zip(values.chunks_exact_mut(height)) {
                for (&i, out) in pattern.rows[pattern.column(j)].iter().zip(&mut out) {
                    *out = column.get_mut(i as usize).map_or(0.0, std::mem::take);
                }
            }
        });
    }
}

impl ConstraintMap {
    /// The diagonal of `A E Aᵀ`. For constraints with many entries, and for a [`Kernel::Spectral`] or a
    /// [`Kernel::Hermitian`], it is only an estimate, good enough to precondition with.
    pub fn schur_diagonal(&self, kernels: &[Kernel<'_>]) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.count()];
        for ((block, rows), kernel) in self.blocks().zip(kernels) {
            let (n, mut budget) = (block.order(), EXACT_PAIRS * self.count());
            for (i, entries) in rows.iter() {
                let squares = |weight: &dyn Fn(usize) -> f64| {
                    entries
                        .iter()
                        .map(|e| e.multiplicity() * e.value * e.value * weight(e.row as usize))
                        .sum::<f64>()
                };
                diagonal[i] += match *kernel {
                    Kernel::Zero => 0.0,
                    Kernel::Diagonal(d) => squares(&|k| d[k]),
                    Kernel::Updated(d, v) => {
                        squares(&|k| d[k]) + inner_product(entries, v, 0).powi(2)
                    }
                    Kernel::Factored(factor) => {
                        factor.iter().map(|column| inner_product(entries, column, 0).powi(2)).sum()
                    }
                    Kernel::Hermitian(u, v) => {
                        let side = n.isqrt();
                        let along =
                            |i: usize, j: usize| u[i * (side + 1)].re * v[j * (side + 1)].re;
                        squares(&|k| along(k % side, k / side).midpoint(along(k / side, k % side)))
                    }
                    Kernel::Spectral(_) => squares(&|_| 1.0),
                    Kernel::Kronecker(u, v) => {
                        let pair = |p: &Entry, q: &Entry| {
                            let ((a, b), (c, d)) = (p.indices(), q.indices());
                            let sum = u[a + c * n] * v[b + d * n]
                                + u[a + d * n] * v[b + c * n]
                                + u[b + c * n] * v[a + d * n]
                                + u[b + d * n] * v[a + c * n];
                            0.25 * p.value * p.multiplicity() * q.value * q.multiplicity() * sum
                        };
                        match budget.checked_sub(entries.len().pow(2)) {
                            Some(left) => {
                                budget = left;
                                entries
                                    .iter()
                                    .flat_map(|p| entries.iter().map(move |q| pair(p, q)))
                                    .sum()
                            }
                            None => entries.iter().map(|p| pair(p, p)).sum(),
                        }
                    }
                };
            }
        }
        diagonal
    }
}
