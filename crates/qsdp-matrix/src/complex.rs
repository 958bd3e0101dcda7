//! Products and Cholesky factors of complex matrices, which are column-major slices.

use crate::{FactorError, TriangularFactor, c64, parallel};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{evd, matmul, triangular_inverse, triangular_solve};
use faer::{Accum, ColMut, MatMut, MatRef, Par};

fn view(values: &[c64], rows: usize) -> MatRef<'_, c64> {
    MatRef::from_column_major_slice(values, rows, values.len() / rows)
}

fn view_mut(values: &mut [c64], rows: usize) -> MatMut<'_, c64> {
    let columns = values.len() / rows;
    MatMut::from_column_major_slice_mut(values, rows, columns)
}

/// `out = a b`, where `out` and `a` have `rows` rows.
pub fn multiply(out: &mut [c64], (a, b): (&[c64], &[c64]), rows: usize, par: Par) {
    let (depth, par) =
        (a.len() / rows, parallel::for_flops(par, 8.0 * (a.len() / rows * out.len()) as f64));
    let (out, one) = (view_mut(out, rows), c64::new(1.0, 0.0));
    matmul::matmul(out, Accum::Replace, view(a, rows), view(b, depth), one, par);
}

/// The conjugate transpose of a matrix with `rows` rows.
pub fn adjoint(a: &[c64], rows: usize) -> Vec<c64> {
    (0..rows).flat_map(|i| a.iter().skip(i).step_by(rows).map(|value| value.conj())).collect()
}

/// The eigenvalues of the Hermitian `a` in ascending order, and its eigenvectors as columns.
///
/// # Errors
/// [`FactorError::NoConvergence`] if an entry is NaN or infinite.
pub fn eigenpairs(a: &[c64], n: usize, par: Par) -> Result<(Vec<f64>, Vec<c64>), FactorError> {
    if !a.iter().all(|value| value.norm_sqr().is_finite()) {
        return Err(FactorError::NoConvergence);
    }
    let (par, params) =
        (parallel::for_flops(par, 2.0 * (n as f64).powi(3)), crate::eigen::parameters());
    let need = evd::self_adjoint_evd_scratch::<c64>(n, evd::ComputeEigenvectors::Yes, par, params);
    let (mut values, mut vectors) = (vec![c64::default(); n], a.to_vec());
    evd::self_adjoint_evd(
        view(a, n),
        ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
        Some(view_mut(&mut vectors, n)),
        par,
        MemStack::new(&mut MemBuffer::new(need)),
        params,
    )
    .map_err(|_| FactorError::NoConvergence)?;
    Ok((values.iter().map(|value| value.re).collect(), vectors))
}

/// `y = a x`, where each vector has its real and imaginary parts in turn.
pub fn times_vector(y: &mut [f64], a: &[c64], x: &[f64]) {
    multiply(bytemuck::cast_slice_mut(y), (a, bytemuck::cast_slice(x)), x.len() / 2, Par::Seq);
}

/// A factor `L` of a positive definite matrix `L Lᴴ`. It solves for vectors as [`times_vector`] takes them.
pub struct Cholesky {
    order: usize,
    lower: Vec<c64>,
}

impl Cholesky {
    /// Room for a matrix of this order.
    pub fn new(order: usize) -> Self {
        Self { order, lower: vec![c64::default(); order * order] }
    }

    /// Factors the matrix with these [coordinates](crate::hermitian), plus `step` times those of a `direction`.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if that matrix is not positive definite to working precision, or not
    /// finite.
    pub fn factor(
        &mut self,
        (coordinates, direction): (&[f64], &[f64]),
        step: f64,
        par: Par,
    ) -> Result<(), FactorError> {
        crate::hermitian::unpack(&mut self.lower, |at| coordinates[at] + step * direction[at]);
        let (n, params) = (self.order, Default::default());
        let par = parallel::for_flops(par, (n as f64).powi(3) / 1.5);
        let mut scratch = MemBuffer::new(llt::cholesky_in_place_scratch::<c64>(n, par, params));
        let (matrix, stack) = (view_mut(&mut self.lower, n), MemStack::new(&mut scratch));
        let outcome = llt::cholesky_in_place(matrix, Default::default(), par, stack, params);
        let finite = self.lower.iter().step_by(n + 1).all(|pivot| pivot.re.is_finite());
        if outcome.is_ok() && finite { Ok(()) } else { Err(FactorError::NotPositiveDefinite) }
    }

    /// `out = (L Lᴴ)⁻¹`, exactly Hermitian. `work` has the size of `out`.
    pub fn inverse(&self, out: &mut [c64], work: &mut [c64], par: Par) {
        let (n, one) = (self.order, c64::new(1.0, 0.0));
        let par = parallel::for_flops(par, (n as f64).powi(3) / 1.5);
        triangular_inverse::invert_lower_triangular(view_mut(work, n), view(&self.lower, n), par);
        let (lower, upper) = (BlockStructure::TriangularLower, BlockStructure::TriangularUpper);
        let (root, target) = (view(work, n), view_mut(out, n));
        triangular::matmul(
            target,
            lower,
            Accum::Replace,
            root.adjoint(),
            upper,
            root,
            lower,
            one,
            par,
        );
        for j in 0..n {
            out[j + j * n].im = 0.0;
            for i in 0..j {
                out[i + j * n] = out[j + i * n].conj();
            }
        }
    }
}

impl TriangularFactor for Cholesky {
    fn solve(&self, x: &mut [f64]) {
        let (lower, x) =
            (view(&self.lower, self.order), view_mut(bytemuck::cast_slice_mut(x), self.order));
        triangular_solve::solve_lower_triangular_in_place(lower, x, Par::Seq);
    }

    fn solve_transposed(&self, x: &mut [f64]) {
        let (lower, x) =
            (view(&self.lower, self.order), view_mut(bytemuck::cast_slice_mut(x), self.order));
        triangular_solve::solve_upper_triangular_in_place(lower.adjoint(), x, Par::Seq);
    }
}
