//! Brings the two sides of each cone to one size, by a map of the cone onto itself.
//!
//! A modelling language writes `x² ≤ t` as `‖(t − 1, 2x)‖ ≤ t + 1`. With `t` at 10¹⁰, few digits are left of the one.

use crate::log_fit::{Coefficient, exponents};
use crate::reduction::{Reduction, Restoration};
use qsdp_cones::{Cone, Side, Sides};
use qsdp_model::{Inequalities, ModelError, Point};
use std::collections::BTreeMap;
use std::ops::Range;

/// Sides within this many binary digits of each other cost no accuracy that matters.
const HARMLESS: f64 = 10.0;

/// The factors stay within this many binary digits of one, so that their products do not overflow.
const MAX_EXPONENT: f64 = 300.0;

/// For each cone that has two sides, what their ratio is multiplied by.
#[derive(Clone, Debug)]
pub struct Balance(pub(crate) Vec<f64>);

/// A cone that has two sides.
pub(super) struct Sided {
    rows: Range<usize>,
    /// Those of the slack and of the multiplier.
    sides: [Sides; 2],
    /// The first rows of `b`, and of each column of `A` that has any.
    constants: [f64; Sides::HEAD],
    columns: BTreeMap<usize, [f64; Sides::HEAD]>,
}

pub(super) fn sided_cones(data: &Inequalities) -> Vec<Sided> {
    let (mut found, mut end) = (vec![], 0);
    for block in data.cones.blocks() {
        let rows = end..end + block.packed_len();
        end = rows.end;
        let [Some(slack), Some(multiplier)] = [Side::Dual, Side::Primal]
            .map(|side| Cone::of(block.kind()).sides(block.order(), side))
        else {
            continue;
        };
        let mut columns: BTreeMap<usize, [f64; Sides::HEAD]> = BTreeMap::new();
        for k in 0..Sides::HEAD {
            data.row(rows.start + k)
                .for_each(|(j, value)| columns.entry(j).or_default()[k] = value);
        }
        let constants = std::array::from_fn(|k| data.b[rows.start + k]);
        found.push(Sided { rows, sides: [slack, multiplier], constants, columns });
    }
    found
}

impl Sided {
    fn rotated(&self, mut head: [f64; Sides::HEAD]) -> [f64; Sides::HEAD] {
        self.sides[0].rotate(&mut head);
        head
    }

    /// The variables of a rotated row among the first.
    fn variables(&self, entry: usize) -> impl Iterator<Item = usize> {
        self.columns
            .iter()
            .filter(move |&(_, &head)| self.rotated(head)[entry] != 0.0)
            .map(|(&j, _)| j)
    }

    fn is_constant(&self, entry: usize) -> bool {
        self.rotated(self.constants)[entry] != 0.0 && self.variables(entry).next().is_none()
    }

    /// Whether a side cannot be zero, so that its ratio to a far larger one is no mere sign of convergence.
    fn is_anchored(&self, side: usize) -> bool {
        let [first, second] = self.sides[0].entries;
        self.is_constant([first, second][side])
            || (self.sides[0].share > 0.0 && self.is_constant(Sides::HEAD - first - second))
    }

    /// The variable that is alone on one side while the other is constant. It is in the units of a square or the like.
    pub fn epigraph_variable(&self) -> Option<usize> {
        let [first, second] = self.sides[0].entries;
        let (own, _) = [(first, second), (second, first)]
            .into_iter()
            .find(|&(_, other)| self.is_constant(other))?;
        self.variables(own).next().filter(|_| self.variables(own).count() == 1)
    }

    /// Whether the two sides have the same variables, as in an ordinary norm. Their sizes are then the same too.
    fn is_even(&self) -> bool {
        let [first, second] = self.sides[0].entries;
        self.variables(first).eq(self.variables(second))
    }
}

/// The balance at which the terms of each row are most nearly of one size.
fn guess(data: &Inequalities, cones: &[Sided]) -> Vec<f64> {
    if cones.iter().all(Sided::is_even) {
        return vec![1.0; cones.len()];
    }
    // The fit has a row for each variable and for `b`, and a column for each row here, for `q` and for `P`.
    let (n, m) = (data.q.len(), data.b.len());
    let (mut all, mut lines) = (vec![], (0..m).map(|row| ([row; 2], 0.5)).collect::<Vec<_>>());
    let mut is_head = vec![false; m];
    for cone in cones {
        let (first, Sides { entries, share, .. }) = (cone.rows.start, cone.sides[0]);
        lines[cone.rows.clone()].fill((entries.map(|entry| first + entry), share as f32));
        entries.into_iter().for_each(|entry| lines[first + entry] = ([first + entry; 2], 0.5));
        is_head[first..first + Sides::HEAD].fill(true);
    }
    let mut add = |row: usize, j: usize, value: f64| {
        let (columns, share) = lines.get(row).copied().unwrap_or(([row; 2], 0.5));
        all.extend(
            (value != 0.0).then(|| Coefficient { share, ..Coefficient::new(j, columns, value) }),
        );
    };
    let constants = data.b.iter().enumerate().map(|(row, &b)| (row, n, b));
    for (row, j, value) in data.entries().chain(constants).filter(|&(row, ..)| !is_head[row]) {
        add(row, j, value);
    }
    for cone in cones {
        for (&j, &head) in cone.columns.iter().chain([(&n, &cone.constants)]) {
            cone.rows.clone().zip(cone.rotated(head)).for_each(|(row, value)| add(row, j, value));
        }
    }
    data.q.iter().enumerate().for_each(|(j, &q)| add(m, j, q));
    for entry in data.p.iter().filter(|entry| entry.row == entry.col) {
        add(m + 1, entry.row as usize, entry.value.abs().sqrt());
    }
    let exponents = exponents(&all, n + 1, m + 2);
    let factor = |cone: &Sided| {
        let [first, second] =
            cone.sides[0].entries.map(|entry| f64::from(exponents[cone.rows.start + entry]));
        if (first - second).abs() > HARMLESS && !cone.is_even() {
            power_of_two(first - second)
        } else {
            1.0
        }
    };
    cones.iter().map(factor).collect()
}

fn power_of_two(exponent: f64) -> f64 {
    exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT).round().exp2()
}

pub(crate) struct Balanced {
    cones: Vec<Sided>,
    factors: Vec<f64>,
}

impl Balanced {
    /// With the `given` balance if that is for these cones, and else with one from the data. `None` without such cones.
    pub fn new(data: &Inequalities, given: Option<&Balance>) -> Option<Self> {
        let cones = Some(sided_cones(data)).filter(|cones| !cones.is_empty())?;
        let given = given.filter(|given| given.0.len() == cones.len());
        let factors = given.map_or_else(|| guess(data, &cones), |given| given.0.clone());
        Some(Self { cones, factors })
    }

    pub fn changed(&self) -> impl Iterator<Item = (&Sided, f64)> {
        self.cones.iter().zip(self.factors.iter().copied()).filter(|&(_, factor)| factor != 1.0)
    }

    pub fn apply(&self, data: &Inequalities) -> Result<Inequalities, ModelError> {
        let (mut a, mut b, mut is_replaced) = (vec![], data.b.clone(), vec![false; data.b.len()]);
        for (cone, factor) in self.changed() {
            is_replaced[cone.rows.start..][..Sides::HEAD].fill(true);
            cone.sides[0].balance(&mut b[cone.rows.clone()], factor);
            for (&j, &(mut head)) in &cone.columns {
                cone.sides[0].balance(&mut head, factor);
                a.extend(cone.rows.clone().zip(head).map(|(row, value)| (row, j, value)));
            }
        }
        a.extend(data.entries().filter(|&(row, ..)| !is_replaced[row]));
        data.with_rows(&a, &b)
    }

    fn moved(&self, mut point: Point, power: i32) -> Point {
        for (cone, factor) in self.changed() {
            cone.sides[0].balance(&mut point.z[cone.rows.clone()], factor.powi(power));
            cone.sides[1].balance(&mut point.y[cone.rows.clone()], factor.powi(-power));
        }
        point
    }
}

impl Reduction for Balanced {
    fn restore(&self, point: Point, _: &Restoration) -> Point {
        self.moved(point, -1)
    }

    fn reduce(&self, point: Point) -> Option<Point> {
        let rows = self.cones.last()?.rows.end;
        (point.y.len().min(point.z.len()) >= rows).then(|| self.moved(point, 1))
    }

    fn better_balance(&self, point: &Point) -> Option<Vec<f64>> {
        let better = |(cone, &factor): (&Sided, &f64)| {
            let [slack, multiplier] =
                [(&point.z, cone.sides[0]), (&point.y, cone.sides[1])].map(|(rows, sides)| {
                    let mut head: [f64; Sides::HEAD] =
                        std::array::from_fn(|k| rows[cone.rows.start + k]);
                    sides.rotate(&mut head);
                    let [first, second] = sides.entries.map(|entry| head[entry].abs());
                    (first / second).clamp(f64::EPSILON, f64::EPSILON.recip()).log2()
                });
            // On the central path the two ratios are inverse to each other.
            let (excess, now) = (0.5 * (slack - multiplier), factor.log2());
            match cone.is_anchored(usize::from(excess > 0.0)) {
                _ if excess.is_nan() => factor,
                true => power_of_two(now - excess),
                false => power_of_two((now - excess).clamp(now.min(0.0), now.max(0.0))),
            }
        };
        let factors: Vec<f64> = self.cones.iter().zip(&self.factors).map(better).collect();
        let mut changes =
            factors.iter().zip(&self.factors).map(|(new, old)| (new / old).log2().abs());
        changes.any(|change| change > HARMLESS).then_some(factors)
    }
}
