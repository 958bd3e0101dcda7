//! The residuals of a standard form, each relative to the terms of its own row or block. The DIMACS errors
//! divide all by the largest datum, so that one large number would excuse the rest.

use crate::point::Point;
use crate::problem::Problem;
use qsdp_cones::HasCone;
use qsdp_matrix::{Block, BlockKind, vector};
use std::iter::repeat_n;
use std::ops::Range;

/// A value counts with at least this share of the largest, whose rounding error reaches all.
pub(super) const SPILL: f64 = 1e-10;

/// The entries of a cone that share a unit: all of them, or each scalar and each argument of a general cone. An entropy
/// hangs on the ratio of two of those, however far apart they are.
pub(super) fn parts(kind: BlockKind, entries: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let (scalars, count) = kind.general().map_or((0, 1), |cone| (cone.shape().0, cone.shape().1));
    let lengths = repeat_n(1, scalars).chain(repeat_n((entries.len() - scalars) / count, count));
    lengths.scan(entries.start, |end, length| {
        *end += length;
        Some(*end - length..*end)
    })
}

/// The largest of the `residuals` over one plus the terms of its row. An entry of block `k` is at most the
/// product of the two `roots(k)` at its row and column.
pub(super) fn of_rows(
    problem: &Problem,
    residuals: &[f64],
    roots: impl Fn(usize) -> Vec<f64>,
) -> f64 {
    let mut units: Vec<f64> = problem.rhs().iter().map(|b| 1.0 + b.abs()).collect();
    for (index, (_, rows)) in problem.constraints().blocks().enumerate() {
        let roots = roots(index);
        for (i, entries) in rows.iter() {
            for entry in entries {
                let size = roots[entry.row as usize] * roots[entry.col as usize];
                units[i] += entry.multiplicity() * entry.value.abs() * size;
            }
        }
    }
    residuals.iter().zip(units).map(|(residual, unit)| residual.abs() / unit).fold(0.0, f64::max)
}

/// Those roots for a block of `x`, whose largest entry is `largest`.
pub(super) fn roots(block: &Block, x: &[f64], largest: f64) -> Vec<f64> {
    let root = |value: f64| value.abs().max(SPILL * largest).sqrt();
    if block.abilities().has_eigenbasis || block.abilities().is_scalar() {
        return (0..block.order()).map(|i| root(x[block.position(i, i)])).collect();
    }
    let of_part =
        |part: Range<usize>| repeat_n(root(vector::max_norm(&x[part.clone()])), part.len());
    parts(block.kind(), block.range()).flat_map(of_part).collect()
}

/// The largest dual `residual` of a scalar or of a [part](parts) of a cone, over one plus the terms of its equation.
pub(super) fn of_blocks(problem: &Problem, point: &Point, residual: &[f64]) -> f64 {
    let (blocks, least) = (problem.layout().blocks(), SPILL * vector::max_norm(&point.y));
    let mut gradients = vec![0.0; blocks.len()];
    for term in problem.quadratic_terms() {
        let center = term.quadratic.center().map_or(0.0, vector::max_norm);
        let size = vector::max_norm(&point.x[term.range()]) + center;
        gradients[term.blocks()].fill(term.quadratic.norm() * size);
    }
    let mut worst = 0.0_f64;
    for (index, (block, rows)) in problem.constraints().blocks().enumerate() {
        let is_scalar = block.abilities().is_scalar();
        let parts: Vec<_> = match is_scalar {
            true => block.range().map(|at| at..at + 1).collect(),
            false => parts(block.kind(), block.range()).collect(),
        };
        let slacks = parts.iter().map(|part| vector::max_norm(&point.z[part.clone()]));
        let mut units: Vec<f64> = slacks.map(|slack| 1.0 + slack + gradients[index]).collect();
        let prices = rows.iter().map(|(i, entries)| (point.y[i].abs().max(least), entries));
        for (price, entries) in prices.chain([(1.0, problem.cost().block(index).entries())]) {
            for entry in entries {
                let (row, term) = (entry.row as usize, price * entry.value.abs());
                if is_scalar {
                    units[row] += term;
                } else {
                    let part = parts.partition_point(|part| part.end <= block.range().start + row);
                    units[part] = units[part].max(1.0 + term);
                }
            }
        }
        for (part, unit) in parts.into_iter().zip(units) {
            worst = worst.max(vector::max_norm(&residual[part]) / unit);
        }
    }
    worst
}
