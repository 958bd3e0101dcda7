//! The projection, from the eigenvectors of the smaller side of the spectrum.

use super::subspace;
use crate::projector::{Projector, stretched};
use qsdp_matrix::dense::{self, multiply_single, multiply_single_lower};
use qsdp_matrix::derivative::{Derivative, single, smaller_side, view, view_mut};
use qsdp_matrix::eigen::{self, Eigensolver};
use qsdp_matrix::{FactorError, MatRef, Par, vector};
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

/// The relative error of a projection in single precision, and the order from which that saves time.
const ROUGH_ERROR: f64 = 1e-6;
const ROUGH_ORDER: usize = 50;

/// A partial decomposition follows this many eigenvectors beyond its side, and at most one in so many of all.
const SPARE: usize = 4;
const PARTIAL_SHARE: usize = 16;

#[derive(Default)]
pub(super) struct Projection {
    order: usize,
    values: Vec<f64>,
    vectors: Vec<f64>,
    matrix: Vec<f64>,
    eigensolver: Eigensolver,
    derivative: Option<(Derivative, bool)>,
    work: [Vec<f32>; 2],
    /// The eigenvectors that the next partial decomposition starts from, and whether their side is the negative one.
    start: Option<(Vec<f64>, bool)>,
    /// The projections to wait after the last one failed, and those that are left of them.
    pause: (usize, usize),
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

    /// The eigenpairs of the smaller side with the sign that makes it positive, and some beyond it. Also returns
    /// whether it is the negative side.
    fn one_side(
        &mut self,
        allowed: f64,
        size: f64,
        par: Par,
    ) -> Result<(Vec<f64>, Vec<f64>, bool), FactorError> {
        let n = self.order;
        self.pause.1 = self.pause.1.saturating_sub(1);
        if let Some((start, is_negative)) =
            self.start.take().filter(|_| allowed > 0.0 && self.pause.1 == 0)
        {
            let sign = if is_negative { -1.0 } else { 1.0 };
            let mut signed = self.matrix.clone();
            dense::mirror_lower(&mut signed, n);
            vector::scale(sign, &mut signed);
            if let Some((values, vectors)) = subspace::leading(&signed, &start, allowed, par) {
                self.pause.0 /= 2;
                return Ok((values, vectors, is_negative));
            }
            self.pause = (2 * self.pause.0 + 2, 2 * self.pause.0 + 2);
        }
        self.decompose(allowed > ROUGH_ERROR * size, par)?;
        let (side, is_negative) = smaller_side(&self.values);
        let (count, sign) = (n.min(side.len() + SPARE), if is_negative { -1.0 } else { 1.0 });
        let (mut values, mut vectors) = (vec![], Vec::with_capacity(count * n));
        for k in (0..count).rev().map(|k| if is_negative { k } else { n - 1 - k }) {
            values.push(sign * self.values[k]);
            vectors.extend_from_slice(&self.vectors[k * n..][..n]);
        }
        Ok((values, vectors, is_negative))
    }
}

impl Projector for Projection {
    fn project(&mut self, packed: &mut [f64], allowed: f64, par: Par) -> Result<(), FactorError> {
        let n = self.order;
        for_each_column(n, packed, &mut self.matrix, |packed, column| {
            column.iter_mut().zip(&*packed).for_each(|(out, value)| *out = FRAC_1_SQRT_2 * value);
            column[0] = packed[0];
        });
        let (values, mut vectors, is_negative) =
            self.one_side(allowed, vector::norm(packed), par)?;
        let first = values.partition_point(|&value| value <= 0.0);
        if PARTIAL_SHARE * values.len() <= n {
            self.start = Some((vectors[first.saturating_sub(SPARE) * n..].to_vec(), is_negative));
        }
        dense::scale_columns(&mut vectors, n, |j| values[j].max(0.0).sqrt());
        let half = MatRef::from_column_major_slice(&vectors[first * n..], n, values.len() - first);
        self.matrix.fill(0.0);
        dense::multiply_add_lower(
            dense::square_mut(&mut self.matrix, n),
            1.0,
            half,
            half.transpose(),
            par,
        );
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
