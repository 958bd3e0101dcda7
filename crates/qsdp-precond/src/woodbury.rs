//! A preconditioner for `A (U ⊛ V) Aᵀ` that stores no `m × m` matrix.
//!
//! R. Y. Zhang and J. Lavaei, "Modified interior-point method for large-and-sparse low-rank
//! semidefinite programs".

use crate::error::{self, BuildError};
use crate::leading_eigenpairs;
use qsdp_linop::{Entries, Preconditioner, ShapeError};
use qsdp_matrix::{
    BlockRows, ConstraintMap, FactorError, Kernel, Par, ShiftedCholesky, dense, factor, vector,
};

/// Eigenvalues count as large when the next one is smaller by at least this factor.
const CLEAR_GAP: f64 = 8.0;

/// The most by which the diagonal of the core is raised to factor it.
const MAX_SHIFT: f64 = 1e-3;

/// The inverse of `D + B (I ⊗ G) Bᵀ`, by the Woodbury identity.
///
/// With `U ⊛ V ≈ W ⊛ W` and `W = W₀ + F Fᵀ`, where `F` holds the few large eigenpairs, `D` is the
/// diagonal of `A (W₀ ⊛ W₀) Aᵀ`, row `i` of `B` is `Aᵢ F`, and `G = 2W₀ + F Fᵀ`. Without large
/// eigenvalues it is the diagonal of the matrix itself.
pub struct Woodbury {
    diagonal: Vec<f64>,
    /// The nonzero entries of each row of `B`; empty if it has no columns.
    rows: Vec<Vec<(u32, f64)>>,
    /// `I ⊗ G⁻¹ + Bᵀ D⁻¹ B`.
    core: ShiftedCholesky,
    work: Vec<f64>,
}

/// The two parts of one block's `W`.
struct Split {
    /// The columns of `F`.
    large: Vec<Vec<f64>>,
    rest: Vec<f64>,
    /// `G⁻¹`.
    inverse: Vec<f64>,
}

impl Split {
    fn new(
        (u, v): (&[f64], &[f64]),
        n: usize,
        max_rank: usize,
        par: Par,
    ) -> Result<Option<Self>, FactorError> {
        if max_rank == 0 {
            return Ok(None);
        }
        // Near the central path V is a multiple of U.
        let scale = (vector::dot(u, v) / vector::dot(u, u)).sqrt();
        let mut rest: Vec<f64> = u.iter().map(|u| scale * u).collect();
        let pairs = leading_eigenpairs(&rest, n, max_rank + 1, 0.0, par)?;
        let Some(rank) =
            (1..pairs.len()).rfind(|&rank| pairs[rank - 1].0 > CLEAR_GAP * pairs[rank].0.abs())
        else {
            return Ok(None);
        };
        let column = |(value, unit): &(f64, Vec<f64>)| {
            unit.iter().map(|entry| entry * (value - pairs[rank].0.abs()).sqrt()).collect()
        };
        let (large, mut g): (Vec<Vec<f64>>, _) =
            (pairs[..rank].iter().map(column).collect(), rest.clone());
        for f in &large {
            rest.chunks_exact_mut(n)
                .zip(f)
                .for_each(|(column, &entry)| vector::axpy(-entry, f, column));
        }
        vector::axpy(1.0, &rest, &mut g);
        factor::cholesky(&mut g, n, par)?;
        let mut inverse = vec![0.0; n * n];
        factor::inverse(&mut inverse, &g, n, &mut vec![0.0; n * n], par);
        Ok(Some(Self { large, rest, inverse }))
    }

    /// Appends the entries of each `Aᵢ F`, in the columns from `offset` on.
    fn extend_rows(
        &self,
        rows: &mut [Vec<(u32, f64)>],
        block: &BlockRows,
        n: usize,
        offset: usize,
    ) {
        let (mut product, mut support) = (vec![0.0; n], vec![]);
        for (i, entries) in block.iter() {
            support.clear();
            support
                .extend(entries.iter().flat_map(|entry| [entry.row as usize, entry.col as usize]));
            support.sort_unstable();
            support.dedup();
            for (k, f) in self.large.iter().enumerate() {
                for entry in entries {
                    let ((a, b), half) =
                        (entry.indices(), 0.5 * entry.multiplicity() * entry.value);
                    product[a] += half * f[b];
                    product[b] += half * f[a];
                }
                rows[i].extend(
                    support
                        .iter()
                        .map(|&a| ((offset + k * n + a) as u32, std::mem::take(&mut product[a]))),
                );
            }
        }
    }
}

/// Adds the lower triangle of `Bᵀ D⁻¹ B`. Each row of `B` lists its columns in ascending order.
fn add_outer_products(
    core: &mut [f64],
    columns: usize,
    rows: &[Vec<(u32, f64)>],
    diagonal: &[f64],
) {
    for (row, d) in rows.iter().zip(diagonal) {
        for (k, &(j, b)) in row.iter().enumerate() {
            let (column, weight) = (&mut core[j as usize * columns..], b / d);
            row[k..].iter().for_each(|&(i, a)| column[i as usize] += weight * a);
        }
    }
}

impl Woodbury {
    /// The inverse of `Diag(diagonal) + B Bᵀ`, for a positive diagonal and a `B` with few columns.
    ///
    /// # Errors
    /// If `B` does not have a row for each entry of `diagonal`, if that is not positive, or if a number is not finite.
    pub fn from_factor(
        diagonal: &[f64],
        b: impl Entries<f64>,
        par: Par,
    ) -> Result<Self, BuildError> {
        ShapeError::check("the row count of B", diagonal.len(), b.shape().0)?;
        error::check_positive(diagonal)?;
        let (columns, mut rows) = (b.shape().1, vec![vec![]; diagonal.len()]);
        error::visit_finite(&b, |i, j, value| rows[i].push((j as u32, value)))?;
        for row in &mut rows {
            row.sort_by_key(|entry| entry.0);
            *row = row
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()))
                .collect();
        }
        let mut core = ShiftedCholesky::new(columns);
        core.factor(MAX_SHIFT, par, |core| {
            core.copy_from_slice(&dense::scaled_identity(columns, 1.0));
            add_outer_products(core, columns, &rows, diagonal);
        })?;
        Ok(Self { diagonal: diagonal.into(), rows, core, work: vec![0.0; columns] })
    }

    /// The preconditioner for `A E Aᵀ + δI` whose dense core has at most `max_columns` columns: `n`
    /// for each large eigenvalue of a block of order `n`. With zero it is the diagonal.
    ///
    /// # Errors
    /// If the eigenvalues of a scaling or the factor of the core cannot be computed, as when a number is not finite.
    pub fn new(
        map: &ConstraintMap,
        kernels: &[Kernel<'_>],
        delta: f64,
        max_columns: usize,
        par: Par,
    ) -> Result<Self, FactorError> {
        let (mut splits, mut columns) = (vec![], 0);
        for (index, (block, kernel)) in map.layout().blocks().iter().zip(kernels).enumerate() {
            let n = block.order();
            if let Kernel::Kronecker(u, v) = *kernel
                && let Some(split) =
                    Split::new((u, v), n, ((max_columns - columns) / n).min(n / 4), par)?
            {
                let width = n * split.large.len();
                splits.push((index, n, columns, split));
                columns += width;
            }
        }
        let (mut remainders, mut rows) =
            (kernels.to_vec(), vec![vec![]; if columns > 0 { map.count() } else { 0 }]);
        for (index, n, offset, split) in &splits {
            remainders[*index] = Kernel::Kronecker(&split.rest, &split.rest);
            split.extend_rows(&mut rows, map.block(*index), *n, *offset);
        }
        let positive = |value: f64| if value + delta > 0.0 { value + delta } else { 1.0 };
        let diagonal: Vec<f64> =
            map.schur_diagonal(&remainders).into_iter().map(positive).collect();
        let mut core = ShiftedCholesky::new(columns);
        core.factor(MAX_SHIFT, par, |core| {
            core.fill(0.0);
            for (_, n, offset, split) in &splits {
                for (j, column) in (*offset..)
                    .zip(split.inverse.chunks_exact(*n).cycle().take(n * split.large.len()))
                {
                    core[j * columns + j - (j - offset) % n..][..*n].copy_from_slice(column);
                }
            }
            add_outer_products(core, columns, &rows, &diagonal);
        })?;
        Ok(Self { diagonal, rows, core, work: vec![0.0; columns] })
    }

    /// The order of the dense core.
    pub fn columns(&self) -> usize {
        self.work.len()
    }
}

impl Preconditioner<f64> for Woodbury {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        z.iter_mut().zip(r).zip(&self.diagonal).for_each(|((z, r), d)| *z = r / d);
        self.work.fill(0.0);
        for (row, z) in self.rows.iter().zip(&*z) {
            row.iter().for_each(|&(j, b)| self.work[j as usize] += b * z);
        }
        self.core.solve(&mut self.work);
        for ((row, z), d) in self.rows.iter().zip(z).zip(&self.diagonal) {
            *z -= row.iter().map(|&(j, b)| b * self.work[j as usize]).sum::<f64>() / d;
        }
    }

    fn order(&self) -> Option<usize> {
        Some(self.diagonal.len())
    }
}
