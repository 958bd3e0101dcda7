//! The condition measure `ω`, and the block scaling of a least-squares problem that minimizes it.

use crate::error::{self, BuildError};
use crate::jacobi::{members, places};
use qsdp_linop::{Entries, Preconditioner, ShapeError};
use qsdp_matrix::threaded::Factor;
use qsdp_matrix::{
    FactorError, MatRef, Par, ShiftedCholesky, TriangularFactor, dense, factor, vector,
};

/// The arithmetic over the geometric mean of the eigenvalues of a positive definite matrix.
///
/// # Errors
/// [`FactorError::NotPositiveDefinite`] if the matrix is not square and positive definite.
pub fn omega(matrix: MatRef<'_, f64>, par: Par) -> Result<f64, FactorError> {
    let (n, mut lower) = (matrix.nrows(), dense::to_vec(matrix));
    if n != matrix.ncols() {
        return Err(FactorError::NotPositiveDefinite);
    }
    let trace: f64 = lower.iter().step_by(n + 1).sum();
    factor::cholesky(&mut lower, n, par)?;
    let log_determinant: f64 = lower.iter().step_by(n + 1).map(|pivot| 2.0 * pivot.ln()).sum();
    Ok(trace / n as f64 / (log_determinant / n as f64).exp())
}

#[derive(Clone, Debug)]
enum Root {
    Dense(ShiftedCholesky, Par),
    /// `R⁻¹ = Diag(scales) (I + weight p pᵀ)`.
    Updated {
        scales: Vec<f64>,
        p: Vec<f64>,
        weight: f64,
    },
}

/// A right preconditioner `R` for least squares with `V`, where `RᵢᵀRᵢ = VᵢᵀVᵢ` for each group of
/// columns `Vᵢ`. No scaling with these groups gives `(V R⁻¹)ᵀ(V R⁻¹)` a smaller [`omega`].
///
/// Columns in no group stay as they are. Proposition 1 of Doan, Kruk and Wolkowicz.
#[derive(Clone, Debug, Default)]
pub struct BlockScaling {
    groups: Vec<(Vec<usize>, Root)>,
    work: Vec<f64>,
}

impl BlockScaling {
    /// The scaling of `v` in which columns with the same number in `groups` form a group.
    ///
    /// # Errors
    /// If `groups` does not have a number for each column, if an entry is not finite, or if a group is too large for
    /// the memory or cannot be factored.
    pub fn of_columns(
        v: impl Entries<f64>,
        groups: &[usize],
        par: Par,
    ) -> Result<Self, BuildError> {
        ShapeError::check("the length of the groups", v.shape().1, groups.len())?;
        let (members, mut entries) = (members(groups), vec![]);
        let places = places(&members);
        error::visit_finite(&v, |i, j, value| {
            entries.push(((places[j].0, i), places[j].1, value))
        })?;
        entries.sort_unstable_by_key(|entry| entry.0);
        let (mut scaling, mut rest) = (Self::default(), &entries[..]);
        for (group, columns) in members.into_iter().enumerate() {
            let (own, later) = rest.split_at(rest.partition_point(|entry| entry.0.0 == group));
            let n = columns.len();
            rest = later;
            scaling.add_dense(columns, par, |gram| {
                gram.fill(0.0);
                for row in own.chunk_by(|a, b| a.0 == b.0) {
                    for (&(_, i, a), &(_, j, b)) in
                        row.iter().flat_map(|a| row.iter().map(move |b| (a, b)))
                    {
                        gram[i + j * n] += a * b;
                    }
                }
            })?;
        }
        Ok(scaling)
    }

    /// Adds a group whose Gram matrix `assemble` writes; its lower triangle is enough.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if no shift of the diagonal makes the matrix definite, as when it is not
    /// finite.
    pub fn add_dense(
        &mut self,
        columns: Vec<usize>,
        par: Par,
        assemble: impl FnMut(&mut [f64]),
    ) -> Result<(), FactorError> {
        let mut cholesky = ShiftedCholesky::new(columns.len());
        cholesky.factor(1.0, par, assemble)?;
        self.groups.push((columns, Root::Dense(cholesky, par)));
        Ok(())
    }

    /// Adds columns that are each a group of their own, with these squared norms.
    pub fn add_diagonal(&mut self, columns: Vec<usize>, squares: &[f64]) {
        self.add_diagonal_plus_rank_one(columns, squares, &[]);
    }

    /// Adds a group with the Gram matrix `Diag(diagonal) + u uᵀ`, in linear time by their Lemma 1.
    pub fn add_diagonal_plus_rank_one(&mut self, columns: Vec<usize>, diagonal: &[f64], u: &[f64]) {
        let scales: Vec<f64> = diagonal
            .iter()
            .map(|&value| if value > 0.0 { value.sqrt().recip() } else { 1.0 })
            .collect();
        let p: Vec<f64> = scales.iter().zip(u).map(|(scale, u)| scale * u).collect();
        // (1/√(λ + 1) − 1) / λ, without its cancellation.
        let root = (1.0 + vector::dot(&p, &p)).sqrt();
        self.groups
            .push((columns, Root::Updated { scales, p, weight: -1.0 / (root * (1.0 + root)) }));
    }

    fn apply(&mut self, input: &[f64], out: &mut [f64], transposed: bool) {
        out.copy_from_slice(input);
        for (columns, root) in &self.groups {
            let work = &mut self.work;
            work.clear();
            work.extend(columns.iter().map(|&column| input[column]));
            match root {
                Root::Dense(cholesky, par) if transposed => {
                    Factor::new(cholesky.lower(), *par).solve(work)
                }
                Root::Dense(cholesky, par) => {
                    Factor::new(cholesky.lower(), *par).solve_transposed(work)
                }
                Root::Updated { scales, p, weight } => {
                    let scale = |work: &mut [f64]| {
                        work.iter_mut().zip(scales).for_each(|(value, scale)| *value *= scale)
                    };
                    if transposed {
                        scale(work);
                    }
                    let head = &mut work[..p.len()];
                    vector::axpy(weight * vector::dot(p, head), p, head);
                    if !transposed {
                        scale(work);
                    }
                }
            }
            columns.iter().zip(&*work).for_each(|(&column, &value)| out[column] = value);
        }
    }
}

impl Preconditioner<f64> for BlockScaling {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        self.apply(r, z, false);
    }

    fn solve_transpose(&mut self, r: &[f64], z: &mut [f64]) {
        self.apply(r, z, true);
    }
}
