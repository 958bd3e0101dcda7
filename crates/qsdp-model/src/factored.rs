//! A point whose `X` is a product `V Vᵀ`, in memory linear in the order.

use crate::{ModelError, Point, Problem};
use qsdp_matrix::{BlockKind, ConstraintMap, Layout, MatRef, Par, dense};

/// A point of a linear problem of semidefinite and nonnegative blocks.
#[derive(Clone, Debug, PartialEq)]
pub struct FactoredPoint {
    /// The rows of `V` one after the other, for each block in turn. A scalar is the squared norm of its row.
    pub rows: Vec<f64>,
    /// The multipliers of the constraints.
    pub y: Vec<f64>,
    /// `Z`, as a map with one row.
    pub slack: ConstraintMap,
}

/// The index of each block's first row, and the number of rows.
pub(crate) fn first_rows(layout: &Layout) -> Vec<usize> {
    let mut firsts = vec![0];
    layout
        .blocks()
        .iter()
        .enumerate()
        .for_each(|(index, block)| firsts.push(firsts[index] + block.order()));
    firsts
}

impl FactoredPoint {
    /// Whether the points of `problem` can have this form.
    pub fn suits(problem: &Problem) -> bool {
        let kinds = [BlockKind::Semidefinite, BlockKind::Nonnegative];
        problem.is_linear()
            && problem.layout().blocks().iter().all(|block| kinds.contains(&block.kind()))
    }

    /// `V` of each block.
    pub fn factors(&self) -> impl Iterator<Item = MatRef<'_, f64>> {
        let firsts = first_rows(self.slack.layout());
        let rank = self.rows.len() / firsts[firsts.len() - 1].max(1);
        (1..firsts.len()).map(move |end| {
            let (first, end) = (firsts[end - 1], firsts[end]);
            MatRef::from_row_major_slice(&self.rows[first * rank..end * rank], end - first, rank)
        })
    }

    /// The same point with its matrices whole.
    pub fn to_point(&self, par: Par) -> Point {
        let layout = self.slack.layout();
        let (mut x, mut z) = (vec![0.0; layout.dimension()], vec![0.0; layout.dimension()]);
        for (block, v) in layout.blocks().iter().zip(self.factors()) {
            if block.is_matrix() {
                dense::multiply_symmetric(&mut x[block.range()], v, v.transpose(), par);
            } else {
                x[block.range()]
                    .iter_mut()
                    .zip(v.row_iter())
                    .for_each(|(x, row)| *x = row.iter().map(|v| v * v).sum());
            }
        }
        self.slack.add_adjoint(1.0, &[1.0], &mut z);
        Point { x, y: self.y.clone(), z }
    }

    pub(crate) fn check(&self, problem: &Problem) -> Result<(), ModelError> {
        let order: usize = problem.layout().blocks().iter().map(|block| block.order()).sum();
        let fits = Self::suits(problem)
            && self.slack.layout() == problem.layout()
            && self.slack.count() == 1
            && self.y.len() == problem.rhs().len()
            && self.rows.len().is_multiple_of(order);
        if !fits {
            return Err(ModelError::Shape("the factored point is not one of this problem".into()));
        }
        let slack = self.slack.triplets().map(|triplet| triplet.entry.value);
        match self.rows.iter().chain(&self.y).copied().chain(slack).all(f64::is_finite) {
            true => Ok(()),
            false => Err(ModelError::NotFinite("an entry of the factored point".into())),
        }
    }
}
