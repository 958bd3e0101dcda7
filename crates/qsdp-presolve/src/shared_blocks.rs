//! Small matrices that very many constraints share, as the information matrix of an experimental design is.
//!
//! Such a matrix makes the Schur complement dense, though its share has low rank. So the constraints get free
//! copies of its entries, which a sparse factorization keeps as a border, and an equation ties each to its entry.

use crate::rebuild::{skeleton, term};
use crate::reduction::{Reduction, Restoration};
use qsdp_matrix::{BlockKind, BlockRows};
use qsdp_model::{BlockId, ModelError, Point, Problem};

/// A dense Schur complement of lower order takes no time worth saving.
const MANY: usize = 300;

/// What is left dense must be of at most this share of the order that was.
const GAIN: f64 = 0.2;

pub(crate) struct Copies {
    /// The length of the flat variable and the number of constraints, without the copies.
    dimension: usize,
    rows: usize,
    /// For each copy, the position of its entry and how often that counts, and its coefficients in the constraints.
    sources: Vec<(usize, f64)>,
    coefficients: Vec<(usize, usize, f64)>,
}

/// The rows and columns at which the constraints have entries, ascending.
fn positions(rows: &BlockRows) -> Vec<(usize, usize)> {
    let mut positions: Vec<_> = rows.entries().iter().map(|entry| entry.indices()).collect();
    positions.sort_unstable();
    positions.dedup();
    positions
}

/// The blocks to copy, if that leaves the dense part of the Schur complement much smaller.
fn choose(problem: &Problem) -> Option<Vec<usize>> {
    let map = problem.constraints();
    let matrices = || map.blocks().enumerate().filter(|(_, (block, _))| block.side().is_some());
    let largest = matrices().map(|(_, (_, rows))| rows.iter().len()).max()?;
    let (limit, mut chosen, mut copies) = ((GAIN * largest as f64) as usize, vec![], 0);
    (largest >= MANY).then_some(())?;
    for (index, (block, _)) in matrices().filter(|(_, (_, rows))| rows.iter().len() > limit) {
        copies += block.packed_len();
        chosen.push(index);
    }
    (2 * copies <= limit).then_some(chosen)
}

/// For a linear problem.
pub(crate) fn copy_entries(problem: &Problem) -> Result<Option<(Problem, Copies)>, ModelError> {
    let Some(blocks) = choose(problem) else { return Ok(None) };
    let (map, mut layout) = (problem.constraints(), problem.layout().clone());
    let used: Vec<_> = blocks.iter().map(|&block| positions(map.block(block))).collect();
    let free = BlockId::new(layout.push(BlockKind::Free, used.iter().map(Vec::len).sum()));
    let mut builder = skeleton(problem.sense(), &layout, problem.rhs().iter().copied());
    builder
        .objective(problem.cost().triplets().map(|own| term(own.block as usize, &own.entry, 1.0)));
    for own in map.triplets().filter(|own| !blocks.contains(&(own.block as usize))) {
        builder.extend_constraint(
            own.constraint as usize,
            [term(own.block as usize, &own.entry, 1.0)],
        );
    }
    let (mut sources, mut coefficients) = (vec![], vec![]);
    for (&block, used) in blocks.iter().zip(&used) {
        let copy = |position| sources.len() + used.partition_point(|&other| other < position);
        for (i, entries) in map.block(block).iter() {
            coefficients
                .extend(entries.iter().map(|entry| (i, copy(entry.indices()), entry.value)));
        }
        // The copy of an entry off the diagonal is twice that entry, as its coefficient counts twice.
        for &(row, col) in used {
            let own = BlockId::new(block).entry(row, col, 1.0);
            builder.constraint([own, free.element(sources.len(), -1.0)], 0.0);
            sources.push((
                layout.blocks()[block].position(row, col),
                if row == col { 1.0 } else { 2.0 },
            ));
        }
    }
    for &(i, copy, value) in &coefficients {
        builder.extend_constraint(i, [free.element(copy, value)]);
    }
    let (dimension, rows) = (problem.layout().dimension(), map.count());
    Ok(Some((builder.build()?, Copies { dimension, rows, sources, coefficients })))
}

impl Reduction for Copies {
    fn reduce(&self, mut point: Point) -> Option<Point> {
        let copies: Vec<f64> =
            self.sources.iter().map(|&(at, count)| count * point.x[at]).collect();
        point.x.extend(copies);
        point.z.resize(point.x.len(), 0.0);
        point.y.resize(self.rows + self.sources.len(), 0.0);
        for &(i, copy, value) in &self.coefficients {
            point.y[self.rows + copy] += value * point.y[i];
        }
        Some(point)
    }

    fn restore(&self, mut point: Point, _: &Restoration) -> Point {
        point.x.truncate(self.dimension);
        point.y.truncate(self.rows);
        point.z.truncate(self.dimension);
        point
    }
}
