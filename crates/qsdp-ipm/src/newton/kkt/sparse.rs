//! The reduced system as a sparse quasi-definite matrix `[M + δI, B; Bᵀ, ∓I − Q]`, by `L D Lᵀ`.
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
    /// Where the entries of each column of the border, and those of `Q`, lie among the values.
    positions: Vec<Vec<usize>>,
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
        let m = structure.rows.len();
        let border = Border::new(structure, LONGEST);
        let count = border.columns.len();
        if border.columns.iter().map(|column| column.rows.len()).sum::<usize>() > max_entries {
            return None;
        }
        let inner = assembler.pattern(max_entries, |block| border.left_out[block].as_deref())?;
        let (mut below, mut positions) = (vec![vec![]; m], vec![vec![]; count]);
        for (k, column) in border.columns.iter().enumerate() {
            column.rows.iter().for_each(|&i| below[i].push(k));
        }
        let mut pattern = LowerPattern { starts: vec![0], rows: vec![] };
        for (j, below) in below.into_iter().enumerate() {
            pattern.rows.extend_from_slice(&inner.rows[inner.column(j)]);
            for k in below {
                positions[k].push(pattern.rows.len());
                pattern.rows.push((m + k) as u32);
            }
            pattern.starts.push(u32::try_from(pattern.rows.len()).ok()?);
        }
        let mut unknowns = vec![0; structure.scalar_count()];
        border.scalars.iter().enumerate().for_each(|(k, &scalar)| unknowns[scalar] = m + k);
        let (mut entries, mut couplings) = (structure.couplings.iter().peekable(), vec![]);
        for j in m..m + count {
            pattern.rows.push(j as u32);
            while let Some(entry) = entries.next_if(|entry| unknowns[entry.col as usize] == j) {
                couplings.push(pattern.rows.len());
                pattern.rows.push(unknowns[entry.row as usize] as u32);
            }
            pattern.starts.push(u32::try_from(pattern.rows.len()).ok()?);
        }
        let ldl = match history {
            Some(history) => history.analyze(pattern),
            None => SparseLdl::analyze(pattern),
        };
        Some(Self { ldl: ldl.ok()?, border, positions, couplings })
    }
}

pub(crate) struct SparseSolver<'a> {
    assembler: SchurAssembler<'a>,
    analysis: Analysis,
    values: Vec<f64>,
    signs: Vec<i8>,
    /// The scaling of each unknown.
    scales: Vec<f64>,
}

impl<'a> SparseSolver<'a> {
    pub fn new(assembler: SchurAssembler<'a>, analysis: Analysis) -> Self {
        let (pattern, columns) = (analysis.ldl.pattern(), &analysis.border.columns);
        let mut signs = vec![1; pattern.order() - columns.len()];
        signs.extend(columns.iter().map(|column| -column.sign() as i8));
        Self { values: vec![0.0; pattern.rows.len()], signs, scales: vec![], assembler, analysis }
    }

    /// Sets the values of `M` and `B`, and returns the diagonal of `B Bᵀ`.
    fn assemble(&mut self, state: &State<'_>, scalars: &Scalars<'_>) -> Vec<f64> {
        let (Analysis { ldl, border, positions, .. }, map) =
            (&self.analysis, &*scalars.structure.map);
        let (mut kernels, mut entries, mut masked) =
            (scalars.kernels(&state.cones, &state.point.x), vec![], vec![]);
        for group in border.columns.chunk_by(|a, b| a.block == b.block) {
            let block = group[0].block;
            let mut inside = match kernels[block] {
                Kernel::Diagonal(diagonal) | Kernel::Updated(diagonal, _) => diagonal.to_vec(),
                _ => vec![0.0; map.layout().blocks()[block].order()],
            };
            for column in group {
                column.take(map.block(block), kernels[block], &mut inside, |value| {
                    entries.push(value)
                });
            }
            masked.push((block, inside));
        }
        masked.iter().for_each(|(block, inside)| kernels[*block] = Kernel::Diagonal(inside));
        self.assembler.assemble_sparse(&mut self.values, ldl.pattern(), &kernels, state.par);

        let mut squares = vec![0.0; map.count()];
        let rows = border.columns.iter().flat_map(|column| &column.rows);
        for ((&i, &position), value) in rows.zip(positions.iter().flatten()).zip(entries) {
            self.values[position] = value;
            squares[i] += value * value;
        }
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
        self.scales.clear();
        for (j, square) in squares.iter().enumerate() {
            let diagonal =
                values[pivot(j)].abs() + state.regularization.dual + BORDER_SHIFT * square;
            values[pivot(j)] = if diagonal > 0.0 { diagonal } else { 1.0 };
            self.scales.push(values[pivot(j)].sqrt().recip());
        }
        for (j, own) in self.scales.iter().enumerate() {
            for at in pattern.column(j) {
                values[at] *= own * self.scales.get(pattern.rows[at] as usize).unwrap_or(&1.0);
            }
        }
        for (entry, &at) in scalars.structure.couplings.iter().zip(&*couplings) {
            values[at] = -entry.value
                * scalars.weights[entry.row as usize].sqrt()
                * scalars.weights[entry.col as usize].sqrt();
        }
        for (j, &sign) in self.signs.iter().enumerate() {
            values[pivot(j)] =
                f64::from(sign) * (1.0 + if j < squares.len() { SHIFT } else { BORDER_SHIFT });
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
        let mut extended: Vec<f64> =
            rhs.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect();
        extended.resize(self.signs.len(), 0.0);
        self.analysis.ldl.solve(&mut extended);
        for ((out, value), scale) in rhs.iter_mut().zip(extended).zip(&self.scales) {
            *out = value * scale;
        }
        Ok(())
    }
}
