//! The projection at a nearby `y`, without a decomposition.
//!
//! `X = R Rᵀ` is the positive part of `W` when `(R Rᵀ − W) R = 0`. In the eigenbasis of a nearby matrix, Newton's method for that
//! divides by `|λᵢ| + |λⱼ|`. Only the residual needs double precision, so a rough basis serves too.

use super::projection::{Metric, Projection, ROUGH_ORDER};
use qsdp_matrix::dense::{self, multiply_single, square};
use qsdp_matrix::derivative::{single, view, view_mut};
use qsdp_matrix::{MatMut, MatRef, Par, vector};

/// A typical entry of the change of `W` may be this share of the magnitude that so many eigenvalues are below. Few of
/// those can then change their sign.
const REACH: f64 = 0.2;
const NEAR_ZERO: usize = 4;

pub(super) struct Refiner<'a> {
    metric: &'a Metric,
    scales: &'a [f64],
    values: &'a [f64],
    basis: Vec<f32>,
    /// `R` and `R Rᵀ`.
    factor: Vec<f64>,
    product: Vec<f64>,
    par: Par,
}

impl<'a> Refiner<'a> {
    /// `None` unless a `step` in `y` stays near the projection.
    pub fn new(
        metric: &'a Metric,
        projection: &'a Projection,
        step: &[f64],
        par: Par,
    ) -> Option<Self> {
        let (n, scales, values) = (metric.order, metric.root_scales()?, &projection.values);
        let negative = values.partition_point(|&value| value <= 0.0);
        // From a rough basis it takes three steps, which at a high rank cost more than a decomposition.
        (n >= ROUGH_ORDER && (!projection.rough || 2 * negative >= n)).then_some(())?;
        let squares = step.iter().zip(metric.curvature.as_ref()?).map(|(h, weight)| weight * h * h);
        let mut magnitudes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
        let gap = *magnitudes.select_nth_unstable_by(NEAR_ZERO, f64::total_cmp).1;
        ((squares.sum::<f64>() / n as f64).sqrt() <= REACH * gap).then_some(())?;

        let inverses: Vec<f64> = scales.iter().map(|scale| scale.recip()).collect();
        let (mut basis, mut factor) =
            (Vec::with_capacity(n * n), Vec::with_capacity(n * (n - negative)));
        for (column, &value) in projection.vectors.chunks_exact(n).zip(values) {
            let unscaled = || column.iter().zip(&inverses).map(|(v, inverse)| v * inverse);
            basis.extend(unscaled().map(single));
            if value > 0.0 {
                let length = value.sqrt();
                factor.extend(unscaled().map(|v| length * v));
            }
        }
        let mut refiner =
            Self { metric, scales, values, basis, factor, product: vec![0.0; n * n], par };
        refiner.multiply_out();
        Some(refiner)
    }

    fn multiply_out(&mut self) {
        let n = self.metric.order;
        let factor = MatRef::from_column_major_slice(&self.factor, n, self.factor.len() / n);
        dense::multiply_symmetric(&mut self.product, factor, factor.transpose(), self.par);
    }

    /// One step towards the projection at `y`.
    pub fn step(&mut self, y: &[f64]) {
        let (n, par) = (self.metric.order, self.par);
        let (rank, (mut slack, _)) = (self.factor.len() / n, self.metric.shifted(y, par));
        vector::update(&mut slack, &self.product, par, |w, x| x - w);
        let mut residual = vec![0.0; n * rank];
        dense::multiply(
            MatMut::from_column_major_slice_mut(&mut residual, n, rank),
            square(&slack, n),
            MatRef::from_column_major_slice(&self.factor, n, rank),
            par,
        );
        let (size, unit) = (vector::norm(&residual).max(1e-300), vector::max_norm(self.values));
        let mut outer: Vec<f32> =
            residual.iter().map(|value| single(value * size.recip())).collect();
        let mut inner = vec![0.0; n * rank];
        multiply_single(
            view_mut(&mut inner, n),
            view(&self.basis, n).transpose(),
            view(&outer, n),
            par,
        );
        let magnitudes: Vec<f32> =
            self.values.iter().map(|value| (value.abs() / unit).max(1e-12) as f32).collect();
        for (column, own) in inner.chunks_exact_mut(n).zip(&magnitudes[n - rank..]) {
            column.iter_mut().zip(&magnitudes).for_each(|(value, other)| *value /= own + other);
        }
        multiply_single(view_mut(&mut outer, n), view(&self.basis, n), view(&inner, n), par);
        let weight = size / unit;
        self.factor.iter_mut().zip(outer).for_each(|(r, change)| *r -= weight * f64::from(change));
        self.multiply_out();
    }

    /// `b − A(X)`.
    pub fn residual(&self) -> Vec<f64> {
        let entry = |(i, j): (usize, usize)| {
            self.scales[i] * self.scales[j] * self.product[i + j * self.metric.order]
        };
        self.metric.residual(entry)
    }

    /// `X`, less the floor.
    pub fn matrix(mut self) -> Vec<f64> {
        dense::scale_both_sides(&mut self.product, self.scales);
        self.product
    }
}
