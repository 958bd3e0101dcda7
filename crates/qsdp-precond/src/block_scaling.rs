//! The condition measure `ω`, and the block scaling of a least-squares problem that minimizes it.

use qsdp_linop::Preconditioner;
use qsdp_matrix::{FactorError, MatRef, Par, ShiftedCholesky, dense, factor, vector};

/// The arithmetic over the geometric mean of the eigenvalues of a positive definite matrix.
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
    Dense(ShiftedCholesky),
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
    /// Adds a group whose Gram matrix `assemble` writes; its lower triangle is enough.
    pub fn add_dense(
        &mut self,
        columns: Vec<usize>,
        par: Par,
        assemble: impl FnMut(&mut [f64]),
    ) -> Result<(), FactorError> {
        let mut cholesky = ShiftedCholesky::new(columns.len());
        cholesky.factor(1.0, par, assemble)?;
        self.groups.push((columns, Root::Dense(cholesky)));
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
                Root::Dense(cholesky) if transposed => factor::solve_lower(cholesky.lower(), work),
                Root::Dense(cholesky) => factor::solve_lower_transposed(cholesky.lower(), work),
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
