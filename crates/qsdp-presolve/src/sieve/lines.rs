//! What the eliminations on the two sides share.

use crate::cancellation::NOISE;
use crate::hermitian::lines as lines_of;
use qsdp_cones::HasCone;
use qsdp_matrix::{Block, ConstraintMap, Triplet};
use qsdp_model::{Point, Problem};

/// What the elimination finds on one side.
pub(crate) enum Finding {
    Nothing,
    /// Which lines are zero, and whether some zero in a matrix only followed from another.
    Face {
        is_zero: Vec<bool>,
        is_deep: bool,
    },
    /// A ray that proves that side infeasible on the face.
    Contradiction(Point),
}

/// The rows of the matrices and the entries of the vectors, numbered through.
pub(super) struct Lines<'a> {
    pub blocks: &'a [Block],
    pub starts: Vec<usize>,
    /// Whether the diagonal of each is never negative.
    pub is_signed: Vec<bool>,
    pub in_matrix: Vec<bool>,
}

/// A coefficient, with its two lines.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub constraint: usize,
    pub lines: [usize; 2],
    /// Its place in a flat variable.
    pub position: usize,
    pub value: f64,
    /// Whether it may be rounding error beside the rest of its constraint, and so prove nothing.
    pub is_doubtful: bool,
}

impl<'a> Lines<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let blocks = problem.layout().blocks();
        let mut lines = Self { blocks, starts: vec![], is_signed: vec![], in_matrix: vec![] };
        for block in blocks {
            let first = lines.is_signed.len();
            let end = first + block.side().unwrap_or(block.order());
            lines.starts.push(first);
            lines.is_signed.resize(end, block.side().is_some() || block.abilities().is_bound());
            lines.in_matrix.resize(end, block.side().is_some());
        }
        lines
    }

    pub fn count(&self) -> usize {
        self.is_signed.len()
    }

    pub fn terms(&self, map: &ConstraintMap) -> impl Iterator<Item = Term> {
        let norms = map.norms();
        map.triplets().map(move |Triplet { constraint, block, entry }| {
            let (own, first) = (&self.blocks[block as usize], self.starts[block as usize]);
            let (i, j) = lines_of(own, &entry);
            let position = own.position(entry.row as usize, entry.col as usize);
            Term {
                constraint: constraint as usize,
                lines: [first + i, first + j],
                position,
                value: entry.value,
                is_doubtful: entry.value.abs() <= NOISE * norms[constraint as usize],
            }
        })
    }

    pub fn has_zero_in_matrix(&self, is_zero: &[bool]) -> bool {
        is_zero.iter().zip(&self.in_matrix).any(|(&is_zero, &in_matrix)| is_zero && in_matrix)
    }
}
