//! Facial reduction on index sets, run to its end in nearly linear time.
//!
//! A zero on the diagonal of a semidefinite matrix makes its whole line zero. That takes terms out of other
//! constraints, which may then force further zeros. No arithmetic is done, so the result is exact.

mod dual;
mod face;
mod primal;

pub(crate) use face::restrict;

use crate::hermitian;
use qsdp_cones::HasCone;
use qsdp_matrix::{Block, ConstraintMap, Triplet};
use qsdp_model::{Infeasibility, Point, Problem};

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

pub(crate) fn sieve(problem: &Problem, side: Infeasibility, tolerance: f64) -> Finding {
    let on_scalars = |term: &qsdp_model::QuadraticTerm| term.is_on_scalars(problem.layout());
    if !(problem.layout().has_matrices()
        && problem.upper_bounds().is_empty()
        && problem.quadratic_terms().iter().all(on_scalars))
    {
        return Finding::Nothing;
    }
    match side {
        Infeasibility::Primal => primal::sieve(problem, &Lines::new(problem), tolerance),
        Infeasibility::Dual => dual::sieve(problem, &Lines::new(problem), tolerance),
    }
}

/// The rows of the matrices and the entries of the vectors, numbered through.
struct Lines<'a> {
    blocks: &'a [Block],
    starts: Vec<usize>,
    /// Whether the diagonal of each is never negative.
    is_signed: Vec<bool>,
    in_matrix: Vec<bool>,
}

/// A coefficient, with its two lines.
#[derive(Clone, Copy)]
struct Term {
    constraint: usize,
    lines: [usize; 2],
    /// Its place in a flat variable.
    position: usize,
    value: f64,
}

impl<'a> Lines<'a> {
    fn new(problem: &'a Problem) -> Self {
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

    fn count(&self) -> usize {
        self.is_signed.len()
    }

    fn terms(&self, map: &ConstraintMap) -> impl Iterator<Item = Term> {
        map.triplets().map(|Triplet { constraint, block, entry }| {
            let (own, first) = (&self.blocks[block as usize], self.starts[block as usize]);
            let (i, j) = hermitian::lines(own, &entry);
            let position = own.position(entry.row as usize, entry.col as usize);
            Term {
                constraint: constraint as usize,
                lines: [first + i, first + j],
                position,
                value: entry.value,
            }
        })
    }

    fn has_zero_in_matrix(&self, is_zero: &[bool]) -> bool {
        is_zero.iter().zip(&self.in_matrix).any(|(&is_zero, &in_matrix)| is_zero && in_matrix)
    }
}
