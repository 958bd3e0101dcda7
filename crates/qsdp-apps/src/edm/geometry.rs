//! Between points, their Gram matrix and their squared distances.

use crate::input::invalid;
use qsdp_ipm::SolveError;
use qsdp_matrix::eigen::on_principal_axes;
use qsdp_matrix::{Mat, MatRef, Par, dense, eigen, vector};

/// An eigenvalue of the Gram matrix below this share of the largest is not a dimension.
const NEGLIGIBLE_VARIANCE: f64 = 1e-6;

/// `S ← H S H` for the reflection `H` that maps the vector of ones onto the last axis.
///
/// Its other columns are the paper's `V`, so both `V X Vᵀ` and `Vᵀ S V` cost `O(n²)`.
fn reflect(s: &mut [f64], n: usize) {
    let mut v = vec![1.0; n];
    v[n - 1] += (n as f64).sqrt();
    vector::scale(2.0_f64.sqrt() / vector::norm(&v), &mut v);
    let mut w = vec![0.0; n];
    dense::symmetric_times_vector(&mut w, s, &v, Par::Seq);
    vector::axpy(-0.5 * vector::dot(&v, &w), &v, &mut w);
    for (j, column) in s.chunks_exact_mut(n).enumerate() {
        column
            .iter_mut()
            .zip(v.iter().zip(&w))
            .for_each(|(s, (vi, wi))| *s -= vi * w[j] + wi * v[j]);
    }
}

/// The Gram matrix `V X Vᵀ` of `n` centred points.
pub(super) fn gram(x: &[f64], n: usize) -> Vec<f64> {
    let mut gram = vec![0.0; n * n];
    gram.chunks_exact_mut(n)
        .zip(x.chunks_exact(n - 1))
        .for_each(|(column, x)| column[..n - 1].copy_from_slice(x));
    reflect(&mut gram, n);
    gram
}

/// `out = Vᵀ S V`.
pub(super) fn restrict(out: &mut [f64], mut s: Vec<f64>, n: usize) {
    reflect(&mut s, n);
    out.chunks_exact_mut(n - 1)
        .zip(s.chunks_exact(n))
        .for_each(|(out, column)| out.copy_from_slice(&column[..n - 1]));
}

/// Moves the mean of the points to the origin.
pub(crate) fn center_gram(gram: &mut [f64], n: usize) {
    let means: Vec<f64> =
        gram.chunks(n.max(1)).map(|column| column.iter().sum::<f64>() / n as f64).collect();
    let mean = means.iter().sum::<f64>() / n as f64;
    for (at, value) in gram.iter_mut().enumerate() {
        *value += mean - (means[at % n] + means[at / n]);
    }
}

/// Turns a Gram matrix into squared distances.
pub(super) fn distances(mut gram: Vec<f64>, n: usize) -> Vec<f64> {
    let lengths: Vec<f64> = gram.iter().step_by(n + 1).copied().collect();
    for (column, own) in gram.chunks_exact_mut(n).zip(&lengths) {
        column
            .iter_mut()
            .zip(&lengths)
            .for_each(|(entry, other)| *entry = (own + other) - 2.0 * *entry);
    }
    gram
}

/// The sign of an axis is arbitrary; this choice does not depend on the eigensolver.
fn axis_sign(axis: &[f64]) -> f64 {
    let sizable = 0.5 * vector::norm(axis) / (axis.len() as f64).sqrt();
    axis.iter().find(|value| value.abs() >= sizable).map_or(1.0, |value| value.signum())
}

/// The coordinates of the points, and the number of axes that are not negligible.
pub(super) fn principal_axes(gram: &[f64], par: Par) -> Result<(Mat<f64>, usize), SolveError> {
    let n = gram.len().isqrt();
    let (values, vectors) =
        eigen::eigenpairs(gram, n, par).or_else(|cause| invalid(cause.to_string()))?;
    let scales: Vec<f64> = values
        .iter()
        .zip(vectors.chunks_exact(n))
        .map(|(value, axis)| axis_sign(axis) * value.max(0.0).sqrt())
        .collect();
    let points = Mat::from_fn(n, n - 1, |i, k| scales[n - 1 - k] * vectors[i + (n - 1 - k) * n]);
    Ok((points, dimension(&values[1..])))
}

/// How many of these variances are not negligible.
pub(super) fn dimension(variances: &[f64]) -> usize {
    let largest = variances.iter().copied().fold(0.0, f64::max);
    variances.iter().filter(|&&variance| variance > NEGLIGIBLE_VARIANCE * largest).count()
}

/// The `points`, one to a row, about their mean and on their principal axes.
pub(super) fn centred_on_axes(points: MatRef<'_, f64>) -> Mat<f64> {
    let (n, dimension) = points.shape();
    let means: Vec<f64> = points.col_iter().map(|axis| axis.sum() / n as f64).collect();
    let centred = Mat::from_fn(dimension, n, |k, i| points[(i, k)] - means[k]);
    let mut turned = on_principal_axes(centred.as_ref()).transpose().to_owned();
    for k in 0..dimension {
        let axis = turned.col_as_slice_mut(k);
        vector::scale(axis_sign(axis), axis);
    }
    turned
}
