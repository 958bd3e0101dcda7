//! A Cholesky factor in single precision, at twice the speed, for a matrix that is well enough conditioned.

use crate::derivative::single;
use crate::{FactorError, MatMut, MatRef, Par, dense, parallel, staged, vector};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};

/// The factor of a matrix that is scaled to a unit diagonal.
#[derive(Clone, Debug, Default)]
pub struct SingleCholesky {
    lower: Vec<f32>,
    scales: Vec<f64>,
}

impl SingleCholesky {
    /// Factors the matrix with this lower triangle, unless `should_stop` says so first. Returns the share of an error
    /// that a step of refinement leaves, as two such steps show it.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if single precision is not enough for this matrix, and
    /// [`FactorError::NoConvergence`] if it was stopped.
    pub fn factor(
        &mut self,
        matrix: &[f64],
        par: Par,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<f64, FactorError> {
        let n = matrix.len().isqrt();
        self.scales = matrix.iter().step_by(n + 1).map(|pivot| pivot.sqrt().recip()).collect();
        if self.lower.len() != n * n {
            self.lower = vec![0.0; n * n];
        }
        parallel::for_each_chunk(&mut self.lower, n, par, |offset, column| {
            let j = offset / n;
            for ((out, value), scale) in
                column.iter_mut().zip(&matrix[offset..]).zip(&self.scales).skip(j)
            {
                *out = single(value * scale * self.scales[j]);
            }
        });
        staged::cholesky(&mut self.lower, par, should_stop)?;
        let mut error: Vec<f64> = self
            .scales
            .iter()
            .enumerate()
            .map(|(i, scale)| scale * (i as f64).powf(1.5).sin())
            .collect();
        let [first, second] = [(); 2].map(|()| {
            let mut image = vec![0.0; n];
            dense::symmetric_times_vector(&mut image, matrix, &error, par);
            self.solve(&mut image);
            vector::axpy(-1.0, &image, &mut error);
            vector::update(&mut image, &error, Par::Seq, |_, error| error);
            vector::update(&mut image, &self.scales, Par::Seq, |error, scale| error / scale);
            vector::norm(&image)
        });
        Some(second / first.max(f64::MIN_POSITIVE))
            .filter(|share| share.is_finite())
            .ok_or(FactorError::NotPositiveDefinite)
    }

    /// `x = M⁻¹ x`, to the digits that the factor has.
    pub fn solve(&self, x: &mut [f64]) {
        vector::update(x, &self.scales, Par::Seq, |value, scale| value * scale);
        let (n, size) = (x.len(), vector::max_norm(x).max(f64::MIN_POSITIVE));
        let mut own: Vec<f32> = x.iter().map(|value| single(value / size)).collect();
        let lower = MatRef::from_column_major_slice(&self.lower, n, n);
        solve_lower_triangular_in_place(
            lower,
            MatMut::from_column_major_slice_mut(&mut own, n, 1),
            Par::Seq,
        );
        solve_upper_triangular_in_place(
            lower.transpose(),
            MatMut::from_column_major_slice_mut(&mut own, n, 1),
            Par::Seq,
        );
        for ((x, own), scale) in x.iter_mut().zip(own).zip(&self.scales) {
            *x = size * f64::from(own) * scale;
        }
    }
}
