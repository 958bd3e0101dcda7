//! The reduced system as a sparse quasi-definite matrix `[∓I − Q, Bᵀ; B, M + δI]`, by `L D Lᵀ`.
//!
//! It is scaled to a unit diagonal. A static shift keeps it quasi-definite, and a pivot that rounding spoils
//! all the same is replaced.

use super::backend::Backend;
use super::border::Border;
use super::scalars::Scalars;
use super::structure::Structure;
use crate::history::History;
use crate::newton::system::Stage;
use crate::state::State;
use qsdp_matrix::{FactorError, Kernel, LowerPattern, SchurAssembler, SparseLdl};

/// A variable in more constraints than this is left for the fill-reducing order to place.
const LONGEST: usize = 40;

/// The static shift: rounding error.
const SHIFT: f64 = 1e-14;

/// `M` alone may be singular, and elimination divides the border by its pivots. So each gets this share of
/// what the border adds to it.
const BORDER_SHIFT: f64 = 1e-13;

/// A pivot lost to rounding belongs to a dependent row, which this replacement ignores.
const PIVOT_REPLACEMENT: f64 = 1e20;

/// The structure of the sparse matrix, from which its cost can be judged.
pub(crate) struct Analysis {
    pub ldl: SparseLdl,
    border: Border,
    /// The pattern of `M` alone.
    inner: LowerPattern,
    /// Where the entries of `Q` lie among the values.
    couplings: Vec<usize>,
}

impl Analysis {
    /// `None` if the matrix has more than `max_entries` entries.
    pub fn new(
        structure: &Structure<'_>,
        assembler: &SchurAssembler<'_>,
        max_entries: usize,
        history: Option<&History>,
    ) -> Option<Self> {
        let border = Border::new(structure, LONGEST);
        let count = border.columns.len();
        if border.columns.iter().map(|column| column.rows.len()).sum::<usize>() > max_entries {
            return None;
        }
        let inner = assembler.pattern(max_entries, |block| border.left_out[block].as_deref())?;
        let mut unknowns = vec![0; structure.scalar_count()];
        (0..).zip(&border.scalars).for_each(|(k, &scalar)| unknowns[scalar] = k);
        let (mut entries, mut couplings) = (structure.couplings.iter().peekable(), vec![]);
        let mut pattern = LowerPattern { starts: vec![0], rows: vec![] };
        for (k, column) in (0..).zip(&border.columns) {
            pattern.rows.push(k);
            while let Some(entry) = entries.next_if(|entry| unknowns[entry.col as usize] == k) {
                couplings.push(pattern.rows.len());
                pattern.rows.push(unknowns[entry.row as usize]);
            }
            pattern.rows.extend(column.rows.iter().map(|&i| (count + i) as u32));
            pattern.starts.push(pattern.rows.len() as u32);
        }
        let first = pattern.rows.len() as u32;
        pattern.rows.extend(inner.rows.iter().map(|i| count as u32 + i));
        u32::try_from(pattern.rows.len()).ok()?;
        pattern.starts.extend(inner.starts[1..].iter().map(|start| first + start));
        let ldl = match history {
            Some(history) => history.analyze(pattern),
            None => SparseLdl::analyze(pattern),
        };
        Some(Self { ldl: ldl.ok()?, border, inner, couplings })
    }
}

pub(crate) struct SparseSolver<'a> {
    assembler: SchurAssembler<'a>,
    analysis: Analysis,
    values: Vec<f64>,
    signs: Vec<i8>,
    /// The scaling of each row of `M`, and then of each scalar that is kept.
    scales: Vec<f64>,
    extended: Vec<f64>,
}

impl<'a> SparseSolver<'a> {
    pub fn new(assembler: SchurAssembler<'a>, analysis: Analysis) -> Self {
        let (pattern, columns) = (analysis.ldl.pattern(), &analysis.border.columns);
        let mut signs: Vec<i8> = columns.iter().map(|column| -column.sign() as i8).collect();
        signs.resize(pattern.order(), 1);
        let values = vec![0.0; pattern.rows.len()];
        Self { values, signs, scales: vec![], extended: vec![], assembler, analysis }
    }

    /// Sets the values of `B` and `M`, and returns the diagonal of `B Bᵀ`.
    fn assemble(&mut self, state: &State<'_>, scalars: &Scalars<'_>) -> Vec<f64> {
        let (Analysis { ldl, border, inner, .. }, map) = (&self.analysis, &*scalars.structure.map);
        let (mut kernels, mut masked) = (scalars.kernels(&state.cones, &state.point.x), vec![]);
        let (mut squares, mut ends) = (vec![0.0; map.count()], &ldl.pattern().starts[1..]);
        for group in border.columns.chunk_by(|a, b| a.block == b.block) {
            let block = group[0].block;
            let mut inside = match kernels[block] {
                Kernel::Diagonal(diagonal) | Kernel::Updated(diagonal, _) => diagonal.to_vec(),
                _ => vec![0.0; map.layout().blocks()[block].order()],
            };
            for (column, &end) in
                group.iter().zip(ends.split_off(..group.len()).unwrap_or_default())
            {
                let values = &mut self.values[end as usize - column.rows.len()..end as usize];
                column.take(map.block(block), kernels[block], &mut inside, values);
                column
                    .rows
                    .iter()
                    .zip(&*values)
                    .for_each(|(&i, value)| squares[i] += value * value);
            }
            masked.push((block, inside));
        }
        masked.iter().for_each(|(block, inside)| kernels[*block] = Kernel::Diagonal(inside));
        let first = self.values.len() - inner.rows.len();
        self.assembler.assemble_sparse(&mut self.values[first..], inner, &kernels, state.par);
        squares
    }
}

impl Backend for SparseSolver<'_> {
    fn describe(&self) -> String {
        let (entries, border) =
            (self.analysis.ldl.entry_count(), self.analysis.border.columns.len());
        format!(
            "sparse Schur complement with {entries} entries in its factor and {border} columns outside{}",
            super::dense::formulas(&self.assembler)
        )
    }

    fn kept(&self) -> &[usize] {
        &self.analysis.border.scalars
    }

    fn factor(&mut self, state: &State<'_>, scalars: &Scalars<'_>) -> Result<(), FactorError> {
        let squares = self.assemble(state, scalars);
        let (Analysis { ldl, border, couplings, .. }, values) =
            (&mut self.analysis, &mut self.values);
        let pattern = ldl.pattern();
        let pivot = |j: usize| pattern.starts[j] as usize;
        let count = border.columns.len();
        let scales = &mut self.extended;
        scales.clear();
        scales.resize(count, 1.0);
        for (j, square) in (count..).zip(squares) {
            let diagonal =
                values[pivot(j)].abs() + state.regularization.dual + BORDER_SHIFT * square;
            scales.push(if diagonal > 0.0 { diagonal.sqrt().recip() } else { 1.0 });
        }
        for (j, (own, &sign)) in scales.iter().zip(&self.signs).enumerate() {
            let (column, rows) = (&mut values[pattern.column(j)], &pattern.rows[pattern.column(j)]);
            column.iter_mut().zip(rows).for_each(|(value, &i)| *value *= own * scales[i as usize]);
            column[0] = f64::from(sign) * (1.0 + if j < count { BORDER_SHIFT } else { SHIFT });
        }
        self.scales.clear();
        self.scales.extend_from_slice(&scales[count..]);
        for (entry, &at) in scalars.structure.couplings.iter().zip(&*couplings) {
            values[at] = -entry.value
                * scalars.weights[entry.row as usize].sqrt()
                * scalars.weights[entry.col as usize].sqrt();
        }
        self.scales.extend(border.scalars.iter().map(|&j| scalars.weights[j].sqrt()));
        let should_stop = || state.budget.should_stop();
        ldl.factor_unless(
            &should_stop,
            values,
            &self.signs,
            (0.5 * SHIFT, PIVOT_REPLACEMENT),
            state.par,
        )
    }

    fn solve(
        &mut self,
        _: &mut State<'_>,
        _: &Scalars<'_>,
        rhs: &mut [f64],
        _: Option<Stage>,
    ) -> Result<(), FactorError> {
        let (count, extended) = (self.analysis.border.columns.len(), &mut self.extended);
        let m = self.signs.len() - count;
        rhs.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        let (rows, kept) = rhs.split_at_mut(m);
        extended[..kept.len()].copy_from_slice(kept);
        extended[kept.len()..count].fill(0.0);
        extended[count..].copy_from_slice(rows);
        self.analysis.ldl.solve(extended);
        kept.copy_from_slice(&extended[..kept.len()]);
        rows.copy_from_slice(&extended[count..]);
        rhs.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        Ok(())
    }
}
