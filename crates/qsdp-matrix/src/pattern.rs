//! Symmetric sparsity patterns, and products with matrices that are zero outside one.

use crate::{Entry, parallel, simd};
use bytemuck::{Pod, Zeroable};
use faer::Par;

/// Columns of a product computed together, as vector lanes: enough to hide the latency of adding.
pub(crate) const PANEL: usize = 32;

/// `PANEL` columns of a matrix, stored row by row.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct PanelRow(pub [f64; PANEL]);

impl PanelRow {
    pub const ZERO: Self = Self([0.0; PANEL]);
}

/// The positions at which a symmetric matrix may be nonzero. The diagonal is always among them.
///
/// Matrices keep their dense storage; the pattern only says which entries to visit.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub(crate) starts: Vec<usize>,
    pub(crate) rows: Vec<u32>,
}

/// Buffers for [`Pattern::multiply`], one set per thread.
#[derive(Default)]
pub struct PanelScratch {
    pub(crate) source: Vec<PanelRow>,
    pub(crate) product: Vec<PanelRow>,
}

impl Pattern {
    /// The pattern of order `order` that holds these entries and their mirror images.
    pub fn new<'a>(order: usize, entries: impl IntoIterator<Item = &'a Entry>) -> Self {
        let mut columns: Vec<Vec<u32>> = (0..order as u32).map(|j| vec![j]).collect();
        // A bit for each position saves sorting the repeats, while there is room for them.
        let mut seen = vec![0_u64; if order <= 1 << 13 { (order * order).div_ceil(64) } else { 0 }];
        for entry in entries.into_iter().filter(|entry| entry.row != entry.col) {
            let (row, col) = entry.indices();
            let (word, bit) = ((row + col * order) / 64, 1 << ((row + col * order) % 64));
            if seen.get_mut(word).is_none_or(|word| std::mem::replace(word, *word | bit) & bit == 0)
            {
                columns[col].push(entry.row);
                columns[row].push(entry.col);
            }
        }
        let (mut starts, mut rows) = (vec![0], vec![]);
        for mut column in columns {
            column.sort_unstable();
            column.dedup();
            rows.extend(column);
            starts.push(rows.len());
        }
        Self { starts, rows }
    }

    /// The order of the matrices.
    pub fn order(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of positions, in both triangles.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The rows of column `j`, ascending.
    #[inline]
    pub fn column(&self, j: usize) -> impl Iterator<Item = usize> + Clone {
        self.rows[self.starts[j]..self.starts[j + 1]].iter().map(|&row| row as usize)
    }

    /// Where the entry `(i, j)` lies among packed values, if it is on the pattern.
    pub fn slot(&self, i: usize, j: usize) -> Option<usize> {
        let rows = &self.rows[self.starts[j]..self.starts[j + 1]];
        rows.binary_search(&(i as u32)).ok().map(|at| self.starts[j] + at)
    }

    /// The packed values of the symmetric matrix with these entries, as far as they are on the pattern.
    pub fn pack<'a>(&self, entries: impl IntoIterator<Item = &'a Entry>) -> Vec<f64> {
        let mut packed = vec![0.0; self.count()];
        for entry in entries {
            let (i, j) = entry.indices();
            if let (Some(own), Some(mirror)) = (self.slot(i, j), self.slot(j, i)) {
                packed[own] += entry.value;
                packed[mirror] = packed[own];
            }
        }
        packed
    }

    /// The positions in column-major storage, ascending.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        let n = self.order();
        (0..n).flat_map(move |j| self.column(j).map(move |i| i + j * n))
    }

    /// Packs the entries of the dense matrix `s` that lie on the pattern.
    pub fn gather(&self, packed: &mut Vec<f64>, s: &[f64]) {
        packed.clear();
        packed.extend(self.positions().map(|position| s[position]));
    }

    /// `y = S x` for a packed `S`.
    pub fn times_vector(&self, y: &mut [f64], packed: &[f64], x: &[f64]) {
        for (j, y) in y.iter_mut().enumerate() {
            *y = self.column(j).zip(&packed[self.starts[j]..]).map(|(i, value)| value * x[i]).sum();
        }
    }

    /// Sets the lower triangle of `out` to that of `(Uᵀ T + Tᵀ U) / 2` on the pattern alone.
    /// `packed` is workspace.
    pub fn sample_product(
        &self,
        out: &mut [f64],
        (u, t): (&[f64], &[f64]),
        packed: &mut Vec<f64>,
        par: Par,
    ) {
        let n = self.order();
        packed.resize(self.count(), 0.0);
        let par = parallel::for_entries(par, self.count() * n / 2);
        parallel::for_each_chunk(packed, 64, par, |offset, values| {
            let mut j = self.starts.partition_point(|&start| start <= offset) - 1;
            vectorized!(|simd| for (slot, value) in (offset..).zip(values) {
                j += usize::from(slot == self.starts[j + 1]);
                let i = self.rows[slot] as usize;
                *value = simd::dot(simd, &u[i * n..][..n], &t[j * n..][..n]);
            });
        });
        for j in 0..n {
            for (i, &value) in self.column(j).zip(&packed[self.starts[j]..]) {
                // Column min(i, j) comes first and starts the sum.
                match i.cmp(&j) {
                    std::cmp::Ordering::Equal => out[i + j * n] = value,
                    std::cmp::Ordering::Greater => out[i + j * n] = 0.5 * value,
                    std::cmp::Ordering::Less => out[j + i * n] += 0.5 * value,
                }
            }
        }
    }
}

#[inline(always)]
pub(crate) fn load_panel(panel: &mut [PanelRow], columns: &[f64]) {
    let n = panel.len();
    simd::transpose((bytemuck::cast_slice_mut(panel), PANEL), (columns, n), (n, columns.len() / n));
}

pub(crate) fn store_panel(columns: &mut [f64], panel: &[PanelRow]) {
    let (n, values) = (panel.len(), bytemuck::cast_slice(panel));
    let shape = (columns.len() / n, n);
    vectorized!(|_| simd::transpose((columns, n), (values, PANEL), shape));
}
