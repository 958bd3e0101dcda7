//! The substitution `X = D X' D`, for a diagonal `D` that undoes a bad choice of units.
//!
//! With a factor for each row, `D` brings the logarithms of the coefficients near zero, as in A. R. Curtis
//! and J. K. Reid, "On the automatic scaling of matrices for Gaussian elimination". `b` counts as a column,
//! and `C` and the root of the diagonal of `Q` as rows. The minimum does not depend on the given units.

use crate::hermitian::lines;
use qsdp_cones::{Cone, HasCone, Rescaling};
use qsdp_krylov::{Diagonal, Options, Pcg, symmetric_fn};
use qsdp_matrix::{Block, Entry};
use qsdp_model::Problem;

/// Rounds of reweighted least squares, and the steps of conjugate gradients in each.
const ROUNDS: usize = 3;
const MAX_STEPS: usize = 25;

/// The scales are rounded to powers of two, so a gradient of this norm will do.
const SETTLED: f32 = 0.5;

/// Only ratios are determined, so this much of the identity makes the normal equations definite.
const RIDGE: f32 = 1e-4;

/// A coefficient more than this many binary digits too small pulls no harder: it may be negligible.
const NEGLIGIBLE: f32 = 3.0;

/// One that is this many below the largest of its constraint is rounding error, and does not pull at all.
const NOISE: f32 = 46.0;

/// Units within this many binary digits of their mean are left alone, in a matrix or in the whole problem.
const HARMLESS: f32 = 4.0;

/// Products of two scales must stay far from overflow.
const MAX_EXPONENT: f32 = 200.0;

/// `log₂` of a coefficient, which is scaled by its row and by the mean exponent of its two columns.
#[derive(Clone, Copy)]
struct Coefficient {
    row: u32,
    columns: [u32; 2],
    log: f32,
}

/// The columns of the blocks, numbered through.
struct Columns<'a> {
    blocks: &'a [Block],
    /// For each block its first column, and the distance to the next: zero if it has only one.
    places: Vec<(usize, usize)>,
    count: usize,
}

impl<'a> Columns<'a> {
    /// Blocks with a term or a bound on a whole matrix cannot be rescaled, and share one column.
    fn new(problem: &'a Problem) -> Self {
        let blocks = problem.layout().blocks();
        let mut pinned = vec![false; blocks.len()];
        for term in problem.quadratic_terms() {
            pinned[term.blocks()].fill(!term.is_on_scalars(problem.layout()));
        }
        for bound in problem.upper_bounds() {
            pinned[bound.block().index()] = true;
            pinned[bound.slack().index()] = true;
        }
        let (mut places, mut count) = (vec![], 2);
        for (block, pinned) in blocks.iter().zip(pinned) {
            let stride = usize::from(Cone::of(block.kind()).rescaling() != Rescaling::Uniform);
            places.push(if pinned { (PINNED, 0) } else { (count, stride) });
            count += 1 + stride * (line_count(block) - 1);
        }
        Self { blocks, places, count }
    }

    fn of(&self, block: usize, index: usize) -> usize {
        self.places[block].0 + self.places[block].1 * index
    }

    fn coefficient(&self, row: usize, block: usize, entry: Entry) -> Coefficient {
        let (i, j) = lines(&self.blocks[block], &entry);
        let columns = [i, j].map(|index| self.of(block, index) as u32);
        Coefficient { row: row as u32, columns, log: logarithm(entry.value) }
    }
}

/// The rows of a matrix, or the entries of a vector.
fn line_count(block: &Block) -> usize {
    block.side().unwrap_or(block.order())
}

/// The columns of `b`, and of the blocks that keep their units.
const RHS: u32 = 0;
const PINNED: usize = 1;

/// `log₂ |value|`, linear between powers of two.
fn logarithm(value: f64) -> f32 {
    (value.abs().to_bits() >> 32) as f32 / (1 << 20) as f32 - 1023.0
}

fn coefficients(problem: &Problem, columns: &Columns<'_>) -> Vec<Coefficient> {
    let (m, mut all) = (problem.rhs().len(), vec![]);
    for (map, first) in [(problem.constraints(), 0), (problem.cost(), m)] {
        for (block, (_, rows)) in map.blocks().enumerate() {
            for (i, entries) in rows.iter() {
                all.extend(
                    entries.iter().map(|&entry| columns.coefficient(first + i, block, entry)),
                );
            }
        }
    }
    for (i, &b) in problem.rhs().iter().enumerate().filter(|&(_, &b)| b != 0.0) {
        all.push(Coefficient { row: i as u32, columns: [RHS; 2], log: logarithm(b) });
    }
    for term in problem.quadratic_terms() {
        // The blocks of a term on scalars have consecutive columns.
        let entries = term.scalar_entries(problem.layout()).unwrap_or_default();
        for entry in entries.into_iter().filter(|entry| entry.row == entry.col) {
            let root = Entry { value: entry.value.abs().sqrt(), ..entry };
            all.push(columns.coefficient(m + 1, term.blocks().start, root));
        }
    }
    let mut largest = vec![f32::NEG_INFINITY; m + 2];
    for c in all.iter().filter(|c| c.columns[0] != RHS && (c.row as usize) < m) {
        largest[c.row as usize] = largest[c.row as usize].max(c.log);
    }
    all.retain(|c| c.columns[0] == RHS || c.log >= largest[c.row as usize] - NOISE);
    all
}

impl Coefficient {
    /// What the exponents of the rows, followed by those of the columns, add to its logarithm.
    fn change(&self, (rows, columns): (&[f32], &[f32])) -> f32 {
        rows[self.row as usize]
            + 0.5 * (columns[self.columns[0] as usize] + columns[self.columns[1] as usize])
    }

    /// The transpose of [`Self::change`].
    fn spread(&self, value: f32, (rows, columns): (&mut [f32], &mut [f32])) {
        rows[self.row as usize] += value;
        match self.columns {
            [i, j] if i == j => columns[i as usize] += value,
            both => both.into_iter().for_each(|column| columns[column as usize] += 0.5 * value),
        }
    }
}

/// `log₂ D²` for each column.
fn exponents(all: &[Coefficient], m: usize, column_count: usize) -> Vec<f32> {
    let (order, mut pcg) = (m + column_count, Pcg::new());
    let (mut exponents, mut weights) = (vec![0.0; order], vec![1.0; all.len()]);
    for round in 0..ROUNDS {
        let (mut pull, mut diagonal, mut change) =
            (vec![0.0; order], vec![RIDGE; order], vec![0.0; order]);
        for (c, weight) in all.iter().zip(&mut weights) {
            let deviation = c.log + c.change(exponents.split_at(m));
            *weight = if round == 0 { 1.0 } else { NEGLIGIBLE / NEGLIGIBLE.max(-deviation) };
            c.spread(-*weight * deviation, pull.split_at_mut(m));
            c.spread(*weight, diagonal.split_at_mut(m));
        }
        let normal = symmetric_fn(order, |input: &[f32], out: &mut [f32]| {
            out.iter_mut().zip(input).for_each(|(out, input)| *out = RIDGE * input);
            for (c, weight) in all.iter().zip(&weights) {
                c.spread(weight * c.change(input.split_at(m)), out.split_at_mut(m));
            }
        });
        let options = Options::new()
            .relative_tolerance(1e-5)
            .absolute_tolerance(SETTLED)
            .max_steps(MAX_STEPS);
        match pcg.solve(normal, Diagonal(&diagonal[..]), &pull, &mut change, options) {
            Ok(stats) if stats.steps > 0 || round == 0 => {
                exponents.iter_mut().zip(change).for_each(|(sum, change)| *sum += change)
            }
            _ => break,
        }
    }
    exponents.split_off(m)
}

/// For each block and index, the factor `d` of a vector's entry, or `D` of a matrix: powers of two.
pub(crate) fn variable_scales(problem: &Problem) -> Vec<Vec<f64>> {
    let columns = Columns::new(problem);
    let all = coefficients(problem, &columns);
    let exponents = exponents(&all, problem.rhs().len() + 2, columns.count);
    let mut used = vec![false; columns.count];
    all.iter().for_each(|c| c.columns.into_iter().for_each(|column| used[column as usize] = true));
    // Only ratios matter, so the pinned blocks, or else the mean, keep their units.
    let known =
        || exponents.iter().zip(&used).skip(PINNED).filter(|(_, used)| **used).map(|(e, _)| *e);
    let origin = if used[PINNED] {
        exponents[PINNED]
    } else {
        known().sum::<f32>() / known().count().max(1) as f32
    };
    let is_level = known().all(|exponent| (exponent - origin).abs() <= HARMLESS);
    let of_block = |(index, block): (usize, &Block)| {
        let exponent = |i| {
            Some(columns.of(index, i))
                .filter(|&column| used[column] && !is_level)
                .map_or(0.0, |column| exponents[column] - origin)
        };
        let mut own: Vec<f32> = (0..line_count(block)).map(exponent).collect();
        let root = if block.side().is_some() { 0.5 } else { 1.0 };
        let mean = own.iter().sum::<f32>() / own.len() as f32;
        if block.side().is_some() && own.iter().all(|e| (e - mean).abs() <= HARMLESS) {
            own.fill(mean);
        }
        let scale =
            |e: f32| f64::from((root * e.clamp(-MAX_EXPONENT, MAX_EXPONENT)).round()).exp2();
        let scales: Vec<f64> = own.into_iter().map(scale).collect();
        if !block.abilities().has_embedding {
            return scales;
        }
        // Each coordinate of a Hermitian matrix has the factors of its row and column.
        scales.iter().flat_map(|col| scales.iter().map(move |row| row * col)).collect()
    };
    columns.blocks.iter().enumerate().map(of_block).collect()
}
