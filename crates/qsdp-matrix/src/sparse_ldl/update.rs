//! Subtracts `L D Lᵀ` of earlier supernodes from some columns of a later one.

use super::schedule::Update;
use super::tree::{Supernode, Tree};
use crate::{MatMut, MatRef, Par, dense, simd};
use pulp::Simd;
use std::ops::Range;

/// An update of lower rank, or with fewer entries, is faster without a matrix product.
const PRODUCT_RANK: usize = 12;
const PRODUCT_ENTRIES: usize = 200;

/// The rows of a product that is moved to its place while it is still in cache.
const PIECE: usize = 384;

/// The rank at which a batch is applied.
const BATCH_RANK: usize = 192;

#[derive(Default)]
pub(super) struct Scratch {
    /// Where each row of an update lies in the target.
    places: Vec<u32>,
    runs: Vec<(usize, usize)>,
    pub scaled: Vec<f64>,
    pub product: Vec<f64>,
    /// Columns of `L` and of `L D` from updates that fill much of the target, padded with zeros to its shape.
    batch: [Vec<f64>; 2],
}

/// The supernodes that are finished, with their values from the position `offset` on.
#[derive(Clone, Copy)]
pub(super) struct Finished<'a> {
    pub tree: &'a Tree,
    pub values: &'a [f64],
    pub offset: usize,
}

/// Some columns of a supernode, at full height.
pub(super) struct Strip<'a> {
    pub node: Supernode,
    pub columns: Range<usize>,
    pub values: &'a mut [f64],
    /// Where each row of the matrix lies in the supernode.
    pub places: &'a [u32],
}

/// What an update reads: `L` is the `rows` of `block` from `first` on, and the first `count` are columns of the strip.
struct Source<'a> {
    block: &'a [f64],
    height: usize,
    width: usize,
    first: usize,
    rows: &'a [u32],
    count: usize,
}

impl Source<'_> {
    /// Appends row `j` of `L D`.
    #[inline(always)]
    fn push_scaled(&self, j: usize, out: &mut Vec<f64>) {
        let entry = |k: usize, i: usize| self.block[k * self.height + i];
        out.extend((0..self.width).map(|k| entry(k, self.first + j) * entry(k, k)));
    }

    /// The first `count` rows of `L D`, one after the other.
    fn scaled_transpose<'o>(&self, out: &'o mut Vec<f64>, work: &mut Vec<f64>) -> &'o [f64] {
        let (out, pivots) = (at_least(out, self.count * self.width), at_least(work, self.width));
        pivots
            .iter_mut()
            .enumerate()
            .for_each(|(k, pivot)| *pivot = self.block[k * (self.height + 1)]);
        vectorized!(|_| {
            let source = (&self.block[self.first..], self.height);
            simd::transpose((out, self.width), source, (self.count, self.width));
            for row in out.chunks_exact_mut(self.width) {
                row.iter_mut().zip(&*pivots).for_each(|(value, pivot)| *value *= pivot);
            }
        });
        out
    }
}

impl Strip<'_> {
    #[inline(always)]
    pub fn update(
        &mut self,
        simd: impl Simd,
        finished: Finished<'_>,
        updates: &[Update],
        scratch: &mut Scratch,
    ) {
        for &update in updates {
            let source = self.source(finished, update);
            let entries = source.rows.len() * source.count;
            if entries >= PRODUCT_ENTRIES && self.suits_batch(&source, update) {
                self.add_to_batch(&source, scratch);
            } else if source.width == 1 {
                self.subtract_rank_one(&source);
            } else if entries < PRODUCT_ENTRIES || source.width < PRODUCT_RANK || source.count < 3 {
                self.subtract_columns(simd, &source, scratch);
            } else {
                self.subtract_product(&source, scratch);
            }
        }
        if !scratch.batch[0].is_empty() {
            self.subtract_batch(scratch);
        }
    }

    #[inline(always)]
    fn source<'f>(&self, finished: Finished<'f>, update: Update) -> Source<'f> {
        let node = finished.tree.nodes[update.source as usize];
        let (rows, mut first) = (finished.tree.rows(node), update.first as usize);
        let mut count = update.count as usize;
        if self.columns.len() < self.node.width() {
            let [start, end] = [self.columns.start, self.columns.end].map(|column| {
                rows[first..][..count].partition_point(|&row| (row as usize) < column)
            });
            (first, count) = (first + start, end - start);
        }
        let block =
            &finished.values[node.values().start - finished.offset..][..node.values().len()];
        Source {
            block,
            height: node.height(),
            width: node.width(),
            first,
            rows: &rows[first..],
            count,
        }
    }

    /// The rows of the supernode above the strip's diagonal.
    fn top(&self) -> usize {
        self.columns.start - self.node.columns().start
    }

    #[inline(always)]
    fn column(&mut self, column: u32) -> &mut [f64] {
        let height = self.node.height();
        &mut self.values[(column as usize - self.columns.start) * height..][..height]
    }

    /// Whether a product with the zeros too costs less than moving each entry to its place.
    #[inline(always)]
    fn suits_batch(&self, source: &Source<'_>, update: Update) -> bool {
        /// What it costs to clear and copy an entry of the batch, in dense flops.
        const COPY_FLOPS: usize = 24;
        let padded = source.width * self.node.height() * (2 * self.node.width() + COPY_FLOPS);
        (padded as f64) < update.flops(source.height, source.width)
            && (source.width < BATCH_RANK / 4
                || source.rows.len() < self.node.height() - self.top())
    }

    fn add_to_batch(&mut self, source: &Source<'_>, scratch: &mut Scratch) {
        let (top, width) = (self.top(), self.columns.len());
        let (height, [plain, scaled]) = (self.node.height() - top, &mut scratch.batch);
        scratch.places.clear();
        scratch
            .places
            .extend(source.rows.iter().map(|&row| self.places[row as usize] - top as u32));
        for (k, column) in source.block.chunks_exact(source.height).enumerate() {
            let (start, pivot) = (plain.len(), column[k]);
            plain.resize(start + height, 0.0);
            let padded = &mut plain[start..];
            for (&place, &value) in scratch.places.iter().zip(&column[source.first..]) {
                padded[place as usize] = value;
            }
            scaled.extend(padded[..width].iter().map(|value| pivot * value));
        }
        if scaled.len() >= BATCH_RANK * width {
            self.subtract_batch(scratch);
        }
    }

    fn subtract_batch(&mut self, scratch: &mut Scratch) {
        let (height, width, top) = (self.node.height(), self.columns.len(), self.top());
        let ([plain, scaled], rank) = (&scratch.batch, scratch.batch[1].len() / width);
        let target = MatMut::from_column_major_slice_mut(self.values, height, width);
        subtract_trapezoid(
            target.get_mut(top.., ..),
            MatRef::from_column_major_slice(plain, height - top, rank),
            MatRef::from_column_major_slice(scaled, width, rank).transpose(),
            Par::Seq,
        );
        scratch.batch.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    fn subtract_rank_one(&mut self, source: &Source<'_>) {
        let (places, values) = (self.places, &source.block[source.first..]);
        for j in 0..source.count {
            let (factor, target) = (source.block[0] * values[j], self.column(source.rows[j]));
            for (&row, value) in source.rows[j..].iter().zip(&values[j..]) {
                target[places[row as usize] as usize] -= factor * value;
            }
        }
    }

    #[inline(always)]
    fn subtract_columns(&mut self, simd: impl Simd, source: &Source<'_>, scratch: &mut Scratch) {
        let (places, Scratch { scaled, product, .. }) = (self.places, scratch);
        for j in 0..source.count {
            scaled.clear();
            source.push_scaled(j, scaled);
            let (rows, target) = (&source.rows[j..], self.column(source.rows[j]));
            let product = at_least(product, rows.len());
            simd::combine(
                simd,
                product,
                (&source.block[source.first + j..], source.height),
                scaled,
            );
            for (&row, value) in rows.iter().zip(product) {
                target[places[row as usize] as usize] -= *value;
            }
        }
    }

    fn subtract_product(&mut self, source: &Source<'_>, scratch: &mut Scratch) {
        let (Source { rows, count, .. }, Scratch { places, runs, scaled, product, .. }) =
            (source, scratch);
        let scaled = source.scaled_transpose(scaled, product);
        let left = MatRef::from_column_major_slice(source.block, source.height, source.width);
        let left = left.get(source.first.., ..);
        let right = MatRef::from_column_major_slice(scaled, source.width, *count);
        places.clear();
        places.extend(rows.iter().map(|&row| self.places[row as usize]));
        if (places[rows.len() - 1] - places[0]) as usize + 1 == rows.len() {
            let (height, top, first) = (self.node.height(), self.top(), places[0] as usize);
            let target =
                MatMut::from_column_major_slice_mut(self.values, height, self.columns.len());
            let target = target.submatrix_mut(first, first - top, rows.len(), *count);
            return subtract_trapezoid(target, left, right, Par::Seq);
        }
        for (first, places) in (0..).step_by(PIECE).zip(places.chunks(PIECE)) {
            let (height, width) = (places.len(), (first + places.len()).min(*count));
            let product = at_least(product, height * width);
            let out = MatMut::from_column_major_slice_mut(product, height, width);
            dense::multiply(out, left.subrows(first, height), right.subcols(0, width), Par::Seq);
            self.subtract_at(places, &rows[..width], product, runs);
        }
    }

    /// Subtracts the column-major `product` from the entries at these places and columns, some of which may lie
    /// above the diagonal. `runs` is workspace.
    fn subtract_at(
        &mut self,
        places: &[u32],
        columns: &[u32],
        product: &[f64],
        runs: &mut Vec<(usize, usize)>,
    ) {
        /// From this mean length on, runs of consecutive places are faster than single ones.
        const RUN: usize = 6;
        runs.clear();
        runs.extend(places.chunk_by(|a, b| a + 1 == *b).map(|run| (run[0] as usize, run.len())));
        vectorized!(|simd| for (&column, mut values) in
            columns.iter().zip(product.chunks_exact(places.len()))
        {
            let target = self.column(column);
            if RUN * runs.len() > places.len() {
                places
                    .iter()
                    .zip(values)
                    .for_each(|(&place, value)| target[place as usize] -= value);
                continue;
            }
            for &(place, length) in &*runs {
                let own = values.split_off(..length).unwrap_or_default();
                simd::axpy(simd, -1.0, own, &mut target[place..][..length]);
            }
        });
    }
}

/// The first `length` entries of a buffer, which grows if it must.
#[inline(always)]
pub(super) fn at_least(buffer: &mut Vec<f64>, length: usize) -> &mut [f64] {
    if buffer.len() < length {
        buffer.resize(length, 0.0);
    }
    &mut buffer[..length]
}

/// `target −= left right`, which need not be right above the diagonal.
pub(super) fn subtract_trapezoid(
    target: MatMut<'_, f64>,
    left: MatRef<'_, f64>,
    right: MatRef<'_, f64>,
    par: Par,
) {
    let width = target.ncols();
    if width < 48 || target.nrows() > 6 * width {
        return dense::multiply_add(target, -1.0, left, right, par);
    }
    let ((corner, below), (top, bottom)) =
        (target.split_at_row_mut(width), left.split_at_row(width));
    dense::multiply_add_lower(corner, -1.0, top, right, par);
    dense::multiply_add(below, -1.0, bottom, right, par);
}
