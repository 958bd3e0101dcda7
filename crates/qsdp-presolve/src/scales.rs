//! The substitution `X = D X' D`, for a diagonal `D` that undoes a bad choice of units.
//!
//! With a factor for each row, `D` brings the logarithms of the coefficients near zero. `b` counts as a column,
//! and `C` and the root of the diagonal of `Q` as rows. The minimum does not depend on the given units.

use crate::hermitian::lines;
use crate::log_fit::{Coefficient, exponents};
use qsdp_cones::{Cone, HasCone, Rescaling};
use qsdp_matrix::{Block, Entry};
use qsdp_model::Problem;

/// A coefficient this many binary digits below the largest of its constraint is rounding error, and does not pull at all.
const NOISE: f32 = 46.0;

/// Units within this many binary digits of their mean are left alone, in a matrix or in the whole problem.
const HARMLESS: f32 = 4.0;

/// Products of two scales must stay far from overflow.
const MAX_EXPONENT: f32 = 200.0;

/// How many entries of a dense matrix are looked at, for each of its rows.
const SAMPLES_PER_LINE: usize = 4;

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
        Coefficient::new(row, [i, j].map(|index| self.of(block, index)), entry.value)
    }
}

/// The rows of a matrix, or the entries of a vector.
fn line_count(block: &Block) -> usize {
    block.side().unwrap_or(block.order())
}

/// The columns of `b`, and of the blocks that keep their units.
const RHS: u32 = 0;
const PINNED: usize = 1;

/// A dense matrix has far more entries than units. Its diagonal and a share of the others tell them as well.
fn sample<'e>(block: &Block, entries: &'e [Entry]) -> impl Iterator<Item = Entry> + 'e {
    let stride = (entries.len() / (SAMPLES_PER_LINE * line_count(block))).max(1);
    let block = *block;
    let is_diagonal = move |entry| matches!(lines(&block, entry), (i, j) if i == j);
    let is_taken = (0..stride).cycle().map(|count| count == 0);
    entries
        .iter()
        .zip(is_taken)
        .filter_map(move |(entry, is_taken)| (is_taken || is_diagonal(entry)).then_some(*entry))
}

fn coefficients(problem: &Problem, columns: &Columns<'_>) -> Vec<Coefficient> {
    let (m, mut all) = (problem.rhs().len(), vec![]);
    for (map, first) in [(problem.constraints(), 0), (problem.cost(), m)] {
        for (index, (block, rows)) in map.blocks().enumerate() {
            for (i, entries) in rows.iter() {
                all.extend(
                    sample(block, entries)
                        .map(|entry| columns.coefficient(first + i, index, entry)),
                );
            }
        }
    }
    for (i, &b) in problem.rhs().iter().enumerate().filter(|&(_, &b)| b != 0.0) {
        all.push(Coefficient::new(i, [RHS as usize; 2], b));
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
