//! Scaling of the variables, the constraints, `b` and the objective, by powers of two so that nothing is
//! rounded. The constraints are also ordered densest first, for Schur assembly.

use crate::rebuild::{scaled_skeleton, term};
use crate::reduction::{ObjectiveMap, Reduction, Restoration};
use qsdp_cones::{HasCone, Pair};
use qsdp_matrix::{ConstraintMap, Entry, Layout, MatRef, dense, vector};
use qsdp_model::{ModelError, Point, Problem, Quadratic, QuadraticTerm, Sense};
use std::cmp::Reverse;

pub(crate) struct Equilibration {
    variables: Variables,
    /// The original index of each constraint.
    order: Vec<usize>,
    /// What each constraint was divided by, in the new order.
    row_scales: Vec<f64>,
    /// What `X` and `Z` were then divided by.
    sizes: Pair<f64>,
    sign: f64,
}

/// `X = D X' D` on matrices and `x = d x'` on vectors.
struct Variables {
    layout: Layout,
    scales: Vec<Vec<f64>>,
}

impl Variables {
    /// What a coefficient is multiplied by.
    fn factor(&self, block: usize, entry: &Entry) -> f64 {
        let (scales, (row, col)) = (&self.scales[block], entry.indices());
        if self.layout.blocks()[block].abilities().has_frame() {
            scales[row] * scales[col]
        } else {
            scales[row]
        }
    }

    /// The norm of each row of `map` in the new variables.
    fn norms(&self, map: &ConstraintMap) -> Vec<f64> {
        let mut norms = vec![0.0_f64; map.count()];
        let mut values = vec![];
        for (block, (_, rows)) in map.blocks().enumerate() {
            for (i, entries) in rows.iter() {
                values.clear();
                let scaled = |entry: &Entry| {
                    entry.multiplicity().sqrt() * entry.value * self.factor(block, entry)
                };
                values.extend(entries.iter().map(scaled));
                norms[i] = norms[i].hypot(vector::norm(&values));
            }
        }
        norms
    }

    /// Multiplies a variable by `size` and by the scales to this `power`.
    fn apply(&self, flat: &mut [f64], size: f64, power: i32) {
        for (block, scales) in self.layout.blocks().iter().zip(&self.scales) {
            let values = &mut flat[block.range()];
            let own = |scale: f64| if power > 0 { scale } else { scale.recip() };
            if !block.abilities().has_frame() {
                values
                    .iter_mut()
                    .zip(scales)
                    .for_each(|(value, &scale)| *value *= size * own(scale));
            } else if scales.iter().all(|&scale| scale == scales[0]) {
                vector::scale(size * own(scales[0]).powi(2), values);
            } else {
                dense::scale_both_sides(
                    values,
                    &scales.iter().map(|&scale| own(scale)).collect::<Vec<_>>(),
                );
                vector::scale(size, values);
            }
        }
    }

    /// The term in the new variables.
    fn quadratic(&self, term: &QuadraticTerm) -> Quadratic {
        let scales = self.scales[term.blocks()].concat();
        let entries =
            scales.iter().any(|&scale| scale != 1.0).then(|| term.scalar_entries(&self.layout));
        let Some(mut entries) = entries.flatten() else { return term.quadratic().clone() };
        for entry in &mut entries {
            entry.value *= scales[entry.row as usize] * scales[entry.col as usize];
        }
        let quadratic = crate::rebuild::on_scalars(entries, scales.len());
        let Some(center) = term.quadratic().center() else { return quadratic };
        let center: Vec<f64> =
            center.iter().zip(&scales).map(|(value, scale)| value / scale).collect();
        quadratic.centered_at(MatRef::from_column_major_slice(&center, center.len(), 1))
    }
}

/// The power of two nearest to `value`; one for zero.
fn power_of_two(value: f64) -> f64 {
    if value > 0.0 { value.log2().round().clamp(-1000.0, 1000.0).exp2() } else { 1.0 }
}

/// Without `scales` for the variables, nothing is scaled.
pub(crate) fn equilibrate(
    problem: &Problem,
    scales: Option<Vec<Vec<f64>>>,
) -> Result<(Problem, Equilibration), ModelError> {
    let (constraints, layout) = (problem.constraints(), problem.layout().clone());
    let enabled = scales.is_some();
    let power_of_two = |value: f64| if enabled { power_of_two(value) } else { 1.0 };
    let ones = || layout.blocks().iter().map(|block| vec![1.0; block.order()]).collect();
    let variables = Variables { scales: scales.unwrap_or_else(ones), layout };

    let (order, norms) = (densest_first(problem), variables.norms(constraints));
    let row_scales: Vec<f64> = order.iter().map(|&i| power_of_two(norms[i])).collect();
    let rhs: Vec<f64> =
        order.iter().zip(&row_scales).map(|(&i, scale)| problem.rhs()[i] / scale).collect();
    let quadratics: Vec<Quadratic> =
        problem.quadratic_terms().iter().map(|term| variables.quadratic(term)).collect();
    let sizes = natural_sizes(problem, &variables, &quadratics, &rhs).map(power_of_two);
    let sign = problem.sense().sign();

    let mut rank = vec![0; order.len()];
    order.iter().enumerate().for_each(|(new, &old)| rank[old] = new);
    let mut builder = scaled_skeleton(problem, Sense::Minimize, quadratics, sizes, |block| {
        (block.kind(), block.order())
    });
    for b in rhs {
        builder.constraint([], b / sizes.primal);
    }
    for (block, (_, rows)) in constraints.blocks().enumerate() {
        let scaled = |entry: &Entry, factor: f64| {
            term(block, entry, factor * variables.factor(block, entry))
        };
        let cost = problem.cost().block(block).entries();
        builder.objective(cost.iter().map(|entry| scaled(entry, sign / sizes.dual)));
        let mut rows: Vec<_> = rows.iter().map(|(old, entries)| (rank[old], entries)).collect();
        rows.sort_by_key(|&(new, _)| new);
        for (new, entries) in rows {
            let factor = row_scales[new].recip();
            builder.extend_constraint(new, entries.iter().map(|entry| scaled(entry, factor)));
        }
    }
    Ok((builder.build()?, Equilibration { variables, order, row_scales, sizes, sign }))
}

/// The sizes of `X` and `Z` that the data suggest, given `b` for rows of unit norm.
fn natural_sizes(
    problem: &Problem,
    variables: &Variables,
    quadratics: &[Quadratic],
    rhs: &[f64],
) -> Pair<f64> {
    let bounds = problem.upper_bounds().iter().map(|bound| vector::max_norm(bound.limit()));
    let primal = bounds.fold(vector::max_norm(rhs), f64::max);
    let q_norm = quadratics.iter().map(Quadratic::norm).fold(0.0, f64::max);
    if q_norm == 0.0 {
        return Pair { primal, dual: variables.norms(problem.cost())[0] };
    }
    let mut gradient = problem.gradient_at_zero();
    variables.apply(&mut gradient, 1.0, 1);
    let gradient = vector::max_norm(&gradient);
    let primal = if primal > 0.0 { primal } else { gradient / q_norm };
    Pair { primal, dual: gradient.max(q_norm * primal) }
}

/// Orders by the most entries in any matrix block, in classes a factor of two wide, so that
/// constraints of like size stay beside their neighbours.
fn densest_first(problem: &Problem) -> Vec<usize> {
    let mut class = vec![0; problem.rhs().len()];
    for (_, rows) in problem.constraints().blocks().filter(|(block, _)| block.side().is_some()) {
        for (i, entries) in rows.iter() {
            class[i] = class[i].max(entries.len().ilog2());
        }
    }
    let mut order: Vec<usize> = (0..class.len()).collect();
    order.sort_by_key(|&i| Reverse(class[i]));
    order
}

impl Equilibration {
    /// The weights of the primal residuals, and of a typical dual one, in the errors of `original`.
    pub fn weights(&self, original: &Problem) -> (Vec<f64>, f64) {
        let primal = self.sizes.primal / original.primal_unit();
        let (mut logs, mut count) = (0.0, 0.0);
        for (block, scales) in self.variables.layout.blocks().iter().zip(&self.variables.scales) {
            let power = if block.abilities().has_frame() { 2.0 } else { 1.0 };
            logs += power * scales.iter().map(|scale| scale.log2()).sum::<f64>();
            count += scales.len() as f64;
        }
        let dual = self.sizes.dual / (logs / count).exp2() / original.dual_unit();
        (self.row_scales.iter().map(|scale| scale * primal).collect(), dual)
    }

    /// Each constraint's original index, and what its multiplier was divided by.
    fn multiplier_scales(&self) -> impl Iterator<Item = (usize, f64)> {
        self.order
            .iter()
            .zip(&self.row_scales)
            .map(|(&old, scale)| (old, self.sign * self.sizes.dual / scale))
    }
}

impl Reduction for Equilibration {
    fn reduce(&self, mut point: Point) -> Option<Point> {
        self.variables.apply(&mut point.x, self.sizes.primal.recip(), -1);
        self.variables.apply(&mut point.z, self.sizes.dual.recip(), 1);
        point.y = self.multiplier_scales().map(|(old, scale)| point.y[old] / scale).collect();
        Some(point)
    }

    fn restore(&self, mut point: Point, _: &Restoration) -> Point {
        self.variables.apply(&mut point.x, self.sizes.primal, 1);
        self.variables.apply(&mut point.z, self.sizes.dual, -1);
        for (value, (old, scale)) in point.y.clone().into_iter().zip(self.multiplier_scales()) {
            point.y[old] = value * scale;
        }
        point
    }

    fn objective(&self) -> ObjectiveMap {
        ObjectiveMap {
            factor: self.sign * self.sizes.primal * self.sizes.dual,
            ..ObjectiveMap::IDENTITY
        }
    }
}
