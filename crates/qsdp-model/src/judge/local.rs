//! The residuals of a standard form, each relative to the terms of its own row or block. The DIMACS errors
//! divide all by the largest datum, so that one large number would excuse the rest.

use crate::point::Point;
use crate::problem::Problem;
use qsdp_cones::HasCone;
use qsdp_matrix::{Block, vector};

/// A value counts with at least this share of the largest, whose rounding error reaches all.
pub(super) const SPILL: f64 = 1e-10;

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
    vec![root(vector::max_norm(&x[block.range()])); block.order()]
}

/// The largest dual `residual` of a block, or of a scalar, over one plus the terms of its equation.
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
        let length = if block.abilities().is_scalar() { 1 } else { block.range().len() };
        let slacks = point.z[block.range()].chunks(length).map(vector::max_norm);
        let mut units: Vec<f64> = slacks.map(|slack| 1.0 + slack + gradients[index]).collect();
        let prices = rows.iter().map(|(i, entries)| (point.y[i].abs().max(least), entries));
        for (price, entries) in prices.chain([(1.0, problem.cost().block(index).entries())]) {
            if length > 1 {
                let largest =
                    entries.iter().fold(0.0, |largest, entry| entry.value.abs().max(largest));
                units[0] = units[0].max(1.0 + price * largest);
                continue;
            }
            entries.iter().for_each(|entry| units[entry.row as usize] += price * entry.value.abs());
        }
        for (residual, unit) in residual[block.range()].chunks(length).zip(units) {
            worst = worst.max(vector::max_norm(residual) / unit);
        }
    }
    worst
}
