//! Between Hermitian blocks and their real embeddings `[A −B; B A]`.
//!
//! A variable `H` becomes its embedding, and data `F` half of theirs. Any symmetric `X` that is feasible for such
//! data has an average `H` that is as good.

mod fold;
mod lift;
mod rows;

pub(crate) use fold::fold;
pub(crate) use lift::lift;
pub(crate) use rows::fold_rows;

use crate::reduction::{Reduction, Restoration};
use qsdp_cones::HasCone;
use qsdp_matrix::hermitian::{average, embed};
use qsdp_matrix::{Block, Entry, Layout, vector};
use qsdp_model::{Point, Problem};

/// While a factorization of the Schur complement costs up to this many complex products, those take the time.
const PRODUCTS_PER_FACTORIZATION: f64 = 100.0;

/// From this order on, data that fill less than this share of a block gain more from the sparse factors and products
/// of real blocks.
const SPARSE_ORDER: usize = 24;
const SPARSE_FILL: f64 = 0.2;

/// Two layouts that differ in which blocks are embedded.
pub(crate) struct Embeddings {
    original: Layout,
    changed: Layout,
}

fn is_hermitian(block: &Block) -> bool {
    block.abilities().has_embedding
}

pub(crate) fn is_among(layout: &Layout) -> bool {
    layout.blocks().iter().any(is_hermitian)
}

/// The rows of the block, if it is Hermitian.
pub(crate) fn hermitian_side(block: &Block) -> Option<usize> {
    block.side().filter(|_| is_hermitian(block))
}

/// The row and column of an entry, or of the coordinate that it is in a Hermitian block.
pub(crate) fn lines(block: &Block, entry: &Entry) -> (usize, usize) {
    let (row, col) = entry.indices();
    hermitian_side(block).map_or((row, col), |n| (row % n, row / n))
}

/// A flat variable in another layout, where an embedding counts `share` times.
fn translate(flat: &[f64], [from, to]: [&[Block]; 2], share: f64) -> Vec<f64> {
    let (mut out, start) = (vec![], from[0].range().start);
    for (from, to) in from.iter().zip(to) {
        let values = &flat[from.range().start - start..from.range().end - start];
        let (mut own, factor) = match (is_hermitian(from), is_hermitian(to)) {
            (true, false) => (embed(values), share),
            (false, true) => (average(values), share.recip()),
            _ => (values.to_vec(), 1.0),
        };
        vector::scale(factor, &mut own);
        out.append(&mut own);
    }
    out
}

fn translate_point(point: &Point, layouts: [&Layout; 2]) -> Point {
    let blocks = layouts.map(Layout::blocks);
    Point {
        x: translate(&point.x, blocks, 1.0),
        z: translate(&point.z, blocks, 0.5),
        y: point.y.clone(),
    }
}

/// The point in another layout. `None` unless the two differ at most in which blocks are embedded.
pub(crate) fn transferred(point: &Point, [from, to]: [&Layout; 2]) -> Option<Point> {
    let [before, after] = [from, to].map(|layout| layout.blocks().iter().map(lift::shape));
    before.eq(after).then(|| translate_point(point, [from, to]))
}

impl Reduction for Embeddings {
    fn reduce(&self, point: Point) -> Option<Point> {
        Some(translate_point(&point, [&self.original, &self.changed]))
    }

    fn restore(&self, point: Point, _: &Restoration) -> Point {
        translate_point(&point, [&self.changed, &self.original])
    }
}

/// Whether complex arithmetic is faster. It halves the products, but only real blocks have centrality correctors,
/// matrix-free solvers and a sparse `Z`.
pub(crate) fn pays(problem: &Problem) -> bool {
    let (mut products, mut dense_products) = (0.0, 0.0);
    for (index, (block, rows)) in problem.constraints().blocks().enumerate() {
        let Some(n) = hermitian_side(block) else { continue };
        let mut is_used = vec![false; n * n];
        for entry in problem.cost().block(index).entries().iter().chain(rows.entries()) {
            is_used[entry.row as usize] = true;
        }
        let fill = is_used.iter().filter(|&&is_used| is_used).count() as f64 / (n * n) as f64;
        let product = 8.0 * (n * n * (n + 50)) as f64;
        products += product;
        dense_products += if n < SPARSE_ORDER || fill >= SPARSE_FILL { product } else { 0.0 };
    }
    let factorization = (problem.rhs().len() as f64).powi(3) / 3.0;
    2.0 * dense_products >= products && factorization <= PRODUCTS_PER_FACTORIZATION * products
}
