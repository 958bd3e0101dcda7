//! The eigenpairs of a tridiagonal matrix, by Cuppen's divide and conquer.
//!
//! The eigenvalues are in double precision even where the vectors are not.

use super::real::Real;
use super::secular::{self, Root};
use crate::{parallel, simd};
use faer::linalg::matmul::matmul;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

/// From this order on, threads share the work.
const SHARED_ORDER: usize = 100;

/// The roots or vectors per task.
const BATCH: usize = 32;

/// Changes of the matrix up to this many rounding errors are made where they decouple an eigenpair.
const DEFLATION: f64 = 2.0;

/// The halves in which a vector is not zero, in the order in which the product takes them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rows {
    Upper,
    Both,
    Lower,
}

/// An eigenpair of the two halves: its column, and its part in the vector that couples them.
#[derive(Clone, Copy)]
struct Pole {
    value: f64,
    weight: f64,
    column: usize,
    rows: Rows,
}

/// Replaces `diagonal` by the eigenvalues, in no order. `vectors` starts as zeros, and each of `work` has its size.
pub(super) fn solve<T: Real>(
    diagonal: &mut [f64],
    off_diagonal: &[f64],
    mut vectors: MatMut<'_, T>,
    work: [&mut [T]; 2],
    par: Par,
) {
    let (n, half) = (diagonal.len(), diagonal.len() / 2);
    if n == 1 {
        vectors[(0, 0)] = T::one();
        return;
    }
    let par = if n < SHARED_ORDER { Par::Seq } else { par };
    let coupling = off_diagonal[half - 1];
    diagonal[half - 1] -= coupling.abs();
    diagonal[half] -= coupling.abs();
    let (first, second) = diagonal.split_at_mut(half);
    let (upper, _, _, lower) = vectors.rb_mut().split_at_mut(half, half);
    let [old, mixing] = work;
    let [(a, c), (b, d)] = [&mut *old, &mut *mixing].map(|work| work.split_at_mut(half * half));
    let each = half_of(par);
    parallel::join(
        par,
        || solve(first, off_diagonal, upper, [a, b], each),
        || solve(second, &off_diagonal[half..], lower, [c, d], each),
    );

    let pole = |column: usize| {
        let (row, sign, rows) = match column < half {
            true => (half - 1, 1.0, Rows::Upper),
            false => (half, coupling.signum(), Rows::Lower),
        };
        let weight = sign * coupling.abs().sqrt() * vectors[(row, column)].into();
        Pole { value: diagonal[column], weight, column, rows }
    };
    let mut poles: Vec<Pole> = (0..n).map(pole).collect();
    poles.sort_by(|a, b| a.value.total_cmp(&b.value));
    let (coupled, settled) = deflate(poles, coupling.abs(), vectors.rb_mut());
    merge(&coupled, &settled, diagonal, vectors, [&mut old[..n * n], mixing], par);
}

fn half_of(par: Par) -> Par {
    if par.degree() > 3 { Par::rayon(par.degree() / 2) } else { Par::Seq }
}

/// Separates the eigenpairs that the coupling leaves as they are, after rotations between those of equal eigenvalues.
fn deflate<T: Real>(
    poles: Vec<Pole>,
    coupling: f64,
    mut vectors: MatMut<'_, T>,
) -> (Vec<Pole>, Vec<Pole>) {
    let size = poles.iter().fold(coupling, |size, pole| size.max(pole.value.abs()));
    let negligible = DEFLATION * T::epsilon().into() * size.max(T::epsilon().into().powi(2));
    let (mut coupled, mut settled): (Vec<Pole>, _) = (Vec::with_capacity(poles.len()), vec![]);
    for mut pole in poles {
        if (2.0 * coupling).sqrt() * pole.weight.abs() <= negligible {
            settled.push(pole);
            continue;
        }
        if let Some(&last) = coupled.last() {
            let square = last.weight.powi(2) + pole.weight.powi(2);
            let gap = pole.value - last.value;
            if (gap * last.weight * pole.weight).abs() <= negligible * square {
                let (cos, sin) = (pole.weight / square.sqrt(), last.weight / square.sqrt());
                let (a, b) = vectors.rb_mut().two_cols_mut(last.column, pole.column);
                let (c, s) = (T::of(cos), T::of(sin));
                faer::zip!(a, b)
                    .for_each(|faer::unzip!(a, b)| (*a, *b) = (c * *a - s * *b, s * *a + c * *b));
                coupled.pop();
                settled.push(Pole { value: last.value + sin * sin * gap, ..last });
                pole.value -= sin * sin * gap;
                pole.weight = square.sqrt();
                pole.rows = if pole.rows == last.rows { pole.rows } else { Rows::Both };
            }
        }
        coupled.push(pole);
    }
    (coupled, settled)
}

/// Puts the eigenpairs that the `coupled` ones become first, and the `settled` ones after them.
fn merge<T: Real>(
    coupled: &[Pole],
    settled: &[Pole],
    values: &mut [f64],
    vectors: MatMut<'_, T>,
    [old, mixing]: [&mut [T]; 2],
    par: Par,
) {
    let (n, count) = (values.len(), coupled.len());
    let (d, mut z): (Vec<f64>, Vec<f64>) =
        coupled.iter().map(|pole| (pole.value, pole.weight)).unzip();
    let mut roots = vec![Root::default(); count];
    let precision = (0.1 * T::epsilon().into()).max(2.0 * f64::EPSILON);
    parallel::for_each_chunk(&mut roots, BATCH, par, |first, roots| {
        vectorized!(|simd| for (j, root) in (first..).zip(roots) {
            *root = secular::root(simd, &d, &z, j, precision);
        });
    });
    vectorized!(|_| secular::correct_weights(&d, &roots, &mut z));
    let found = roots.iter().map(|root| root.origin + root.offset);
    values
        .iter_mut()
        .zip(found.chain(settled.iter().map(|pole| pole.value)))
        .for_each(|(out, value)| *out = value);

    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|&k| coupled[k].rows);
    let (d, z): (Vec<f64>, Vec<f64>) = order.iter().map(|&k| (d[k], z[k])).unzip();
    let columns: Vec<usize> =
        order.iter().map(|&k| &coupled[k]).chain(settled).map(|pole| pole.column).collect();
    parallel::for_each_chunk(old, BATCH * n, par, |offset, old| {
        for (column, &source) in old.chunks_exact_mut(n).zip(&columns[offset / n..]) {
            faer::ColMut::from_slice_mut(column).copy_from(vectors.rb().col(source));
        }
    });
    let mixing = &mut mixing[..count * count];
    parallel::for_each_chunk(mixing, BATCH * count, par, |offset, columns| {
        let mut ratios = vec![0.0; count];
        vectorized!(|simd| for (column, root) in
            columns.chunks_exact_mut(count).zip(&roots[offset / count..])
        {
            ratios
                .iter_mut()
                .zip(d.iter().zip(&z))
                .for_each(|(ratio, (&d, z))| *ratio = z / root.to(d));
            let scale = simd::dot(simd, &ratios, &ratios).sqrt().recip();
            column.iter_mut().zip(&ratios).for_each(|(out, ratio)| *out = T::of(scale * ratio));
        });
    });

    let (old, mixing) = (
        MatRef::from_column_major_slice(old, n, n),
        MatRef::from_column_major_slice(mixing, count, count),
    );
    let (new, mut kept) = vectors.split_at_col_mut(count);
    kept.copy_from(old.subcols(count, n - count));
    let [both, lower] =
        [Rows::Both, Rows::Lower].map(|rows| order.partition_point(|&k| coupled[k].rows < rows));
    let ((top, bottom), (old_top, old_bottom)) =
        (new.split_at_row_mut(n / 2), old.split_at_row(n / 2));
    let each = half_of(par);
    let product = |out: MatMut<'_, T>, old: MatRef<'_, T>, first: usize, end: usize| {
        let (old, mixing) = (old.subcols(first, end - first), mixing.subrows(first, end - first));
        matmul(out, Accum::Replace, old, mixing, T::one(), each);
    };
    parallel::join(
        par,
        || product(top, old_top, 0, lower),
        || product(bottom, old_bottom, both, count),
    );
}
