//! The errors of a point or a ray of the inequality form.
//!
//! Each residual is relative to the terms of its own cone or column, so that a large right side elsewhere,
//! such as a bound that is far from active, hides nothing.

use super::accuracy::Accuracy;
use super::certificate::Infeasibility;
use super::compensated::Sum;
use super::local::{SPILL, parts};
use super::rays;
use crate::inequalities::Inequalities;
use crate::point::Point;
use crate::quadratic::sparse;
use qsdp_cones::Side;
use qsdp_matrix::{Par, vector};

/// The relative error of a value that was rounded a few times.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The larger of two errors, where one that is not a number counts as infinite.
fn worse(error: f64, other: f64) -> f64 {
    if other.is_nan() { f64::INFINITY } else { error.max(other) }
}

/// The largest violation of a cone by `rows` beyond their own rounding, over the `unit` of its rows. `other` is the
/// other side of the point, or empty.
fn violation(
    data: &Inequalities,
    [rows, other]: [&[f64]; 2],
    side: Side,
    unit: impl Fn(std::ops::Range<usize>) -> f64,
    par: Par,
) -> f64 {
    let each = data.single_cones().map(|(cone, range)| {
        let outside = cone.violation(
            [rows, other].map(|own| own.get(range.clone()).unwrap_or_default()),
            side,
            par,
        ) - ROUNDING * vector::max_norm(&rows[range.clone()]);
        if outside <= 0.0 { 0.0 } else { outside / unit(range) }
    });
    each.fold(0.0, worse)
}

pub(super) fn accuracy(data: &Inequalities, point: &Point, par: Par) -> Accuracy {
    let Point { x, y: z, z: s } = point;
    let mut curvature = vec![0.0; x.len()];
    sparse::apply(&data.p, x, &mut curvature);
    let mut gradient: Vec<Sum> = data.q.iter().map(|&q| Sum::new(q)).collect();
    let mut sizes: Vec<f64> = data.q.iter().map(|q| 1.0 + q.abs()).collect();
    for entry in &data.p {
        let (i, j) = entry.indices();
        for (own, other) in [(i, j), (j, i)].into_iter().take(entry.multiplicity() as usize) {
            gradient[own].add_product(entry.value, x[other]);
            sizes[own] += (entry.value * x[other]).abs();
        }
    }
    let [least_x, least_z] = [x, z].map(|values| SPILL * vector::max_norm(values));
    let mut turnover: f64 = data
        .p
        .iter()
        .map(|entry| (entry.value * x[entry.row as usize] * x[entry.col as usize]).abs())
        .sum();
    let mut primal_error = 0.0;
    for rows in data.single_cones().flat_map(|(cone, rows)| parts(cone.kind, rows)) {
        let (mut largest, mut unit) = (0.0, 0.0_f64);
        for i in rows {
            let (mut residual, mut size) = (Sum::new(s[i]), 1.0 + data.b[i].abs());
            residual.add_product(-1.0, data.b[i]);
            for (j, value) in data.row(i) {
                residual.add_product(value, x[j]);
                size += value.abs() * x[j].abs().max(least_x);
                gradient[j].add_product(value, z[i]);
                turnover += (z[i] * value * x[j]).abs();
                sizes[j] += value.abs() * z[i].abs().max(least_z);
            }
            largest = worse(largest, residual.value().abs());
            unit = unit.max(size);
        }
        primal_error = worse(primal_error, largest / unit);
    }
    let dual_error = gradient.iter().zip(sizes).map(|(sum, size)| sum.value().abs() / size);

    let quadratic = 0.5 * vector::accurate_dot(x, &curvature);
    let primal_objective = data.constant + quadratic + vector::accurate_dot(x, &data.q);
    let dual_objective = data.constant - quadratic - vector::accurate_dot(&data.b, z);
    let gap_unit = 1.0 + primal_objective.abs() + dual_objective.abs();
    let dual_unit = 1.0 + vector::max_norm(&data.q).max(vector::max_norm(&curvature));
    let rounding = ROUNDING * turnover / gap_unit;
    let beyond_rounding = |gap: f64| gap / gap_unit - (gap / gap_unit).min(rounding).max(-rounding);
    let dimacs = [
        primal_error,
        violation(data, [s, z], Side::Dual, |rows| 1.0 + vector::max_norm(&data.b[rows]), par),
        dual_error.fold(0.0, worse),
        violation(data, [z, s], Side::Primal, |_| dual_unit, par),
        beyond_rounding(primal_objective - dual_objective),
        beyond_rounding(vector::accurate_dot(s, z)),
    ];
    Accuracy { primal_objective, dual_objective, dimacs, local_error: 0.0, rounding }
}

/// The relative change of `A` and `P` that makes the ray exact, times the cancellation in its gain.
pub(super) fn certify(data: &Inequalities, kind: Infeasibility, ray: &mut Point, par: Par) -> f64 {
    let (prices, amounts) = match kind {
        Infeasibility::Primal => (&data.b, &ray.y),
        Infeasibility::Dual => (&data.q, &ray.x),
    };
    let gain = -vector::accurate_dot(prices, amounts);
    let turnover: f64 = prices.iter().zip(amounts).map(|(a, b)| (a * b).abs()).sum();
    if !(gain > 0.0 && gain.is_finite()) {
        return f64::INFINITY;
    }
    let Point { x, y: z, z: s } = ray;
    let (primal, dual) = if kind == Infeasibility::Dual { (1.0, 0.0) } else { (0.0, 1.0) };
    for (values, share) in [(&mut *x, primal), (&mut *s, primal), (&mut *z, dual)] {
        values.iter_mut().for_each(|value| *value = *value * share / gain + 0.0);
    }
    let size = |amounts: &[f64]| {
        rays::size(vector::max_norm(amounts), prices.iter().copied().zip(amounts.iter().copied()))
    };
    let defect = match kind {
        Infeasibility::Primal => multiplier_defect(data, z, size(z), par),
        Infeasibility::Dual => direction_defect(data, [x, s], size(x), par),
    };
    defect * turnover / gain
}

fn relative(value: f64, unit: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.abs() / unit }
}

/// How far `z` is from `Aᵀz = 0` and from the cones.
fn multiplier_defect(data: &Inequalities, z: &[f64], size: f64, par: Par) -> f64 {
    let mut columns = vec![(Sum::default(), 0.0); data.q.len()];
    for (i, &z) in z.iter().enumerate() {
        for (j, value) in data.row(i) {
            columns[j].0.add_product(value, z);
            columns[j].1 += value.abs();
        }
    }
    let each = columns.into_iter().map(|(sum, norm)| relative(sum.value(), norm * size));
    each.fold(violation(data, [z, &[]], Side::Primal, |_| size, par), worse)
}

/// How far `x` and `s` are from `Ax + s = 0`, from `Px = 0` and from the cones.
fn direction_defect(data: &Inequalities, [x, s]: [&[f64]; 2], size: f64, par: Par) -> f64 {
    let mut curvature = vec![0.0; x.len()];
    sparse::apply(&data.p, x, &mut curvature);
    let largest = data.p.iter().fold(0.0, |largest, entry| entry.value.abs().max(largest));
    let unit = |i: usize| size * data.row(i).map(|(_, value)| value.abs()).sum::<f64>();
    let cone_unit = |rows: std::ops::Range<usize>| rows.map(unit).fold(0.0, f64::max);
    let mut defect = relative(vector::max_norm(&curvature), largest * size);
    for (cone_rows, cone_unit) in
        data.single_cones().map(|(_, rows)| (rows.clone(), cone_unit(rows)))
    {
        for i in cone_rows {
            let mut residual = Sum::new(s[i]);
            data.row(i).for_each(|(j, value)| residual.add_product(value, x[j]));
            // A cone without variables has the slack zero, whatever `s` says.
            defect = worse(
                defect,
                if cone_unit > 0.0 { relative(residual.value(), cone_unit) } else { 0.0 },
            );
        }
    }
    worse(defect, violation(data, [s, &[]], Side::Dual, cone_unit, par))
}
