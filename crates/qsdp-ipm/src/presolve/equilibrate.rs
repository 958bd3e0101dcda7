//! Scaling of the constraints, of `b` and of `C` to norms near one, by powers of two so that
//! nothing is rounded. The constraints are also ordered densest first, for Schur assembly.

use super::{Reduction, Restoration, scaled_skeleton, term};
use crate::cones::Pair;
use qsdp_matrix::vector;
use qsdp_model::{ModelError, Point, Problem, Sense};
use std::cmp::Reverse;

/// What turns measures of the presolved problem into DIMACS errors of the original.
pub(crate) struct Units {
    /// The weight of each primal residual.
    pub rows: Vec<f64>,
    /// The weight of the dual residual.
    pub dual: f64,
    /// The size of one unit of the objective.
    pub objective: f64,
    sign: f64,
}

impl Units {
    pub fn original_objective(&self, value: f64) -> f64 {
        self.sign * self.objective * value + 0.0
    }
}

pub(super) struct Equilibration {
    /// The original index of each constraint.
    order: Vec<usize>,
    /// What each constraint was divided by, in the new order.
    row_scales: Vec<f64>,
    /// What `X` and `Z` were divided by.
    primal_scale: f64,
    dual_scale: f64,
    sign: f64,
}

/// The power of two nearest to `value`; one for zero.
fn power_of_two(value: f64) -> f64 {
    if value > 0.0 { value.log2().round().clamp(-1000.0, 1000.0).exp2() } else { 1.0 }
}

pub(super) fn equilibrate(
    problem: &Problem,
    enabled: bool,
) -> Result<(Problem, Equilibration), ModelError> {
    let constraints = problem.constraints();
    let power_of_two = |value: f64| if enabled { power_of_two(value) } else { 1.0 };
    let order = densest_first(problem);
    let norms = constraints.norms();
    let row_scales: Vec<f64> = order.iter().map(|&i| power_of_two(norms[i])).collect();
    let rhs: Vec<f64> =
        order.iter().zip(&row_scales).map(|(&i, scale)| problem.rhs()[i] / scale).collect();
    let Pair { primal: primal_scale, dual: dual_scale } =
        natural_sizes(problem, &rhs).map(power_of_two);
    let sign = problem.sense().sign();

    let mut rank = vec![0; order.len()];
    order.iter().enumerate().for_each(|(new, &old)| rank[old] = new);
    let mut builder = scaled_skeleton(
        problem,
        Sense::Minimize,
        Pair { primal: primal_scale, dual: dual_scale },
        qsdp_matrix::Block::kind,
    );
    for b in rhs {
        builder.constraint([], b / primal_scale);
    }
    for (block, (_, rows)) in constraints.blocks().enumerate() {
        let cost = problem.cost().block(block).entries();
        builder.objective(cost.iter().map(|entry| term(block, entry, sign / dual_scale)));
        let mut rows: Vec<_> = rows.iter().map(|(old, entries)| (rank[old], entries)).collect();
        rows.sort_by_key(|&(new, _)| new);
        for (new, entries) in rows {
            let factor = row_scales[new].recip();
            builder.extend_constraint(new, entries.iter().map(|entry| term(block, entry, factor)));
        }
    }
    Ok((builder.build()?, Equilibration { order, row_scales, primal_scale, dual_scale, sign }))
}

/// The sizes of `X` and `Z` that the data suggest, given `b` for rows of unit norm.
fn natural_sizes(problem: &Problem, rhs: &[f64]) -> Pair<f64> {
    let bounds = problem.upper_bounds().iter().map(|bound| vector::max_norm(bound.limit()));
    let primal = bounds.fold(vector::max_norm(rhs), f64::max);
    let q_norm =
        problem.quadratic_terms().iter().map(|term| term.quadratic().norm()).fold(0.0, f64::max);
    if q_norm == 0.0 {
        return Pair { primal, dual: problem.cost().norms()[0] };
    }
    let gradient = vector::max_norm(&problem.gradient_at_zero());
    let primal = if primal > 0.0 { primal } else { gradient / q_norm };
    Pair { primal, dual: gradient.max(q_norm * primal) }
}

/// Orders by the most entries in any matrix block, in classes a factor of two wide, so that
/// constraints of like size stay beside their neighbours.
fn densest_first(problem: &Problem) -> Vec<usize> {
    let mut class = vec![0; problem.rhs().len()];
    for (_, rows) in problem.constraints().blocks().filter(|(block, _)| block.is_matrix()) {
        for (i, entries) in rows.iter() {
            class[i] = class[i].max(entries.len().ilog2());
        }
    }
    let mut order: Vec<usize> = (0..class.len()).collect();
    order.sort_by_key(|&i| Reverse(class[i]));
    order
}

impl Equilibration {
    pub fn units(&self, original: &Problem) -> Units {
        let primal = self.primal_scale / original.primal_unit();
        Units {
            rows: self.row_scales.iter().map(|scale| scale * primal).collect(),
            dual: self.dual_scale / original.dual_unit(),
            objective: self.primal_scale * self.dual_scale,
            sign: self.sign,
        }
    }

    /// Each constraint's original index, and what its multiplier was divided by.
    fn multiplier_scales(&self) -> impl Iterator<Item = (usize, f64)> {
        self.order
            .iter()
            .zip(&self.row_scales)
            .map(|(&old, scale)| (old, self.sign * self.dual_scale / scale))
    }
}

impl Reduction for Equilibration {
    fn reduce(&self, mut point: Point) -> Point {
        vector::scale(self.primal_scale.recip(), &mut point.x);
        vector::scale(self.dual_scale.recip(), &mut point.z);
        point.y = self.multiplier_scales().map(|(old, scale)| point.y[old] / scale).collect();
        point
    }

    fn restore(&self, mut point: Point, _: &Restoration) -> Point {
        vector::scale(self.primal_scale, &mut point.x);
        vector::scale(self.dual_scale, &mut point.z);
        for (value, (old, scale)) in point.y.clone().into_iter().zip(self.multiplier_scales()) {
            point.y[old] = value * scale;
        }
        point
    }
}
