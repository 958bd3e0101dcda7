//! Householder's reduction to tridiagonal form, a panel at a time, so that a step only reads the rest of the matrix.
//!
//! J. J. Dongarra, D. C. Sorensen and S. J. Hammarling, "Block reduction of matrices to condensed forms for eigenvalue
//! computations".

use super::real::{Aligned, LANES, Real, dot, sweep};
use crate::parallel;
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use num_traits::Float;
use pulp::Simd;
use std::ops::Range;

/// The reflections between two updates of the matrix, and those that are applied together on the way back.
const PANEL: usize = 16;
const GROUP: usize = 64;

/// The vectors that one thread transforms at a time.
const SLICE: usize = 256;

/// From this many bytes on, a second thread speeds up a pass over the matrix.
const SHARED_BYTES: usize = 400_000;

/// `A = Q T Qᵀ`.
pub(super) struct Reduction<T> {
    pub diagonal: Vec<f64>,
    pub off_diagonal: Vec<f64>,
    /// The lower triangle of what is left of `A`, among zeros. A finished column holds the `v` of its `I − 2 v vᵀ / vᵀv`.
    matrix: Aligned<T>,
    stride: usize,
}

/// The multiple of [`LANES`] at or before `row`.
fn lane_start(row: usize) -> usize {
    row - row % LANES
}

/// The rows from `top` on of four columns from `first` on.
#[inline(always)]
fn four<T>(matrix: &[T], stride: usize, first: usize, top: usize) -> [&[T]; 4] {
    let column = |k: usize| &matrix[(first + k) * stride..][top..stride];
    [column(0), column(1), column(2), column(3)]
}

/// `y += A x`, with `A` the symmetric matrix of these `columns` of a lower triangle.
#[inline(always)]
fn add_product<T: Real>(
    simd: impl Simd,
    y: &mut [T],
    (matrix, columns): (&[T], Range<usize>),
    x: &[T],
    backwards: bool,
) {
    let (stride, count) = (x.len(), columns.len().div_ceil(4));
    for k in 0..count {
        let first = columns.start + 4 * if backwards { count - 1 - k } else { k };
        let (top, own) = (lane_start(first), [x[first], x[first + 1], x[first + 2], x[first + 3]]);
        let dots = sweep::<_, _, true, true>(
            simd,
            four(matrix, stride, first, top),
            &x[top..],
            (own, &mut y[top..]),
        );
        for k in 0..4 {
            y[first + k] = y[first + k] + dots[k] - matrix[(first + k) * (stride + 1)] * own[k];
        }
    }
}

/// The update `A − V Wᵀ − W Vᵀ` that is put off, with the columns of `V` and `W` in turn.
struct Panel<T> {
    columns: Aligned<T>,
    stride: usize,
    count: usize,
}

impl<T: Real> Panel<T> {
    /// Subtracts the update's column `j` from `y`, from the row `top` on.
    #[inline(always)]
    fn update_column(&self, simd: impl Simd, j: usize, top: usize, y: &mut [T]) {
        for first in (0..2 * self.count).step_by(4) {
            let at = |k: usize| -self.columns[(first + k) * self.stride + j];
            let (columns, weights) =
                (four(&self.columns, self.stride, first, top), [at(1), at(0), at(3), at(2)]);
            sweep::<_, _, false, true>(simd, columns, columns[0], (weights, &mut y[top..]));
        }
    }

    /// Subtracts the update times `x` from `y`.
    #[inline(always)]
    fn update_product(&self, simd: impl Simd, x: &[T], top: usize, y: &mut [T]) {
        for first in (0..2 * self.count).step_by(4) {
            let (columns, none) = (four(&self.columns, self.stride, first, top), [T::default(); 4]);
            let [a, b, c, d] =
                sweep::<_, _, true, false>(simd, columns, &x[top..], (none, &mut y[top..]));
            sweep::<_, _, false, true>(simd, columns, &x[top..], ([-b, -a, -d, -c], &mut y[top..]));
        }
    }
}

impl<T: Real> Reduction<T> {
    /// Reduces `a / size`, of which only the lower triangle is read.
    pub fn new(a: &[f64], n: usize, size: f64, par: Par) -> Self {
        // Columns that are a power of two apart would evict each other from the cache.
        let stride = LANES * (n.div_ceil(LANES) | 1);
        let (mut matrix, scale) = (Aligned::new(stride * stride), size.recip());
        parallel::for_each_chunk(
            &mut matrix[..n * stride],
            stride * LANES,
            parallel::for_entries(par, n * n),
            |offset, columns| {
                vectorized!(|_| for (j, column) in
                    (offset / stride..).zip(columns.chunks_exact_mut(stride))
                {
                    column[j..n]
                        .iter_mut()
                        .zip(&a[j * (n + 1)..])
                        .for_each(|(out, value)| *out = T::of(value * scale));
                });
            },
        );
        let mut reduction =
            Self { diagonal: vec![0.0; n], off_diagonal: vec![0.0; n], matrix, stride };
        let mut panel = Panel { columns: Aligned::new(2 * PANEL * stride), stride, count: 0 };
        let (mut products, mut swapped) = (Aligned::new(2 * stride), Mat::zeros(2 * PANEL, n));
        for j in 0..n {
            reduction.reflect(j, &mut panel, &mut products, par);
            if panel.count == PANEL {
                reduction.update(j + 1, &mut panel, swapped.as_mut(), par);
            }
        }
        reduction
    }

    /// Finishes column `j`, and adds its reflection to the panel.
    fn reflect(&mut self, j: usize, panel: &mut Panel<T>, products: &mut [T], par: Par) {
        let (n, stride, top) = (self.diagonal.len(), self.stride, lane_start(j));
        let column = &mut self.matrix[j * stride..][..stride];
        vectorized!(|simd| panel.update_column(simd, j, top, column));
        self.diagonal[j] = column[j].into();
        column[top..=j].fill(T::default());
        if j + 1 == n {
            return;
        }
        let first: f64 = std::mem::take(&mut column[j + 1]).into();
        let rest: f64 = vectorized!(|simd| dot(simd, &column[top..], &column[top..])).into();
        // Below the square of the rounding error a column is as good as reduced.
        if rest <= T::epsilon().into().powi(4) {
            self.off_diagonal[j] = first;
            column[top..].fill(T::default());
            return;
        }
        let length = (first * first + rest).sqrt().copysign(first);
        self.off_diagonal[j] = -length;
        let (scale, weight) = (T::of((first + length).recip()), T::of((first + length) / length));
        vectorized!(|_| column[top..].iter_mut().for_each(|value| *value *= scale));
        column[j + 1] = T::one();

        // w = τ A v − (τ²/2) (vᵀ A v) v.
        let (matrix, v) = (&self.matrix[..], &self.matrix[j * stride..][..stride]);
        let (product, other) = products.split_at_mut(stride);
        let start = (j + 1) - (j + 1) % 4;
        let is_shared = par.degree() > 1 && (n - j).pow(2) * size_of::<T>() / 2 > SHARED_BYTES;
        // The first 1 − 1/√2 of the columns hold half of the triangle, and the panel goes with them.
        let middle = if is_shared { start + (n - start) * 27 / 400 * 4 } else { start };
        // What was read last is still in cache, so the direction alternates.
        let backwards = j % 2 == 1;
        parallel::join(
            if is_shared { par } else { Par::Seq },
            || {
                product[top..].fill(T::default());
                vectorized!(|simd| {
                    add_product(simd, product, (matrix, start..middle), v, backwards);
                    panel.update_product(simd, v, top, product);
                })
            },
            || {
                other[top..].fill(T::default());
                vectorized!(|simd| add_product(simd, other, (matrix, middle..n), v, backwards))
            },
        );
        let (own_v, w) =
            panel.columns[2 * panel.count * stride..][..2 * stride].split_at_mut(stride);
        own_v[top..].copy_from_slice(&v[top..]);
        vectorized!(|simd| {
            for (w, (a, b)) in
                w[j + 1..].iter_mut().zip(product[j + 1..].iter().zip(&other[j + 1..]))
            {
                *w = weight * (*a + *b);
            }
            let along = T::of(0.5) * weight * dot(simd, &w[top..], &v[top..]);
            w[top..].iter_mut().zip(&v[top..]).for_each(|(w, &v)| *w -= along * v);
        });
        panel.count += 1;
    }

    /// Applies the panel to the columns from `first` on, and empties it.
    fn update(&mut self, first: usize, panel: &mut Panel<T>, swapped: MatMut<'_, T>, par: Par) {
        let (stride, size) = (self.stride, self.diagonal.len() - first);
        let left =
            MatRef::from_column_major_slice(&panel.columns, stride, 2 * PANEL).subrows(first, size);
        let mut right = swapped.subcols_mut(0, size);
        (0..2 * PANEL)
            .for_each(|k| right.rb_mut().row_mut(k).copy_from(left.col(k ^ 1).transpose()));
        let rest = MatMut::from_column_major_slice_mut(&mut self.matrix, stride, stride)
            .submatrix_mut(first, first, size, size);
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        let right = right.rb();
        // Each thread keeps the columns that it also reads.
        let is_shared = size * size * size_of::<T>() / 2 > SHARED_BYTES;
        let middle = if is_shared && par.degree() > 1 { size * 29 / 400 * 4 } else { 0 };
        let (corner, _, below, last) = rest.split_at_mut(middle, middle);
        let ((upper_left, lower_left), (near, far)) =
            (left.split_at_row(middle), right.split_at_col(middle));
        let minus = -T::one();
        parallel::join(
            if is_shared { par } else { Par::Seq },
            || {
                triangular::matmul(
                    corner,
                    lower,
                    Accum::Add,
                    upper_left,
                    full,
                    near,
                    full,
                    minus,
                    Par::Seq,
                );
                matmul(below, Accum::Add, lower_left, near, minus, Par::Seq);
            },
            || {
                triangular::matmul(
                    last,
                    lower,
                    Accum::Add,
                    lower_left,
                    full,
                    far,
                    full,
                    minus,
                    Par::Seq,
                )
            },
        );
        panel.columns.fill(T::default());
        panel.count = 0;
    }

    /// `vectors ← Q vectors`.
    pub fn transform(&self, mut vectors: MatMut<'_, T>, par: Par) {
        let n = self.diagonal.len();
        let all = MatRef::from_column_major_slice(&self.matrix, self.stride, self.stride);
        // A group of reflections is I − V S⁻¹ Vᵀ, for S the upper triangle of VᵀV with half its diagonal.
        let mut groups: Vec<_> = (0..n).step_by(GROUP).map(|first| (first, Mat::new())).collect();
        let reflections =
            |first: usize| all.submatrix(first, first, n - first, GROUP.min(n - first));
        parallel::for_each_chunk(&mut groups, 1, par, |_, group| {
            let (v, count) = (reflections(group[0].0), reflections(group[0].0).ncols());
            let (mut solved, mut gram) = (v.transpose().to_owned(), Mat::zeros(count, count));
            matmul(&mut gram, Accum::Replace, &solved, v, T::one(), Par::Seq);
            (0..count).for_each(|k| gram[(k, k)] = T::of(0.5) * Float::max(gram[(k, k)], T::one()));
            solve_upper_triangular_in_place(gram.as_ref(), solved.as_mut(), Par::Seq);
            group[0].1 = solved;
        });
        let width = vectors.ncols().div_ceil(par.degree()).clamp(1, SLICE);
        let (mut slices, mut rest) = (vec![], vectors.rb_mut());
        while rest.ncols() > 0 {
            let count = width.min(rest.ncols());
            let (slice, others) = rest.split_at_col_mut(count);
            slices.push(slice);
            rest = others;
        }
        parallel::for_each_chunk(&mut slices, 1, par, |_, slice| {
            let mut along = Mat::zeros(GROUP, slice[0].ncols());
            for (first, solved) in groups.iter().rev() {
                let mut part = slice[0].rb_mut().subrows_mut(*first, n - first);
                let mut along = along.subrows_mut(0, solved.nrows());
                matmul(&mut along, Accum::Replace, solved, part.rb(), T::one(), Par::Seq);
                matmul(&mut part, Accum::Add, reflections(*first), along.rb(), -T::one(), Par::Seq);
            }
        });
    }
}
