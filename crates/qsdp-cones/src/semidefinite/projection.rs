//! The projection, from the eigenvectors of the smaller side of the spectrum.

use crate::projector::{Projector, stretched};
use qsdp_matrix::dense::{self, multiply_single, multiply_single_lower};
use qsdp_matrix::derivative::{Derivative, single, smaller_side, view, view_mut};
use qsdp_matrix::eigen::{self, Eigensolver};
use qsdp_matrix::{FactorError, MatRef, Par, vector};
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

/// The relative error of a projection in single precision, and the order from which that saves time.
const ROUGH_ERROR: f64 = 1e-6;
const ROUGH_ORDER: usize = 50;

#[derive(Default)]
pub(super) struct Projection {
    order: usize,
    values: Vec<f64>,
    vectors: Vec<f64>,
    matrix: Vec<f64>,
    eigensolver: Eigensolver,
    derivative: Option<(Derivative, bool)>,
    work: [Vec<f32>; 2],
}

/// Calls `visit(packed, whole)` with each column of a lower triangle, from its diagonal down.
fn for_each_column<T>(
    n: usize,
    mut packed: &mut [f64],
    whole: &mut [T],
    mut visit: impl FnMut(&mut [f64], &mut [T]),
) {
    for (j, column) in whole.chunks_exact_mut(n).enumerate() {
        let (own, rest) = std::mem::take(&mut packed).split_at_mut(n - j);
        visit(own, &mut column[j..]);
        packed = rest;
    }
}

/// `packed = keep · packed + weight · svec(whole)`.
fn blend<T: Copy + Into<f64>>(
    n: usize,
    (keep, packed): (f64, &mut [f64]),
    (weight, whole): (f64, &mut [T]),
) {
    for_each_column(n, packed, whole, |packed, column| {
        packed[0] = keep * packed[0] + weight * column[0].into();
        for (own, &value) in packed[1..].iter_mut().zip(&column[1..]) {
            *own = keep * *own + weight * SQRT_2 * value.into();
        }
    });
}

fn mirror_lower(a: &mut [f32], n: usize) {
    const TILE: usize = 16;
    for first in (0..n).step_by(TILE) {
        for i in 0..n.min(first + TILE) {
            for j in first.max(i + 1)..n.min(first + TILE) {
                a[i + j * n] = a[j + i * n];
            }
        }
    }
}

impl Projection {
    pub fn new(order: usize) -> Self {
        Self { order, matrix: vec![0.0; order * order], ..Self::default() }
    }

    fn decompose(&mut self, is_rough: bool, par: Par) -> Result<(), FactorError> {
        let n = self.order;
        if is_rough && n >= ROUGH_ORDER {
            (self.values, self.vectors) = eigen::rough_eigenpairs(&self.matrix, n, par)?;
            return Ok(());
        }
        self.values.resize(n, 0.0);
        self.vectors.resize(n * n, 0.0);
        self.eigensolver.decompose(&self.matrix, &mut self.values, Some(&mut self.vectors), par)
    }
}

impl Projector for Projection {
    fn project(&mut self, packed: &mut [f64], allowed: f64, par: Par) -> Result<(), FactorError> {
        let n = self.order;
        for_each_column(n, packed, &mut self.matrix, |packed, column| {
            column.iter_mut().zip(&*packed).for_each(|(out, value)| *out = FRAC_1_SQRT_2 * value);
            column[0] = packed[0];
        });
        self.decompose(allowed > ROUGH_ERROR * vector::norm(packed), par)?;
        let (side, is_negative) = smaller_side(&self.values);
        let mut half = self.vectors[side.start * n..side.end * n].to_vec();
        dense::scale_columns(&mut half, n, |j| self.values[side.start + j].abs().sqrt());
        let half = MatRef::from_column_major_slice(&half, n, side.len());
        self.matrix.fill(0.0);
        let part = dense::square_mut(&mut self.matrix, n);
        dense::multiply_add_lower(part, 1.0, half, half.transpose(), par);
        blend(n, (f64::from(is_negative), packed), (1.0, &mut self.matrix));
        Ok(())
    }

    fn linearize(&mut self, factor: f64, par: Par) {
        let values = stretched(&self.values, factor);
        let (side, is_negative) = smaller_side(&values);
        self.derivative =
            Some((Derivative::new(&values, side, &self.vectors, 1.0, par), is_negative));
    }

    fn differentiate(&mut self, change: &mut [f64], par: Par) {
        let (Some((derivative, is_negative)), [whole, pair]) =
            (&mut self.derivative, &mut self.work)
        else {
            return;
        };
        let (n, size) = (self.order, vector::norm(change).max(f64::MIN_POSITIVE));
        whole.resize(n * n, 0.0);
        let weight = FRAC_1_SQRT_2 / size;
        for_each_column(n, change, whole, |packed, column| {
            column.iter_mut().zip(&*packed).for_each(|(out, value)| *out = single(weight * value));
            column[0] = single(packed[0] / size);
        });
        mirror_lower(whole, n);
        let [outer, thin] = derivative.factors(|out, thin| {
            multiply_single(view_mut(out, n), view(whole, n), view(thin, n), par)
        });
        // R Tᵀ + T Rᵀ = [R T] [T R]ᵀ.
        pair.clear();
        [outer, thin, outer].into_iter().for_each(|part| pair.extend_from_slice(part));
        let (left, right) = (view(&pair[..2 * thin.len()], n), view(&pair[thin.len()..], n));
        multiply_single_lower(view_mut(whole, n), left, right.transpose(), par);
        let sign = if *is_negative { -1.0 } else { 1.0 };
        blend(n, (f64::from(*is_negative), change), (0.5 * sign * size, whole));
    }
}
