//! Dense symmetric indefinite factorization.

use crate::dense::{square, square_mut};
use crate::{Par, parallel};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::lblt::{factor, solve};
use faer::perm::PermRef;
use faer::{ColMut, ColRef, MatMut};

/// The Bunch-Kaufman factorization `P M Pᵀ = L B Lᵀ`. Solving with a singular matrix gives values
/// that are not finite.
#[derive(Clone, Debug)]
pub struct IndefiniteFactor {
    values: Vec<f64>,
    subdiagonal: Vec<f64>,
    forward: Vec<usize>,
    inverse: Vec<usize>,
}

impl IndefiniteFactor {
    /// Factors the lower triangle of `values`, in its own storage.
    pub fn new(mut values: Vec<f64>, n: usize, par: Par) -> Self {
        let (mut subdiagonal, mut forward, mut inverse) = (vec![0.0; n], vec![0; n], vec![0; n]);
        let par = parallel::for_flops(par, (n as f64).powi(3) / 30.0);
        let mut scratch = MemBuffer::new(factor::cholesky_in_place_scratch::<usize, f64>(
            n,
            par,
            Default::default(),
        ));
        factor::cholesky_in_place(
            square_mut(&mut values, n),
            ColMut::from_slice_mut(&mut subdiagonal).as_diagonal_mut(),
            &mut forward,
            &mut inverse,
            par,
            MemStack::new(&mut scratch),
            Default::default(),
        );
        Self { values, subdiagonal, forward, inverse }
    }

    /// `x = M⁻¹ x`.
    pub fn solve(&self, x: &mut [f64]) {
        let n = x.len();
        let mut scratch =
            MemBuffer::new(solve::solve_in_place_scratch::<usize, f64>(n, 1, Par::Seq));
        solve::solve_in_place(
            square(&self.values, n),
            square(&self.values, n).diagonal(),
            ColRef::from_slice(&self.subdiagonal).as_diagonal(),
            PermRef::new_checked(&self.forward, &self.inverse, n),
            MatMut::from_column_major_slice_mut(x, n, 1),
            Par::Seq,
            MemStack::new(&mut scratch),
        );
    }
}
