//! The derivative of the part of a symmetric matrix on one side of its spectrum.
//!
//! It is `H ↦ V (Ω ∘ VᵀHV) Vᵀ`, which is the symmetric part of `R Tᵀ` for the eigenvectors `T` of that side.
//! A Newton step needs few digits, so the products are in single precision, at twice the speed.

use crate::dense::multiply_single;
use crate::{MatMut, MatRef, Par};
use std::ops::Range;

/// The positions of the negative or of the positive eigenvalues among ascending ones, whichever are fewer, and
/// whether they are the negative ones.
pub fn smaller_side(values: &[f64]) -> (Range<usize>, bool) {
    let negative = values.partition_point(|&value| value <= 0.0);
    if 2 * negative < values.len() { (0..negative, true) } else { (negative..values.len(), false) }
}

/// The derivative at one matrix.
pub struct Derivative {
    order: usize,
    side: Range<usize>,
    vectors: Vec<f32>,
    /// The columns of `Ω` on that side, doubled outside it, where they stand for their mirror image too.
    weights: Vec<f32>,
    inner: Vec<f32>,
    outer: Vec<f32>,
    par: Par,
}

/// Tiny values become zero: their products would be subnormal, which is slow.
#[inline]
pub fn single(value: f64) -> f32 {
    if value.abs() < 1e-12 { 0.0 } else { value as f32 }
}

/// Views a column-major slice as a matrix.
pub fn view(values: &[f32], rows: usize) -> MatRef<'_, f32> {
    MatRef::from_column_major_slice(values, rows, values.len() / rows)
}

/// Views a column-major slice as a mutable matrix.
pub fn view_mut(values: &mut [f32], rows: usize) -> MatMut<'_, f32> {
    let cols = values.len() / rows;
    MatMut::from_column_major_slice_mut(values, rows, cols)
}

impl Derivative {
    /// `V` is `vectors` over `unit`, and should have entries of at most about one.
    pub fn new(values: &[f64], side: Range<usize>, vectors: &[f64], unit: f64, par: Par) -> Self {
        let (n, scale) = (values.len(), unit.recip());
        let mut weights = vec![0.0; n * side.len()];
        vectorized!(
            |_| for (column, own) in weights.chunks_exact_mut(n).zip(&values[side.clone()]) {
                column
                    .iter_mut()
                    .zip(values)
                    .for_each(|(out, other)| *out = single(2.0 * own / (own - other)));
                column[side.clone()].fill(1.0);
            }
        );
        let mut rough = vec![0.0; vectors.len()];
        vectorized!(|_| rough
            .iter_mut()
            .zip(vectors)
            .for_each(|(out, value)| *out = single(value * scale)));
        Self {
            order: n,
            side,
            vectors: rough,
            inner: weights.clone(),
            outer: weights.clone(),
            weights,
            par,
        }
    }

    /// `R` and `T`, where `times_thin(out, T)` sets `out = H T`.
    pub fn factors(&mut self, times_thin: impl FnOnce(&mut [f32], &[f32])) -> [&[f32]; 2] {
        let n = self.order;
        let thin = &self.vectors[self.side.start * n..self.side.end * n];
        times_thin(&mut self.outer, thin);
        multiply_single(
            view_mut(&mut self.inner, n),
            view(&self.vectors, n).transpose(),
            view(&self.outer, n),
            self.par,
        );
        self.inner.iter_mut().zip(&self.weights).for_each(|(value, weight)| *value *= weight);
        multiply_single(
            view_mut(&mut self.outer, n),
            view(&self.vectors, n),
            view(&self.inner, n),
            self.par,
        );
        [&self.outer, thin]
    }

    /// The factors of `(V ∘ V) Ω (V ∘ V)ᵀ`, which is about the diagonal of the derivative.
    pub fn diagonal_factors(&self) -> [Vec<f32>; 2] {
        let (n, mut left) = (self.order, self.weights.clone());
        let squared: Vec<f32> =
            self.vectors.iter().map(|&value| single(f64::from(value * value))).collect();
        multiply_single(
            view_mut(&mut left, n),
            view(&squared, n),
            view(&self.weights, n),
            self.par,
        );
        [left, squared[self.side.start * n..self.side.end * n].to_vec()]
    }
}
