//! A basis of the null space of `A = [S | E]`: the columns of `[−S⁻¹E; I]`, as in section 2.4.
//!
//! Gauss-Jordan elimination chooses `S`. For a sparse `A` it favours pivots that cause little fill,
//! which leaves `S` nearly triangular; for a dense one it takes the largest.

use crate::{SolveError, check_memory};
use qsdp_matrix::{ConstraintMap, Entry, Triplet, svec};

/// A pivot of a sparse row is at least this share of the row's largest entry.
const THRESHOLD: f64 = 0.5;

/// A row with more than this share of entries is dense.
const DENSE: f64 = 0.3;

/// What an entry costs in the rows, the triplets and the finished map, in bytes.
const BYTES_PER_ENTRY: f64 = 80.0;

/// A row scaled so that its pivot, which is not stored, is one.
#[derive(Clone)]
struct Row {
    pivot: usize,
    entries: Vec<(usize, f64)>,
}

/// Subtracts multiples of `rows` from `work` that clear their pivots.
fn clear_pivots(work: &mut [f64], rows: &[Row]) {
    for row in rows {
        let factor = std::mem::take(&mut work[row.pivot]);
        if factor != 0.0 {
            row.entries.iter().for_each(|&(column, value)| work[column] -= factor * value);
        }
    }
}

/// Clears the pivots, and moves out what is left.
fn eliminate(work: &mut [f64], rows: &[Row]) -> Vec<(usize, f64)> {
    clear_pivots(work, rows);
    work.iter_mut().map(std::mem::take).enumerate().filter(|&(_, value)| value != 0.0).collect()
}

/// `A` with a triangular `S`. It applies the basis by substitution, without the fill of `S⁻¹E`.
pub(super) struct Echelon {
    rows: Vec<Row>,
    /// The columns of `E`.
    free: Vec<usize>,
}

impl Echelon {
    pub fn entry_count(&self) -> usize {
        self.free.len() + self.rows.iter().map(|row| 1 + row.entries.len()).sum::<usize>()
    }

    /// `packed = Nᵀ v`.
    pub fn combine(&self, v: &[f64], packed: &mut [f64]) {
        self.free.iter().zip(v).for_each(|(&column, &v)| packed[column] = v);
        for Row { pivot, entries } in self.rows.iter().rev() {
            packed[*pivot] = entries.iter().map(|&(column, value)| -value * packed[column]).sum();
        }
    }

    /// `out = N packed`, which overwrites `packed`.
    pub fn project(&self, packed: &mut [f64], out: &mut [f64]) {
        clear_pivots(packed, &self.rows);
        out.iter_mut().zip(&self.free).for_each(|(out, &column)| *out = packed[column]);
    }
}

/// The rows of the map are the basis. `dependent` constraints are passed over.
pub(super) fn basis(
    map: &ConstraintMap,
    dependent: &[bool],
) -> Result<(ConstraintMap, Echelon), SolveError> {
    let (packed, length) = (svec::vectorize(map), svec::dimension(map.layout()));
    let mut originals: Vec<&[Entry]> = packed
        .block(0)
        .iter()
        .filter(|&(i, _)| !dependent[i])
        .map(|(_, entries)| entries)
        .collect();
    originals.sort_by_key(|entries| entries.len());
    let (mut uses, mut work, mut rows) = (vec![0; length], vec![0.0; length], vec![]);
    packed.block(0).entries().iter().for_each(|entry| uses[entry.row as usize] += 1);
    for original in originals {
        original.iter().for_each(|entry| work[entry.row as usize] = entry.value);
        let mut entries = eliminate(&mut work, &rows);
        let largest = entries.iter().fold(0.0, |top, (_, value)| value.abs().max(top));
        let share = if entries.len() as f64 > DENSE * length as f64 { 1.0 } else { THRESHOLD };
        let eligible = entries.iter().filter(|(_, value)| value.abs() >= share * largest);
        let Some(&(pivot, size)) = eligible.min_by_key(|(column, _)| uses[*column]) else {
            continue;
        };
        entries.retain(|&(column, _)| column != pivot);
        entries.iter_mut().for_each(|(_, value)| *value /= size);
        rows.push(Row { pivot, entries });
    }
    let mut is_free = vec![true; length];
    rows.iter().for_each(|row| is_free[row.pivot] = false);
    let echelon = Echelon {
        rows: rows.clone(),
        free: (0..length).filter(|&column| is_free[column]).collect(),
    };
    let (mut total, mut checked) = (0, 0);
    for k in (0..rows.len()).rev() {
        rows[k].entries.iter().for_each(|&(column, value)| work[column] = value);
        rows[k].entries = eliminate(&mut work, &rows[k + 1..]);
        total += rows[k].entries.len();
        if total > 2 * checked {
            checked = total;
            check_memory(BYTES_PER_ENTRY * total as f64)?;
        }
    }
    Ok((assemble(map, &rows, &echelon.free), echelon))
}

/// One basis element for each `free` column.
fn assemble(map: &ConstraintMap, rows: &[Row], free: &[usize]) -> ConstraintMap {
    let blocks = map.layout().blocks().iter().enumerate();
    let places: Vec<(usize, usize, usize)> = blocks
        .flat_map(|(index, block)| {
            let column = move |j: usize| (j..block.stride().max(j + 1)).map(move |i| (index, i, j));
            (0..block.order()).flat_map(column)
        })
        .collect();
    let triplet = |element: usize, column: usize, value: f64| {
        let (block, i, j) = places[column];
        let entry = Entry::new(i, j, value);
        Triplet::new(element, block, Entry { value: value / entry.multiplicity().sqrt(), ..entry })
    };
    let mut elements = vec![0; places.len()];
    free.iter().enumerate().for_each(|(element, &column)| elements[column] = element);
    let units = free.iter().map(|&column| triplet(elements[column], column, 1.0));
    let (elements, triplet) = (&elements, &triplet);
    let pivots = rows.iter().flat_map(|row| {
        row.entries.iter().map(move |&(column, value)| triplet(elements[column], row.pivot, -value))
    });
    ConstraintMap::new(map.layout().clone(), free.len(), units.chain(pivots).collect())
}
