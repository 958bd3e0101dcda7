//! The DIMACS errors from explicit vectors and the definitions of the cones, without the judge's code.

use crate::spectra;
use qsdp_matrix::{dense::square, hermitian::embed};
use qsdp_model::{Block, BlockKind, ConstraintMap, Point, Problem, QuadraticForm};

/// What the judge should find.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Errors {
    /// The primal and the dual one.
    pub objectives: [f64; 2],
    /// The six errors.
    pub dimacs: [f64; 6],
    /// The same with all terms added in magnitude, which says how much of each may be rounding error.
    pub sizes: [f64; 6],
}

/// A sum, and that of the magnitudes of its terms.
#[derive(Clone, Copy, Default)]
struct Sum(f64, f64);

impl Sum {
    fn add(&mut self, term: f64) {
        self.0 += term;
        self.1 += term.abs();
    }

    fn add_dot(&mut self, weight: f64, a: &[f64], b: &[f64]) {
        a.iter().zip(b).for_each(|(a, b)| self.add(weight * a * b));
    }
}

fn norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::hypot)
}

fn norms(sums: &[Sum]) -> Sum {
    Sum(norm(sums.iter().map(|sum| sum.0)), norm(sums.iter().map(|sum| sum.1)))
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |top, value| value.abs().max(top))
}

fn rows(map: &ConstraintMap) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![0.0; map.layout().dimension()]; map.count()];
    for triplet in map.triplets() {
        let (block, (i, j)) =
            (map.layout().blocks()[triplet.block as usize], triplet.entry.indices());
        for at in [block.position(i, j), block.position(j, i)] {
            rows[triplet.constraint as usize][at] = triplet.entry.value;
        }
    }
    rows
}

/// The column of `Q` at this position of a term.
fn column(form: &QuadraticForm, len: usize, at: usize) -> Vec<f64> {
    let n = len.isqrt();
    let entry = |to: usize| match form {
        QuadraticForm::Identity => f64::from(to == at),
        QuadraticForm::Elementwise(u) => f64::from(to == at) * u[at],
        QuadraticForm::Congruence(u) => u[to % n + at % n * n] * u[at / n + to / n * n],
        other => panic!("{other:?} has no explicit matrix here"),
    };
    (0..len).map(entry).collect()
}

/// How far `v` is outside a cone: minus its least eigenvalue. For a cone of three entries it is a lower bound on the
/// distance, as the least multiple of a vector that has a unit ball around it in the cone.
///
/// # Panics
/// For a kind of cone that it does not know.
pub fn violation(kind: BlockKind, v: &[f64]) -> f64 {
    let lowest = |matrix: &[f64]| -spectra::symmetric(square(matrix, matrix.len().isqrt()))[0];
    let shift = |inner: [f64; 3], holds: &dyn Fn([f64; 3]) -> bool| {
        let is_inside = |t: f64| holds([0, 1, 2].map(|k| v[k] + t * inner[k]));
        let shifts = std::iter::successors(Some(largest(v)), |t| Some(0.5 * t));
        shifts.take(70).find(|&t| t > 0.0 && !is_inside(t)).unwrap_or(0.0)
    };
    let mean = |x: f64, y: f64, a: f64| x.powf(a) * y.powf(1.0 - a);
    match kind {
        BlockKind::Semidefinite => lowest(v),
        BlockKind::Hermitian => lowest(&embed(v)),
        BlockKind::Nonnegative => v.iter().fold(0.0, |worst, value| (-value).max(worst)),
        BlockKind::Free => 0.0,
        BlockKind::SecondOrder => norm(v[1..].iter().copied()) - v[0],
        BlockKind::Exponential => {
            shift([-10.0, 10.0, 20.0], &|[x, y, z]| y > 0.0 && y * (x / y).exp() <= z)
        }
        BlockKind::DualExponential => {
            shift([-10.0, 10.0, 20.0], &|[u, v, w]| u < 0.0 && -u * (v / u - 1.0).exp() <= w)
        }
        BlockKind::Power(a) => {
            shift([10.0, 10.0, 0.0], &|[x, y, z]| mean(x, y, a.get()) >= z.abs())
        }
        BlockKind::DualPower(a) => shift([10.0, 10.0, 0.0], &|[x, y, z]| {
            mean(x / a.get(), y / (1.0 - a.get()), a.get()) >= z.abs()
        }),
        other => panic!("{other:?} is not known here"),
    }
    .max(0.0)
}

/// The objectives and the errors of a point of `problem`.
pub fn errors(problem: &Problem, Point { x, y, z }: &Point) -> Errors {
    let (sign, layout, b) = (problem.sense().sign(), problem.layout(), problem.rhs());
    let (a, c) = (rows(problem.constraints()), rows(problem.cost()).remove(0));
    let (mut primal, mut dual, mut product) = (Sum::default(), Sum::default(), Sum::default());
    primal.add_dot(1.0, &c, x);
    dual.add_dot(1.0, b, y);
    product.add_dot(1.0, x, z);

    let mut slack: Vec<Sum> = z.iter().map(|z| Sum(-z, z.abs())).collect();
    let mut residual: Vec<Sum> = b.iter().map(|b| Sum(-b, b.abs())).collect();
    let mut at_zero: Vec<f64> = c.iter().map(|c| sign * c).collect();
    slack.iter_mut().zip(&c).for_each(|(sum, c)| sum.add(sign * c));
    for (i, row) in a.iter().enumerate() {
        residual[i].add_dot(1.0, row, x);
        slack.iter_mut().zip(row).for_each(|(sum, a)| sum.add(-sign * y[i] * a));
    }
    for term in problem.quadratic_terms() {
        let (q, range) = (term.quadratic(), term.range());
        let center = q.center().map_or(vec![0.0; range.len()], <[f64]>::to_vec);
        let offset: Vec<f64> = x[range.clone()].iter().zip(&center).map(|(x, k)| x - k).collect();
        for (local, at) in range.clone().enumerate() {
            let column = column(q.form(), range.len(), local);
            slack[at].add_dot(q.scale(), &column, &offset);
            primal.add_dot(0.5 * sign * q.scale() * offset[local], &column, &offset);
            dual.add_dot(-0.5 * sign * q.scale() * (x[at] + center[local]), &column, &offset);
            at_zero[at] -= q.scale() * column.iter().zip(&center).map(|(q, k)| q * k).sum::<f64>();
        }
    }
    for bound in problem.upper_bounds() {
        let [host, own] = bound.ranges(layout);
        for ((host, own), limit) in host.zip(own).zip(bound.limit()) {
            residual
                .push(Sum(x[host] + x[own] - limit, x[host].abs() + x[own].abs() + limit.abs()));
            slack[host].add(z[own]);
            slack[own].add(z[own]);
            dual.add(-sign * limit * z[own]);
        }
    }

    let outside_dual = |block: &Block| match block.kind() {
        BlockKind::Free => largest(&z[block.range()]),
        kind => violation(kind.dual(), &z[block.range()]),
    };
    let blocks = || layout.blocks().iter();
    let of_slack = blocks().map(|block| norms(&slack[block.range()]));
    let all = [
        norms(&residual),
        Sum(
            blocks().map(|block| violation(block.kind(), &x[block.range()])).fold(0.0, f64::max),
            largest(x),
        ),
        of_slack.fold(Sum::default(), |all, own| Sum(all.0 + own.0, all.1 + own.1)),
        Sum(blocks().map(outside_dual).fold(0.0, f64::max), largest(z)),
        Sum(sign * (primal.0 - dual.0), primal.1 + dual.1),
        product,
    ];
    let units = [1.0 + largest(b), 1.0 + largest(&at_zero), 1.0 + primal.0.abs() + dual.0.abs()];
    Errors {
        objectives: [primal.0, dual.0],
        dimacs: std::array::from_fn(|k| all[k].0 / units[k / 2]),
        sizes: std::array::from_fn(|k| all[k].1 / units[k / 2]),
    }
}
