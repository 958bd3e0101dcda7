//! Cholesky factorization of a large matrix, in stages between which it can be stopped.

use crate::{FactorError, MatMut, Par};
use faer::Accum;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{matmul, triangular_solve};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::traits::RealField;

/// The columns that are eliminated together, and those of one update: a tenth of a second at order 10,000.
const PANEL: usize = 384;
const STRIP: usize = 2304;

/// Overwrites the lower triangle of `a` with its factor. A stop shows as [`FactorError::NoConvergence`].
pub(crate) fn cholesky<T: RealField + Copy + From<f32>>(
    a: &mut [T],
    par: Par,
    should_stop: &dyn Fn() -> bool,
) -> Result<(), FactorError> {
    let (n, minus_one) = (a.len().isqrt(), T::from(-1.0));
    let mut rest = MatMut::from_column_major_slice_mut(a, n, n);
    let mut scratch =
        MemBuffer::new(llt::cholesky_in_place_scratch::<T>(PANEL, par, Default::default()));
    while rest.nrows() > 0 {
        let width = PANEL.min(rest.nrows());
        let (mut corner, _, mut panel, mut trailing) = rest.split_at_mut(width, width);
        llt::cholesky_in_place(
            corner.rb_mut(),
            Default::default(),
            par,
            MemStack::new(&mut scratch),
            Default::default(),
        )
        .map_err(|_| FactorError::NotPositiveDefinite)?;
        triangular_solve::solve_lower_triangular_in_place(
            corner.rb(),
            panel.rb_mut().transpose_mut(),
            par,
        );
        for first in (0..trailing.nrows()).step_by(STRIP) {
            if should_stop() {
                return Err(FactorError::NoConvergence);
            }
            let (height, width) = (trailing.nrows() - first, STRIP.min(trailing.nrows() - first));
            let (top, bottom) = trailing
                .rb_mut()
                .submatrix_mut(first, first, height, width)
                .split_at_row_mut(width);
            let (own, below) = panel.rb().subrows(first, height).split_at_row(width);
            let (lower, full, right) = (
                BlockStructure::TriangularLower,
                BlockStructure::Rectangular,
                own.transpose().to_owned(),
            );
            triangular::matmul(top, lower, Accum::Add, own, full, &right, full, minus_one, par);
            matmul::matmul(bottom, Accum::Add, below, &right, minus_one, par);
        }
        rest = trailing;
    }
    Ok(())
}
