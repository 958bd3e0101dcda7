//! Builders for a changed copy of a problem.

use crate::cones::Pair;
use qsdp_matrix::{Block, BlockKind, Entry, Layout, Mat};
use qsdp_model::{BlockId, ModelError, Problem, ProblemBuilder, Sense, Term};

/// A builder that has the blocks of `layout`, and constraints with these right sides but no terms.
pub(super) fn skeleton(
    sense: Sense,
    layout: &Layout,
    rhs: impl IntoIterator<Item = f64>,
) -> ProblemBuilder {
    let mut builder = ProblemBuilder::new(sense);
    for block in layout.blocks() {
        builder.block(block.kind(), block.order());
    }
    for value in rhs {
        builder.constraint([], value);
    }
    builder
}

pub(super) fn term(block: usize, entry: &Entry, factor: f64) -> Term {
    let (row, col) = entry.indices();
    BlockId::new(block).entry(row, col, factor * entry.value)
}

/// A builder with the blocks, quadratic terms and upper bounds of `problem`, for a variable that is
/// divided by `scales.primal` and a slack that is divided by `scales.dual`. `kind` gives each block's cone.
pub(super) fn scaled_skeleton(
    problem: &Problem,
    sense: Sense,
    scales: Pair<f64>,
    kind: impl Fn(&Block) -> BlockKind,
) -> ProblemBuilder {
    let mut builder = ProblemBuilder::new(sense);
    let divided = |values: &[f64], rows: usize| {
        Mat::from_fn(rows, values.len() / rows, |i, j| values[i + j * rows] / scales.primal)
    };
    for (id, block) in problem.block_ids().zip(problem.layout().blocks()) {
        match problem.upper_bounds().iter().find(|bound| bound.slack() == id) {
            Some(bound) => {
                builder.upper_bound(bound.block(), divided(bound.limit(), block.order()).as_ref())
            }
            None => builder.block(kind(block), block.order()),
        };
    }
    for term in problem.quadratic_terms() {
        let mut quadratic = term.quadratic().clone().scaled(scales.primal / scales.dual);
        if let Some(center) = term.quadratic().center() {
            quadratic = quadratic.centered_at(divided(center, center.len()).as_ref());
        }
        builder.quadratic_across(
            BlockId::new(term.blocks().start)..=BlockId::new(term.blocks().end - 1),
            quadratic,
        );
    }
    builder
}

/// The problem of the least `‖u − v‖₁` with `A(X) + u − v = b`, for rows of unit norm. Its last block is
/// `u` and `v`. It has the sense of `problem`, so that its multipliers have the same signs.
pub(crate) fn elastic(problem: &Problem) -> Result<Problem, ModelError> {
    let (constraints, sense) = (problem.constraints(), problem.sense());
    let mut builder = skeleton(sense, problem.layout(), problem.rhs().iter().copied());
    for triplet in constraints.triplets() {
        builder.extend_constraint(
            triplet.constraint as usize,
            [term(triplet.block as usize, &triplet.entry, 1.0)],
        );
    }
    let slack = builder.nonnegative(2 * constraints.count());
    for (i, norm) in constraints.norms().into_iter().enumerate() {
        let size = if norm > 0.0 { norm } else { 1.0 };
        builder.extend_constraint(i, [slack.element(2 * i, size), slack.element(2 * i + 1, -size)]);
        builder.objective([2 * i, 2 * i + 1].map(|index| slack.element(index, sense.sign())));
    }
    builder.build()
}
