//! Moves the origin to where the data are, for variables that are measured from far away, as dates are.
//!
//! The right sides are then small, and the gap is relative to the part of the objective that can change.

use crate::rebuild::{same_skeleton, term};
use crate::reduction::{ObjectiveMap, Reduction, Restoration};
use qsdp_krylov::{Diagonal, Options, Pcg, symmetric_fn};
use qsdp_matrix::{Block, Triplet, vector};
use qsdp_model::{Inequalities, ModelError, Point, Problem};
use std::collections::BTreeMap;

/// An origin is far if the right sides are this large, and moving it leaves this small a share of them.
const FAR: f64 = 1e4;

/// Less than this share is no more than their rounding error: the rows just have a common zero.
const ROUNDING: f64 = 1e-13;

/// Rounds of least squares, each of which must gain this factor for another to follow, and the steps in each.
const ROUNDS: usize = 6;
const GAIN: f64 = 10.0;
const STEPS: usize = 20;

/// A right side, and the variables of its row with their coefficients.
type Row = (f64, Vec<(usize, f64)>);

/// `b − aᵀx`, rounded once.
fn remainder((b, terms): &Row, x: &[f64]) -> f64 {
    let products = terms.iter().filter(|&&(j, _)| x[j] != 0.0).map(|&(j, value)| (-value, x[j]));
    let (values, amounts): (Vec<f64>, Vec<f64>) = products.chain([(*b, 1.0)]).unzip();
    vector::accurate_dot(&values, &amounts)
}

/// The far point near which all `rows` vanish, if there is one. It is zero in the variables that are not far.
fn far_origin(rows: &[Row], n: usize) -> Option<Vec<f64>> {
    let weight =
        |(_, terms): &Row| terms.iter().map(|(_, value)| value * value).sum::<f64>().sqrt().recip();
    let rows: Vec<(&Row, f64)> = rows
        .iter()
        .map(|row| (row, weight(row)))
        .filter(|(_, weight)| weight.is_normal())
        .collect();
    let mut diagonal = vec![f64::MIN_POSITIVE; n];
    for ((_, terms), weight) in &rows {
        terms.iter().for_each(|&(j, value)| diagonal[j] += (weight * value).powi(2));
    }
    let spread = |values: &mut dyn Iterator<Item = f64>, out: &mut [f64]| {
        out.fill(0.0);
        for (((_, terms), weight), own) in rows.iter().zip(values) {
            terms.iter().for_each(|&(j, value)| out[j] += weight * value * own);
        }
    };
    let residuals = |x: &[f64]| -> Vec<f64> {
        rows.iter().map(|(row, weight)| weight * remainder(row, x)).collect()
    };
    let (mut x, mut pull, mut pcg) = (vec![0.0; n], vec![0.0; n], Pcg::new());
    let mut residual = residuals(&x);
    let first = vector::max_norm(&residual);
    for _ in 0..ROUNDS {
        let before = vector::norm(&residual);
        spread(&mut residual.iter().copied(), &mut pull);
        let normal = symmetric_fn(n, |input: &[f64], out: &mut [f64]| {
            let image = |((_, terms), weight): &(&Row, f64)| {
                weight * terms.iter().map(|&(j, value)| value * input[j]).sum::<f64>()
            };
            spread(&mut rows.iter().map(image), out);
        });
        let (mut change, options) =
            (vec![0.0; n], Options::new().confirm(false).relative_tolerance(1e-8).max_steps(STEPS));
        pcg.solve(normal, Diagonal(&diagonal[..]), &pull, &mut change, options).ok()?;
        vector::axpy(1.0, &change, &mut x);
        residual = residuals(&x);
        if GAIN * vector::norm(&residual) >= before {
            break;
        }
    }
    let last = vector::max_norm(&residual);
    for (x, diagonal) in x.iter_mut().zip(diagonal) {
        *x = if x.abs() * diagonal.sqrt() > FAR.sqrt() * last { *x } else { 0.0 };
    }
    (ROUNDING * first < last && FAR * last <= first).then_some(x)
}

/// `x = origin + x'` in an inequality form.
pub(crate) struct Shifted {
    origin: Vec<f64>,
    /// The rows of each single cone.
    cones: Vec<std::ops::Range<usize>>,
    /// `A`, `P` and the new `q` times the origin.
    image: Vec<f64>,
    curvature: Vec<f64>,
    slope: f64,
}

pub(crate) fn shift_variables(data: &Inequalities) -> Option<(Inequalities, Shifted)> {
    let (m, n) = (data.b.len(), data.q.len());
    (vector::max_norm(&data.b) >= FAR).then_some(())?;
    let mut rows: Vec<Row> = (0..m).map(|row| (data.b[row], data.row(row).collect())).collect();
    // The gradient should be small there too.
    rows.extend(data.q.iter().map(|q| (-q, vec![])));
    for entry in &data.p {
        let (i, j) = entry.indices();
        rows[m + i].1.push((j, entry.value));
        rows[m + j].1.extend((i != j).then_some((i, entry.value)));
    }
    let (origin, mut shifted) = (far_origin(&rows, n)?, data.clone());
    shifted.b = rows[..m].iter().map(|row| remainder(row, &origin)).collect();
    shifted.q = rows[m..].iter().map(|row| -remainder(row, &origin)).collect();
    let slope = vector::accurate_dot(&shifted.q, &origin);
    shifted.constant += 0.5 * (slope + vector::accurate_dot(&data.q, &origin));
    let image = (0..m).map(|row| data.image(row, &origin)).collect();
    let cones = data.single_cones().map(|(_, rows)| rows).collect();
    Some((shifted, Shifted { curvature: data.curvature(&origin), origin, cones, image, slope }))
}

impl Reduction for Shifted {
    /// The origin times the dual residual would enter the gap. Stretching each cone's multiplier a little removes it.
    fn restore(&self, mut point: Point, restoration: &Restoration) -> Point {
        let shares: Vec<f64> = self
            .cones
            .iter()
            .map(|rows| vector::accurate_dot(&self.image[rows.clone()], &point.y[rows.clone()]))
            .collect();
        let gradient = self.slope + vector::accurate_dot(&self.curvature, &point.x);
        let excess =
            restoration.constant() * gradient + vector::accurate_dot(&self.image, &point.y);
        let stretch = excess / shares.iter().map(|share| share.abs()).sum::<f64>();
        if stretch.abs() < FAR.recip() {
            for (rows, share) in self.cones.iter().zip(shares) {
                point.y[rows.clone()].iter_mut().for_each(|z| *z -= stretch * share.signum() * *z);
            }
        }
        vector::axpy(restoration.constant(), &self.origin, &mut point.x);
        point
    }
}

/// `y = origin + y'` in a standard form.
pub(crate) struct ShiftedMultipliers {
    origin: Vec<f64>,
    offset: f64,
}

pub(crate) fn shift_multipliers(
    problem: &Problem,
) -> Result<Option<(Problem, ShiftedMultipliers)>, ModelError> {
    if !problem.is_linear() || problem.dual_unit() < FAR {
        return Ok(None);
    }
    let place = |own: &Triplet| (own.block, own.entry.col, own.entry.row);
    let mut places: BTreeMap<_, Row> =
        problem.cost().triplets().map(|own| (place(&own), (own.entry.value, vec![]))).collect();
    for own in problem.constraints().triplets() {
        places.entry(place(&own)).or_default().1.push((own.constraint as usize, own.entry.value));
    }
    let (places, rows): (Vec<_>, Vec<Row>) = places.into_iter().unzip();
    let Some(origin) = far_origin(&rows, problem.rhs().len()) else { return Ok(None) };
    let mut builder = same_skeleton(problem, Block::kind);
    builder.objective(places.into_iter().zip(&rows).map(|((block, col, row), own)| {
        qsdp_model::BlockId::new(block as usize).entry(
            row as usize,
            col as usize,
            remainder(own, &origin),
        )
    }));
    problem.rhs().iter().for_each(|&b| _ = builder.constraint([], b));
    for own in problem.constraints().triplets() {
        builder.extend_constraint(
            own.constraint as usize,
            [term(own.block as usize, &own.entry, 1.0)],
        );
    }
    let offset = vector::accurate_dot(problem.rhs(), &origin);
    Ok(Some((builder.build()?, ShiftedMultipliers { origin, offset })))
}

impl Reduction for ShiftedMultipliers {
    fn restore(&self, mut point: Point, restoration: &Restoration) -> Point {
        vector::axpy(restoration.constant(), &self.origin, &mut point.y);
        point
    }

    fn reduce(&self, mut point: Point) -> Option<Point> {
        vector::axpy(-1.0, &self.origin, &mut point.y);
        Some(point)
    }

    fn objective(&self) -> ObjectiveMap {
        ObjectiveMap { offset: self.offset, ..ObjectiveMap::IDENTITY }
    }
}
