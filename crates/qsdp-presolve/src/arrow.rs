//! Second-order cones as semidefinite blocks, for the Newton systems of quadratic problems.
//!
//! The cone is the image of the semidefinite one under `X ↦ (tr X, 2X₁₀, 2X₂₀, …)`, whose adjoint makes an
//! arrow matrix of a vector. No constraints are added.

use crate::rebuild::{same_skeleton, with_data};
use crate::reduction::{Reduction, Restoration};
use qsdp_matrix::{Block, BlockKind, Entry, Layout, vector};
use qsdp_model::{ModelError, Point, Problem};

pub(crate) struct Arrows {
    original: Layout,
    lifted: Layout,
}

pub(crate) fn is_lifted(block: &Block) -> bool {
    block.kind() == BlockKind::SecondOrder
}

pub(crate) fn lift(problem: &Problem) -> Result<(Problem, Arrows), ModelError> {
    let blocks = problem.layout().blocks();
    let kind =
        |block: &Block| if is_lifted(block) { BlockKind::Semidefinite } else { block.kind() };
    let lifted = with_data(same_skeleton(problem, kind), problem, |block, entry| {
        match entry.row as usize {
            _ if !is_lifted(&blocks[block]) => vec![entry],
            0 => (0..blocks[block].order()).map(|i| Entry::new(i, i, entry.value)).collect(),
            i => vec![Entry::new(i, 0, entry.value)],
        }
    })?;
    let arrows = Arrows { original: problem.layout().clone(), lifted: lifted.layout().clone() };
    Ok((lifted, arrows))
}

impl Arrows {
    /// Copies the other blocks, and calls `convert(values, is_primal)` on the cones.
    fn map(
        &self,
        from: &Layout,
        point: Point,
        convert: impl Fn(&[f64], bool) -> Vec<f64>,
    ) -> Point {
        let [x, z] = [(point.x, true), (point.z, false)].map(|(flat, is_primal)| {
            let mut out = vec![];
            for (block, original) in from.blocks().iter().zip(self.original.blocks()) {
                match is_lifted(original) {
                    true => out.extend(convert(&flat[block.range()], is_primal)),
                    false => out.extend(&flat[block.range()]),
                }
            }
            out
        });
        Point { x, y: point.y, z }
    }
}

impl Reduction for Arrows {
    fn reduce(&self, point: Point) -> Option<Point> {
        Some(self.map(&self.original, point, |v, is_primal| {
            let (n, head) = (v.len(), v[0].max(f64::MIN_POSITIVE));
            let rest = (v[0] - vector::dot(v, v) / (2.0 * head)) / n as f64;
            let entry = |i: usize, j: usize| match (is_primal, i == j) {
                (true, on_diagonal) => {
                    v[i] * v[j] / (2.0 * head) + if on_diagonal { rest } else { 0.0 }
                }
                (false, true) => v[0],
                (false, false) if i.min(j) == 0 => v[i + j],
                (false, false) => 0.0,
            };
            (0..n * n).map(|at| entry(at % n, at / n)).collect()
        }))
    }

    fn restore(&self, point: Point, _: &Restoration) -> Point {
        self.map(&self.lifted, point, |matrix, is_primal| {
            let n = matrix.len().isqrt();
            let (head, tail) = if is_primal { (1.0, 2.0) } else { (1.0 / n as f64, 1.0) };
            [head * matrix.iter().step_by(n + 1).sum::<f64>()]
                .into_iter()
                .chain(matrix[1..n].iter().map(|value| tail * value))
                .collect()
        })
    }
}
