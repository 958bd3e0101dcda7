//! The substitution `X = D X' D`, for a diagonal `D` that undoes a bad choice of units.
//!
//! `D` brings the logarithms of the coefficients nearest to zero, as in A. R. Curtis and J. K. Reid's scaling
//! of a matrix. It has powers of two, so that nothing is rounded.

use super::{Reduction, Restoration, skeleton, term};
use qsdp_matrix::{BlockKind, Layout, Triplet};
use qsdp_model::{ModelError, Point, Problem};

/// The scales need only be right to a factor of two or so.
const SWEEPS: usize = 20;

/// Products of two scales must stay far from overflow.
const MAX_EXPONENT: f64 = 100.0;

/// Beyond this spread of `D`, the problem as it is can even look infeasible.
const HOPELESS_SPREAD: f64 = 1e5;

/// What `D` must be like to be used.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    /// The least ratio of its largest to its smallest entry.
    spread: f64,
    /// The most that it may leave of the scatter of the coefficients. A few coefficients that are mere
    /// rounding error also give a wide `D`, but one that explains little and does harm.
    scatter: f64,
}

impl Demand {
    /// The units are clearly at fault.
    pub const CLEAR: Self = Self { spread: 1e3, scatter: 0.5 };
    /// Worth a try when nothing else has worked.
    pub const ANY: Self = Self { spread: 4.0, scatter: 1.0 };
}

pub(super) struct Balance {
    layout: Layout,
    /// The diagonal of `D`, by block.
    scales: Vec<Vec<f64>>,
}

/// The mean of some values, and zero for none.
#[derive(Clone, Copy, Default)]
struct Mean(f64, f64);

impl Mean {
    fn add(&mut self, value: f64) {
        *self = Self(self.0 + value, self.1 + 1.0);
    }

    fn get(self) -> f64 {
        self.0 / self.1.max(1.0)
    }
}

/// `log₂ D`, with the indices of all blocks in a row from `starts`. `C` counts as one more constraint.
/// Also returns the share of the scatter of the logarithms within rows that is left.
fn exponents(problem: &Problem, starts: &[usize]) -> (Vec<f64>, f64) {
    let (m, blocks) = (problem.rhs().len(), problem.layout().blocks());
    let cost = problem.cost().triplets().map(|triplet| Triplet { constraint: m as u32, ..triplet });
    let logs: Vec<(usize, [usize; 2], f64)> = problem
        .constraints()
        .triplets()
        .chain(cost)
        .map(|Triplet { constraint, block, entry }| {
            // A second-order cone is kept only by a multiple of the identity.
            let uniform = blocks[block as usize].kind() == BlockKind::SecondOrder;
            let indices = if uniform { [0, 0] } else { entry.indices().into() };
            (
                constraint as usize,
                indices.map(|index| starts[block as usize] + index),
                entry.value.abs().log2(),
            )
        })
        .collect();
    let (mut exponents, mut squares) = (vec![0.0; starts[blocks.len()]], [0.0; SWEEPS]);
    for square in &mut squares {
        let (mut rows, mut excess) =
            (vec![Mean::default(); m + 1], vec![Mean::default(); exponents.len()]);
        let scaled = |[i, j]: [usize; 2], log: f64| log + exponents[i] + exponents[j];
        logs.iter().for_each(|&(row, indices, log)| rows[row].add(scaled(indices, log)));
        for &(row, indices, log) in &logs {
            let deviation = scaled(indices, log) - rows[row].get();
            *square += deviation * deviation;
            indices.into_iter().for_each(|index| excess[index].add(deviation));
        }
        exponents
            .iter_mut()
            .zip(excess)
            .for_each(|(exponent, excess)| *exponent -= 0.5 * excess.get());
    }
    (exponents, (squares[SWEEPS - 1] / squares[0].max(f64::MIN_POSITIVE)).sqrt())
}

/// The largest of some positive values over the smallest.
fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let (least, most) = values
        .fold((f64::INFINITY, 0.0), |(least, most), value| (value.min(least), value.max(most)));
    most / least
}

/// `None` unless `D` meets the `demand`.
pub(super) fn balance(
    problem: &Problem,
    demand: Demand,
) -> Result<Option<(Problem, Balance)>, ModelError> {
    let sizes = problem
        .constraints()
        .triplets()
        .chain(problem.cost().triplets())
        .map(|triplet| triplet.entry.value.abs());
    // Most problems end here, after one pass.
    if spread(sizes) < demand.spread {
        return Ok(None);
    }
    let (layout, mut starts) = (problem.layout().clone(), vec![0]);
    layout.blocks().iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.order()));
    let (exponents, scatter) = exponents(problem, &starts);
    let of_block = |(block, start): (&qsdp_matrix::Block, &usize)| {
        let stride = usize::from(block.kind() != BlockKind::SecondOrder);
        (0..block.order())
            .map(|i| {
                exponents[start + stride * i].round().clamp(-MAX_EXPONENT, MAX_EXPONENT).exp2()
            })
            .collect()
    };
    let scales: Vec<Vec<f64>> = layout.blocks().iter().zip(&starts).map(of_block).collect();
    let width = spread(scales.iter().flatten().copied());
    if width < demand.spread || (scatter > demand.scatter && width < HOPELESS_SPREAD) {
        return Ok(None);
    }
    let scaled = |Triplet { block, entry, .. }| {
        let own = &scales[block as usize];
        term(block as usize, &entry, own[entry.row as usize] * own[entry.col as usize])
    };
    let mut builder = skeleton(problem.sense(), &layout, problem.rhs().iter().copied());
    builder.objective(problem.cost().triplets().map(scaled));
    problem.constraints().triplets().for_each(|triplet| {
        builder.extend_constraint(triplet.constraint as usize, [scaled(triplet)])
    });
    Ok(Some((builder.build()?, Balance { layout, scales })))
}

impl Balance {
    /// Multiplies `X` by `D` on both sides and divides `Z` by it, or the reverse for a `power` of minus one.
    fn apply(&self, mut point: Point, power: i32) -> Point {
        for (flat, power) in [(&mut point.x, power), (&mut point.z, -power)] {
            for (block, scales) in self.layout.blocks().iter().zip(&self.scales) {
                let (values, scales): (_, Vec<f64>) = (
                    &mut flat[block.range()],
                    scales.iter().map(|scale| scale.powi(power)).collect(),
                );
                if block.is_matrix() {
                    qsdp_matrix::dense::scale_both_sides(values, &scales);
                } else {
                    values
                        .iter_mut()
                        .zip(scales)
                        .for_each(|(value, scale)| *value *= scale * scale);
                }
            }
        }
        point
    }
}

impl Reduction for Balance {
    fn reduce(&self, point: Point) -> Point {
        self.apply(point, -1)
    }

    fn restore(&self, point: Point, _: &Restoration) -> Point {
        self.apply(point, 1)
    }
}
