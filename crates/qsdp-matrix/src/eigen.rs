//! Eigenvalues and eigenvectors of dense symmetric matrices.

use crate::dense::{self, square_mut};
use crate::{FactorError, parallel, vector};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::traits::{ComplexField, RealField};
use faer::{ColMut, MatMut, MatRef, Par, Spec};
use std::ops::Range;

/// Divide and conquer beats the QR algorithm from this order on.
const LEAF_ORDER: usize = 48;

pub(crate) fn parameters<T: ComplexField>() -> Spec<evd::SelfAdjointEvdParams, T> {
    let mut params = Spec::<evd::SelfAdjointEvdParams, T>::default();
    params.recursion_threshold = LEAF_ORDER;
    params
}

/// An eigensolver that keeps its workspace from call to call.
#[derive(Default)]
pub struct Eigensolver {
    scratch: Option<MemBuffer>,
}

impl Eigensolver {
    /// Computes the eigenvalues of `a` in ascending order and, on request, its eigenvectors.
    ///
    /// The order is the length of `values`. Only the lower triangle of `a` is read.
    pub fn decompose(
        &mut self,
        a: &[f64],
        values: &mut [f64],
        vectors: Option<&mut [f64]>,
        par: Par,
    ) -> Result<(), FactorError> {
        // Squares of the entries must not overflow or vanish.
        let n = values.len();
        let size =
            (0..n).map(|j| vector::max_norm(&a[j * (n + 1)..(j + 1) * n])).fold(0.0, f64::max);
        if !size.is_normal() || (1e-100..1e100).contains(&size) {
            return self.run(a, values, vectors, par);
        }
        self.run(&a.iter().map(|value| value / size).collect::<Vec<_>>(), values, vectors, par)?;
        vector::scale(size, values);
        Ok(())
    }

    fn run<T: RealField + Copy + Into<f64>>(
        &mut self,
        a: &[T],
        values: &mut [T],
        vectors: Option<&mut [T]>,
        par: Par,
    ) -> Result<(), FactorError> {
        let n = values.len();
        if n == 0 {
            return Ok(());
        }
        let finite_column =
            |j: usize| a[j * (n + 1)..(j + 1) * n].iter().all(|&value| value.into().is_finite());
        if !(0..n).all(finite_column) {
            return Err(FactorError::NoConvergence);
        }
        let par = parallel::for_flops(par, (n as f64).powi(3) / 2.0);
        let wanted =
            if vectors.is_some() { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No };
        let params = parameters();
        let need = evd::self_adjoint_evd_scratch::<T>(n, wanted, par, params);
        self.scratch.take_if(|scratch| !MemStack::new(scratch).can_hold(need));
        let scratch = self.scratch.get_or_insert_with(|| MemBuffer::new(need));
        let vectors = vectors.map(|vectors| MatMut::from_column_major_slice_mut(vectors, n, n));
        evd::self_adjoint_evd(
            MatRef::from_column_major_slice(a, n, n),
            ColMut::from_slice_mut(values).as_diagonal_mut(),
            vectors,
            par,
            MemStack::new(scratch),
            params,
        )
        .map_err(|_| FactorError::NoConvergence)
    }
}

/// Like [`eigenpairs`] but faster, with the errors of single precision.
pub fn rough_eigenpairs(
    a: &[f64],
    n: usize,
    par: Par,
) -> Result<(Vec<f64>, Vec<f64>), FactorError> {
    let size = vector::max_norm(a).max(f64::MIN_POSITIVE);
    let scaled: Vec<f32> = a.iter().map(|value| (value / size) as f32).collect();
    let (mut values, mut vectors) = (vec![0.0; n], vec![0.0; n * n]);
    Eigensolver::default().run(&scaled, &mut values, Some(&mut vectors), par)?;
    Ok((
        values.into_iter().map(|value| size * f64::from(value)).collect(),
        vectors.into_iter().map(f64::from).collect(),
    ))
}

/// The eigenvalues of the symmetric `a`, in ascending order.
pub fn eigenvalues(a: &[f64], n: usize, par: Par) -> Result<Vec<f64>, FactorError> {
    let mut values = vec![0.0; n];
    Eigensolver::default().decompose(a, &mut values, None, par)?;
    Ok(values)
}

/// The eigenvalues of the symmetric `a` in ascending order, and its eigenvectors as columns.
pub fn eigenpairs(a: &[f64], n: usize, par: Par) -> Result<(Vec<f64>, Vec<f64>), FactorError> {
    let (mut values, mut vectors) = (vec![0.0; n], vec![0.0; n * n]);
    Eigensolver::default().decompose(a, &mut values, Some(&mut vectors), par)?;
    Ok((values, vectors))
}

/// Adds `Σ |λₖ| vₖ vₖᵀ` over `range` to the symmetric `out`.
pub fn add_magnitudes(
    out: &mut [f64],
    values: &[f64],
    vectors: &[f64],
    range: Range<usize>,
    par: Par,
) {
    let n = values.len();
    let mut half = vectors[range.start * n..range.end * n].to_vec();
    dense::scale_columns(&mut half, n, |j| values[range.start + j].abs().sqrt());
    let half = MatRef::from_column_major_slice(&half, n, range.len());
    dense::multiply_add_lower(square_mut(out, n), 1.0, half, half.transpose(), par);
    dense::mirror_lower(out, n);
}
