//! Sparse Cholesky factors arranged for solving with many right-hand sides at once.

use crate::pattern::{PANEL, PanelRow, store_panel};
use crate::{FactorError, Pattern, TriangularFactor, dense, parallel, simd};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Par, Side};

/// The off-diagonal part of a triangular matrix, a line (row or column) per pivot.
#[derive(Default)]
struct Lines {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Lines {
    #[inline(always)]
    fn line(&self, pivot: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.starts[pivot]..self.starts[pivot + 1];
        self.indices[range.clone()].iter().zip(&self.values[range]).map(|(&i, &v)| (i as usize, v))
    }
}

/// The factorization `S = L Lᵀ` of matrices with one [`Pattern`], where `L` is a lower triangle
/// with its rows and columns permuted to limit fill.
pub struct SparseCholesky {
    symbolic: SymbolicCholesky<u32>,
    starts: Vec<u32>,
    rows: Vec<u32>,
    raw: Vec<f64>,
    scratch: MemBuffer,
    /// The index eliminated at each step. Lines refer to unpermuted indices.
    pivots: Vec<u32>,
    inverse_diagonal: Vec<f64>,
    by_column: Lines,
    by_row: Lines,
    /// Where each value of `by_column` lies in `by_row`.
    row_slots: Vec<u32>,
    panels: Vec<Vec<PanelRow>>,
}

impl SparseCholesky {
    /// Orders and analyses `pattern`; `None` if the factor has more than `max_entries` entries.
    pub fn analyze(pattern: &Pattern, max_entries: usize) -> Option<Self> {
        let n = pattern.order();
        u32::try_from(pattern.count()).ok()?;
        let starts: Vec<u32> = pattern.starts.iter().map(|&start| start as u32).collect();
        let structure = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &pattern.rows);
        let mut params = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::AUTO,
            ..Default::default()
        };
        // Merged supernodes hold explicit zeros, which every solve would pay for.
        params.supernodal_params.relax = None;
        let symbolic =
            factorize_symbolic_cholesky(structure, Side::Lower, Default::default(), params).ok()?;
        let pivots = symbolic.perm().map_or((0..n as u32).collect(), |p| p.arrays().0.to_vec());
        let by_column = column_structure(&symbolic, &pivots);
        if by_column.indices.len() + n > max_entries {
            return None;
        }
        let (by_row, row_slots) = row_structure(&by_column, &pivots);
        let need = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        Some(Self {
            raw: vec![0.0; symbolic.len_val()],
            scratch: MemBuffer::new(need),
            rows: pattern.rows.clone(),
            inverse_diagonal: vec![0.0; n],
            panels: vec![],
            symbolic,
            starts,
            pivots,
            by_column,
            by_row,
            row_slots,
        })
    }

    /// The number of entries of `L`.
    pub fn entry_count(&self) -> usize {
        self.by_column.indices.len() + self.pivots.len()
    }

    /// Factors the matrix that [`Pattern::gather`] packed.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if a pivot is not positive and finite.
    pub fn factor(&mut self, packed: &[f64]) -> Result<(), FactorError> {
        let n = self.pivots.len();
        let structure = SymbolicSparseColMatRef::new_checked(n, n, &self.starts, None, &self.rows);
        self.symbolic
            .factorize_numeric_llt(
                &mut self.raw,
                SparseColMatRef::new(structure, packed),
                Side::Lower,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut self.scratch),
                Default::default(),
            )
            .map_err(|_| FactorError::NotPositiveDefinite)?;
        self.unpack();
        let finite = self.inverse_diagonal.iter().all(|&value| value > 0.0 && value.is_finite());
        if finite { Ok(()) } else { Err(FactorError::NotPositiveDefinite) }
    }

    fn unpack(&mut self) {
        let values = &mut self.by_column.values;
        values.clear();
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(symbolic) => {
                for (j, ends) in symbolic.col_ptr().windows(2).enumerate() {
                    let column = &self.raw[ends[0] as usize..ends[1] as usize];
                    self.inverse_diagonal[j] = column[0].recip();
                    values.extend(&column[1..]);
                }
            }
            SymbolicCholeskyRaw::Supernodal(symbolic) => {
                let factor = SupernodalLltRef::new(symbolic, &self.raw);
                for node in (0..symbolic.n_supernodes()).map(|s| factor.supernode(s)) {
                    for (j, column) in node.val().col_iter().enumerate() {
                        self.inverse_diagonal[node.start() + j] = column[j].recip();
                        values.extend(column.iter().skip(j + 1));
                    }
                }
            }
        }
        for (&slot, &value) in self.row_slots.iter().zip(values.iter()) {
            self.by_row.values[slot as usize] = value;
        }
    }

    /// `panel = S⁻¹ panel`.
    pub(crate) fn solve_panel(&self, panel: &mut [PanelRow]) {
        let steps = 0..self.pivots.len();
        vectorized!(|simd| {
            for step in steps.clone() {
                self.substitute(simd, &self.by_row, step, panel);
            }
            for step in steps.rev() {
                self.substitute(simd, &self.by_column, step, panel);
            }
        });
    }

    #[inline(always)]
    fn substitute(
        &self,
        simd: impl pulp::Simd,
        lines: &Lines,
        step: usize,
        panel: &mut [PanelRow],
    ) {
        let pivot = self.pivots[step] as usize;
        let mut sum = panel[pivot].0;
        for (index, value) in lines.line(step) {
            simd::add_scaled(simd, &mut sum, -value, &panel[index].0);
        }
        let mut solved = PanelRow::ZERO;
        simd::add_scaled(simd, &mut solved.0, self.inverse_diagonal[step], &sum);
        panel[pivot] = solved;
    }

    fn substitute_one(&self, lines: &Lines, step: usize, x: &mut [f64]) {
        let known: f64 = lines.line(step).map(|(index, value)| value * x[index]).sum();
        let pivot = self.pivots[step] as usize;
        x[pivot] = (x[pivot] - known) * self.inverse_diagonal[step];
    }

    /// `out = S⁻¹`, dense and exactly symmetric.
    pub fn inverse(&mut self, out: &mut [f64], par: Par) {
        let n = self.pivots.len();
        let mut scratches = std::mem::take(&mut self.panels);
        let tasks = out.chunks_mut(PANEL * n).enumerate();
        let par = parallel::for_entries(par, 4 * n * n);
        parallel::for_each_task(&mut scratches, tasks, par, |panel, (index, out)| {
            panel.clear();
            panel.resize(n, PanelRow::ZERO);
            for (lane, row) in panel[index * PANEL..].iter_mut().take(PANEL).enumerate() {
                row.0[lane] = 1.0;
            }
            self.solve_panel(panel);
            store_panel(out, panel);
        });
        self.panels = scratches;
        dense::mirror_lower(out, n);
    }
}

impl TriangularFactor for SparseCholesky {
    fn solve(&self, x: &mut [f64]) {
        (0..x.len()).for_each(|step| self.substitute_one(&self.by_row, step, x));
    }

    fn solve_transposed(&self, x: &mut [f64]) {
        (0..x.len()).rev().for_each(|step| self.substitute_one(&self.by_column, step, x));
    }
}

fn column_structure(symbolic: &SymbolicCholesky<u32>, pivots: &[u32]) -> Lines {
    let mut lines = Lines { starts: vec![0], ..Default::default() };
    let mut push = |steps: &mut dyn Iterator<Item = u32>| {
        lines.indices.extend(steps.map(|step| pivots[step as usize]));
        lines.starts.push(lines.indices.len());
    };
    match symbolic.raw() {
        SymbolicCholeskyRaw::Simplicial(symbolic) => {
            for ends in symbolic.col_ptr().windows(2) {
                let below = &symbolic.row_idx()[ends[0] as usize + 1..ends[1] as usize];
                push(&mut below.iter().copied());
            }
        }
        SymbolicCholeskyRaw::Supernodal(symbolic) => {
            for s in 0..symbolic.n_supernodes() {
                let (begin, end) = (symbolic.supernode_begin()[s], symbolic.supernode_end()[s]);
                for j in begin..end {
                    push(&mut (j + 1..end).chain(symbolic.supernode(s).pattern().iter().copied()));
                }
            }
        }
    }
    lines
}

fn row_structure(by_column: &Lines, pivots: &[u32]) -> (Lines, Vec<u32>) {
    let mut counts = vec![0; pivots.len()];
    by_column.indices.iter().for_each(|&index| counts[index as usize] += 1);
    let (mut starts, mut next) = (vec![0], vec![0; pivots.len()]);
    for (step, &pivot) in pivots.iter().enumerate() {
        next[pivot as usize] = starts[step];
        starts.push(starts[step] + counts[pivot as usize]);
    }
    let total = by_column.indices.len();
    let (mut indices, mut slots) = (vec![0; total], Vec::with_capacity(total));
    for (ends, &pivot) in by_column.starts.windows(2).zip(pivots) {
        for &index in &by_column.indices[ends[0]..ends[1]] {
            let slot = &mut next[index as usize];
            indices[*slot] = pivot;
            slots.push(*slot as u32);
            *slot += 1;
        }
    }
    (Lines { starts, indices, values: vec![0.0; total] }, slots)
}
