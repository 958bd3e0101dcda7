//! Rows that are only rounding error, such as the imaginary part of `tr(HX) = e` for a computed Hermitian `H`.
//!
//! Equilibration would make real constraints of them.

use crate::cancellation::NOISE;
use crate::hermitian::lines;
use crate::rebuild::{same_skeleton, term};
use qsdp_cones::{Cone, HasCone, Side};
use qsdp_matrix::{Block, Triplet};
use qsdp_model::{Form, Inequalities, ModelError, Problem};

/// A row, the two lines whose geometric mean sizes its variable, and the magnitude of the coefficient.
type Coefficient = (usize, [usize; 2], f64);

/// Runs `job` on the problem with those rows set to zero, and on their numbers.
///
/// # Errors
/// If the problem cannot be built again without those rows, which valid data do not cause.
pub fn without_noise_rows<T>(
    form: Form<'_>,
    job: impl FnOnce(Form<'_>, &[usize]) -> T,
) -> Result<T, ModelError> {
    let rows = match form {
        Form::Standard(problem) => of_standard(problem),
        Form::Inequality(data) => of_inequalities(data),
    };
    let is_kept = |row: usize| rows.binary_search(&row).is_err();
    let kept_rhs = |(row, &b): (usize, &f64)| if is_kept(row) { b } else { 0.0 };
    Ok(match form {
        _ if rows.is_empty() => job(form, &rows),
        Form::Standard(problem) => {
            let mut builder = same_skeleton(problem, Block::kind);
            let same = |own: Triplet| term(own.block as usize, &own.entry, 1.0);
            builder.objective(problem.cost().triplets().map(same));
            for b in problem.rhs().iter().enumerate().map(kept_rhs) {
                builder.constraint([], b);
            }
            for own in problem.constraints().triplets() {
                let row = own.constraint as usize;
                builder.extend_constraint(row, is_kept(row).then(|| same(own)));
            }
            job(Form::Standard(&builder.build()?), &rows)
        }
        Form::Inequality(data) => {
            let a: Vec<_> = data.entries().filter(|&(row, ..)| is_kept(row)).collect();
            let b: Vec<f64> = data.b.iter().enumerate().map(kept_rhs).collect();
            job(Form::Inequality(&data.with_rows(&a, &b)?), &rows)
        }
    })
}

fn of_standard(problem: &Problem) -> Vec<usize> {
    let (blocks, mut starts) = (problem.layout().blocks(), vec![0]);
    for block in blocks {
        starts.push(starts[starts.len() - 1] + block.side().unwrap_or(block.order()));
    }
    let coefficient = |Triplet { constraint, block, entry }| {
        let (i, j) = lines(&blocks[block as usize], &entry);
        (constraint as usize, [i, j].map(|line| starts[block as usize] + line), entry.value.abs())
    };
    let mut prices = vec![0.0_f64; starts[blocks.len()]];
    for (_, lines, value) in problem.cost().triplets().map(coefficient) {
        lines.into_iter().for_each(|line| prices[line] = prices[line].max(value));
    }
    find(|| problem.constraints().triplets().map(coefficient), problem.rhs(), prices, |_| true)
}

fn of_inequalities(data: &Inequalities) -> Vec<usize> {
    let mut prices: Vec<f64> = data.q.iter().map(|q| q.abs()).collect();
    for entry in &data.p {
        prices[entry.row as usize] = prices[entry.row as usize].max(entry.value.abs());
    }
    let is_scalar =
        |block: &Block| std::iter::repeat_n(block.abilities().is_scalar(), block.packed_len());
    let is_whole: Vec<bool> = data.cones.blocks().iter().flat_map(is_scalar).collect();
    let coefficients = || data.entries().map(|(row, j, value)| (row, [j; 2], value.abs()));
    let mut rows = find(coefficients, &data.b, prices, |row| is_whole[row]);
    // A tiny diagonal entry beside a small row of its matrix is a unit squared.
    let mut first = 0;
    for block in data.cones.blocks() {
        let own = first..first + block.packed_len();
        let start = rows.partition_point(|&row| row < first);
        if rows.get(start).is_some_and(|row| own.contains(row)) && !block.abilities().is_scalar() {
            let mut is_needed = vec![false; own.len()];
            for (row, guards) in
                own.clone().zip(Cone::of(block.kind()).guards(block.order(), Side::Dual))
            {
                let has_data = data.b[row] != 0.0 || data.row(row).len() > 0;
                guards.into_iter().for_each(|guard| {
                    is_needed[guard] |= has_data && rows.binary_search(&row).is_err()
                });
            }
            rows.retain(|row| !(own.contains(row) && is_needed[row - first]));
        }
        first = own.end;
    }
    rows
}

/// `prices` are the sizes of the objective on each line. A row `is_whole` unless it is part of a larger cone.
fn find<I: Iterator<Item = Coefficient>>(
    coefficients: impl Fn() -> I,
    rhs: &[f64],
    prices: Vec<f64>,
    is_whole: impl Fn(usize) -> bool,
) -> Vec<usize> {
    // A large price says nothing of the constraints.
    let mut largest: Vec<f64> = prices.into_iter().map(|price| price.min(1.0)).collect();
    let mut sizes = vec![0.0_f64; rhs.len()];
    for (row, lines, value) in coefficients() {
        sizes[row] = sizes[row].max(value);
        lines.into_iter().for_each(|line| largest[line] = largest[line].max(value));
    }
    // Nobody computes a coefficient of one by mistake, however large the others are.
    let limit = NOISE * qsdp_matrix::vector::max_norm(&largest);
    let mut is_tiny: Vec<bool> =
        sizes.iter().map(|&size| 0.0 < size && size <= limit && size < 1.0).collect();
    if !is_tiny.contains(&true) {
        return vec![];
    }
    for (row, [i, j], value) in coefficients() {
        is_tiny[row] &= value <= NOISE * largest[i].sqrt() * largest[j].sqrt();
    }
    let (tiny, others): (Vec<usize>, Vec<usize>) = (0..rhs.len()).partition(|&row| is_tiny[row]);
    let rhs_level = NOISE * others.iter().fold(0.0, |largest, &row| rhs[row].abs().max(largest));
    // A tiny row with a right side to match shows that small units are in use. Noise is then far smaller still.
    let has_small_units = |&&row: &&usize| {
        is_whole(row) && rhs_level < rhs[row].abs() && rhs[row].abs() * NOISE.sqrt() <= sizes[row]
    };
    let unit =
        tiny.iter().filter(has_small_units).fold(f64::INFINITY, |unit, &row| sizes[row].min(unit));
    tiny.into_iter()
        .filter(|&row| rhs[row].abs() <= rhs_level && sizes[row] <= NOISE * unit)
        .collect()
}
