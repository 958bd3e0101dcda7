//! Eigenvalues and eigenvectors of dense symmetric matrices.

use crate::dense::{square, square_mut};
use crate::{FactorError, parallel};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::{ColMut, Par};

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
        let n = values.len();
        if n == 0 {
            return Ok(());
        }
        let finite_column = |j: usize| a[j * (n + 1)..(j + 1) * n].iter().all(|v| v.is_finite());
        if !(0..n).all(finite_column) {
            return Err(FactorError::NoConvergence);
        }
        let par = parallel::for_flops(par, (n as f64).powi(3) / 2.0);
        let wanted =
            if vectors.is_some() { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No };
        let need = evd::self_adjoint_evd_scratch::<f64>(n, wanted, par, Default::default());
        self.scratch.take_if(|scratch| !MemStack::new(scratch).can_hold(need));
        let scratch = self.scratch.get_or_insert_with(|| MemBuffer::new(need));
        evd::self_adjoint_evd(
            square(a, n),
            ColMut::from_slice_mut(values).as_diagonal_mut(),
            vectors.map(|vectors| square_mut(vectors, n)),
            par,
            MemStack::new(scratch),
            Default::default(),
        )
        .map_err(|_| FactorError::NoConvergence)
    }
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
