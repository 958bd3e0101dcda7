//! Sparse `L D Lᵀ` factorization of a large matrix, in stages between which it can be stopped.
//!
//! It fills faer's supernodal storage: for each supernode a dense block of its own rows and those of its pattern.
//! Thin supernodes of one pattern, as dense columns of the data give, update the rest in one product.

use crate::{FactorError, MatMut, MatRef, Par, dense};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{self as ldlt, LdltRegularization};
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;

/// The columns that are eliminated together, and those of one update: a tenth of a second at 10,000 rows.
const PANEL: usize = 384;

/// An update of at most this rank runs at the speed of memory, once it has the second number of rows.
const THIN: (usize, usize) = (16, 64);

/// The columns of `L` and `L D` on `rows` whose update is still to be made.
#[derive(Default)]
struct Batch<'a> {
    rows: &'a [u32],
    columns: [Vec<f64>; 2],
}

pub(crate) struct Supernodes<'a>(pub &'a SymbolicSupernodalCholesky<u32>);

impl Supernodes<'_> {
    fn holding(&self, column: usize) -> usize {
        self.0.supernode_end().partition_point(|&end| end as usize <= column)
    }

    fn columns(&self, node: usize) -> std::ops::Range<usize> {
        self.0.supernode_begin()[node] as usize..self.0.supernode_end()[node] as usize
    }

    /// Where a row of the matrix lies in the block of `node`.
    fn place(&self, node: usize, row: usize) -> usize {
        let (columns, pattern) = (self.columns(node), self.0.supernode(node).pattern());
        row.min(columns.end) - columns.start + pattern.partition_point(|&own| (own as usize) < row)
    }

    fn block<'v>(&self, node: usize, factor: &'v mut [f64]) -> MatMut<'v, f64> {
        let (ends, width) = (self.0.col_ptr_for_val(), self.columns(node).len());
        let values = &mut factor[ends[node] as usize..ends[node + 1] as usize];
        MatMut::from_column_major_slice_mut(values, values.len() / width, width)
    }

    /// Where the entry `(i, j)` of the permuted matrix, or its mirror image, lies in the factor.
    pub fn position(&self, i: usize, j: usize) -> u32 {
        let (node, column) = (self.holding(i.min(j)), i.min(j));
        let (columns, below) = (self.columns(node), self.0.supernode(node).pattern().len());
        let within =
            (column - columns.start) * (columns.len() + below) + self.place(node, i.max(j));
        self.0.col_ptr_for_val()[node] + within as u32
    }

    /// Whether each supernode is thin, and has the pattern of an earlier one whose update can have waited for it.
    fn repeats(&self) -> impl Iterator<Item = bool> {
        let mut waiting: &[u32] = &[];
        (0..self.0.n_supernodes()).map(move |node| {
            let (columns, pattern) = (self.columns(node), self.0.supernode(node).pattern());
            if waiting.first().is_some_and(|&row| (row as usize) < columns.end) {
                waiting = &[];
            }
            let is_candidate =
                columns.len() <= THIN.0 && pattern.len() >= THIN.1.max(waiting.len());
            is_candidate && std::mem::replace(&mut waiting, pattern) == pattern
        })
    }

    /// The flops of the updates that are made in batches.
    pub fn batched_flops(&self) -> f64 {
        let flops = |node: usize| {
            self.columns(node).len() as f64
                * (self.0.supernode(node).pattern().len() as f64).powi(2)
        };
        self.repeats()
            .enumerate()
            .filter(|&(_, repeats)| repeats)
            .map(|(node, _)| flops(node))
            .sum()
    }

    /// Overwrites `factor`, which holds the matrix, with its factor. Each pivot must be positive, unless
    /// `replacement` has their signs.
    pub fn factor(
        &self,
        factor: &mut [f64],
        replacement: LdltRegularization<'_, f64>,
        par: Par,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(), FactorError> {
        let mut scratch =
            MemBuffer::new(ldlt::cholesky_in_place_scratch::<f64>(PANEL, par, Default::default()));
        let (signs, mut work) = (replacement.dynamic_regularization_signs, vec![]);
        let mut batch = Batch::default();
        for (node, repeats) in self.repeats().enumerate() {
            let (columns, pattern) = (self.columns(node), self.0.supernode(node).pattern());
            let is_due = batch.rows.first().is_some_and(|&row| {
                (row as usize) < columns.end || batch.columns[0].len() >= PANEL * batch.rows.len()
            });
            if is_due || (repeats && batch.rows != pattern) {
                self.flush(&mut batch, (factor, &mut work), par, should_stop)?;
            }
            for first in columns.clone().step_by(PANEL) {
                let (at, width) = (first - columns.start, PANEL.min(columns.end - first));
                let (mut corner, mut below) =
                    self.block(node, factor).get_mut(at.., at..at + width).split_at_row_mut(width);
                let dynamic_regularization_signs = signs.map(|signs| &signs[first..first + width]);
                let own = LdltRegularization { dynamic_regularization_signs, ..replacement };
                let ending = ldlt::cholesky_in_place(
                    corner.rb_mut(),
                    own,
                    Par::Seq,
                    MemStack::new(&mut scratch),
                    Default::default(),
                );
                if ending.is_err() || (signs.is_none() && (0..width).any(|k| corner[(k, k)] <= 0.0))
                {
                    return Err(FactorError::NotPositiveDefinite);
                }
                let par = crate::parallel::for_flops(par, (below.nrows() * width * width) as f64);
                solve_unit_lower_triangular_in_place(
                    corner.rb(),
                    below.rb_mut().transpose_mut(),
                    par,
                );
                let scaled = below.to_owned();
                for (k, column) in below.rb_mut().col_iter_mut().enumerate() {
                    let inverse = corner[(k, k)].recip();
                    column.iter_mut().for_each(|value| *value *= inverse);
                }
                if repeats {
                    batch.rows = pattern;
                    for (kept, own) in batch.columns.iter_mut().zip([below.rb(), scaled.as_ref()]) {
                        own.col_iter().for_each(|column| kept.extend(column.iter()));
                    }
                    continue;
                }
                let panel = below.to_owned();
                let rows: Vec<usize> = (first + width..columns.end)
                    .chain(pattern.iter().map(|&row| row as usize))
                    .collect();
                self.update(
                    [panel.as_ref(), scaled.as_ref()],
                    &rows,
                    (factor, &mut work),
                    par,
                    should_stop,
                )?;
            }
        }
        Ok(())
    }

    /// Makes the update of `batch`, and empties it.
    fn flush(
        &self,
        batch: &mut Batch<'_>,
        storage: (&mut [f64], &mut Vec<f64>),
        par: Par,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(), FactorError> {
        let rows: Vec<usize> =
            std::mem::take(&mut batch.rows).iter().map(|&row| row as usize).collect();
        let width = batch.columns[0].len() / rows.len().max(1);
        let view = |values| MatRef::from_column_major_slice(values, rows.len(), width);
        let panels = [view(&batch.columns[0][..]), view(&batch.columns[1][..])];
        self.update(panels, &rows, storage, par, should_stop)?;
        batch.columns.iter_mut().for_each(Vec::clear);
        Ok(())
    }

    /// Subtracts `L (L D)ᵀ`, for a panel with these `rows`, from the columns of the same numbers.
    fn update(
        &self,
        [panel, scaled]: [MatRef<'_, f64>; 2],
        rows: &[usize],
        (factor, work): (&mut [f64], &mut Vec<f64>),
        par: Par,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(), FactorError> {
        let (mut first, mut places) = (0, Vec::with_capacity(rows.len()));
        while first < rows.len() {
            if should_stop() {
                return Err(FactorError::NoConvergence);
            }
            let (node, rows) = (self.holding(rows[first]), &rows[first..]);
            let width = rows.partition_point(|&row| row < self.columns(node).end).min(PANEL);
            let (left, right) = (panel.get(first.., ..), scaled.subrows(first, width).transpose());
            places.clear();
            places.extend(rows.iter().map(|&row| self.place(node, row)));
            let mut block = self.block(node, factor);
            if places[rows.len() - 1] - places[0] + 1 == rows.len() {
                let target = block.submatrix_mut(places[0], places[0], rows.len(), width);
                dense::multiply_add(target, -1.0, left, right, par);
            } else {
                work.resize(work.len().max(rows.len() * width), 0.0);
                let product = &mut work[..rows.len() * width];
                dense::multiply(
                    MatMut::from_column_major_slice_mut(product, rows.len(), width),
                    left,
                    right,
                    par,
                );
                for (k, column) in product.chunks_exact(rows.len()).enumerate() {
                    let mut target = block.rb_mut().col_mut(places[k]);
                    for (&place, value) in places[k..].iter().zip(&column[k..]) {
                        target[place] -= value;
                    }
                }
            }
            first += width;
        }
        Ok(())
    }
}
