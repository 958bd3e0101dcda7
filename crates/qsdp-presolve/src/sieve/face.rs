//! The problem without the lines of its matrices that are zero on one side.
//!
//! The other side is then free in those lines. It comes back with its equations met, but may be outside its cone: the
//! original problem need not have a solution on that side at all.

use super::lines::Lines;
use crate::rebuild::{scaled_skeleton, term};
use crate::reduction::{Reduction, Restoration};
use qsdp_cones::Pair;
use qsdp_matrix::{BlockKind, Entry, Layout, Triplet};
use qsdp_model::{BlockId, Infeasibility, ModelError, Point, Problem};
use std::cell::Cell;
use std::collections::BTreeMap;

pub(crate) struct Restriction {
    problem: Problem,
    reduced: Layout,
    /// For each block the indices that it keeps.
    kept: Vec<Vec<usize>>,
    /// With `Z` restricted, the block, row and column of each entry of `X` that became a free variable.
    freed: Vec<(usize, usize, usize)>,
    side: Infeasibility,
}

/// `problem` has no Hermitian blocks. Only matrices lose lines, so that quadratic terms on scalars stay as they are.
pub(crate) fn restrict(
    problem: &Problem,
    side: Infeasibility,
    is_zero: &[bool],
) -> Result<(Problem, Restriction), ModelError> {
    let lines = Lines::new(problem);
    let kept_of = |(block, &first): (&qsdp_matrix::Block, &usize)| {
        (0..block.order()).filter(|i| !(is_zero[first + i] && lines.in_matrix[first + i])).collect()
    };
    let kept: Vec<Vec<usize>> = lines.blocks.iter().zip(&lines.starts).map(kept_of).collect();
    // A block that loses all stays as a scalar, which its cost keeps at zero.
    let next = Cell::new(0);
    let shape = |block: &qsdp_matrix::Block| match kept[next.replace(next.get() + 1)].len() {
        0 => (BlockKind::Nonnegative, 1),
        order => (block.kind(), order),
    };
    let quadratics =
        problem.quadratic_terms().iter().map(|term| term.quadratic().clone()).collect();
    let mut builder = scaled_skeleton(problem, problem.sense(), quadratics, Pair::both(1.0), shape);
    let emptied = (0..kept.len()).filter(|&block| kept[block].is_empty());
    builder.objective(emptied.map(|block| BlockId::new(block).element(0, problem.sense().sign())));

    let mut freed = BTreeMap::new();
    let mut moved = |Triplet { block, entry, .. }| {
        let (block, (row, col)) = (block as usize, entry.indices());
        if let (Ok(row), Ok(col)) =
            (kept[block].binary_search(&row), kept[block].binary_search(&col))
        {
            return Some(term(block, &Entry::new(row, col, entry.value), 1.0));
        }
        let count = freed.len();
        let index = (side == Infeasibility::Dual)
            .then(|| *freed.entry((block, row, col)).or_insert(count))?;
        Some(BlockId::new(kept.len()).element(index, entry.multiplicity() * entry.value))
    };
    let cost: Vec<_> = problem.cost().triplets().filter_map(&mut moved).collect();
    let terms: Vec<_> =
        problem.constraints().triplets().map(|own| (own.constraint as usize, moved(own))).collect();
    if !freed.is_empty() {
        builder.free(freed.len());
    }
    builder.objective(cost);
    problem.rhs().iter().for_each(|&b| _ = builder.constraint([], b));
    terms.into_iter().for_each(|(constraint, term)| builder.extend_constraint(constraint, term));
    let mut freed = Vec::from_iter(freed);
    freed.sort_by_key(|&(_, index)| index);
    let (reduced, freed) = (builder.build()?, freed.into_iter().map(|(place, _)| place).collect());
    let restriction = Restriction {
        problem: problem.clone(),
        reduced: reduced.layout().clone(),
        kept,
        freed,
        side,
    };
    Ok((reduced, restriction))
}

impl Reduction for Restriction {
    fn restore(&self, reduced: Point, restoration: &Restoration) -> Point {
        let (problem, sign) = (&self.problem, self.problem.sense().sign());
        let (blocks, mut point) =
            (problem.layout().blocks(), Point { y: reduced.y, ..Point::zeros(problem) });
        if self.side == Infeasibility::Primal {
            problem.constraints().add_adjoint(-sign, &point.y, &mut point.z);
            problem.cost().add_adjoint(restoration.constant() * sign, &[1.0], &mut point.z);
        }
        for ((block, kept), own) in blocks.iter().zip(&self.kept).zip(self.reduced.blocks()) {
            for (k, &row) in kept.iter().enumerate() {
                for (l, &col) in kept.iter().enumerate().take(block.stride().max(1)) {
                    let (to, from) = (block.position(row, col), own.position(k, l));
                    (point.x[to], point.z[to]) = (reduced.x[from], reduced.z[from]);
                }
            }
        }
        let free = &reduced.x[reduced.x.len() - self.freed.len()..];
        for (&(block, row, col), &value) in self.freed.iter().zip(free) {
            point.x[blocks[block].position(row, col)] = value;
            point.x[blocks[block].position(col, row)] = value;
        }
        point
    }
}
