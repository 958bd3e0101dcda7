//! The Schur complement as a sparse matrix.
//!
//! The columns `B` that would fill it stay outside, in the quasi-definite matrix `[M + δI, B; Bᵀ, ∓I]`.

use super::SchurSolver;
use super::border::{self, Column};
use crate::newton::Stage;
use crate::state::State;
use qsdp_matrix::{ConstraintMap, FactorError, Kernel, LowerPattern, SchurAssembler, SparseLdl};

/// The relative `δ` without a border: rounding error.
const PLAIN_SHIFT: f64 = 1e-15;

/// With a border, `M` alone may be singular, and elimination divides by its pivots.
const BORDERED_SHIFT: f64 = 1e-12;

/// A pivot lost to rounding belongs to a dependent row, which this replacement all but ignores.
const PIVOT_REPLACEMENT: f64 = 1e-7;

/// The structure of the sparse matrix, from which its cost can be judged.
pub(super) struct Analysis {
    pub ldl: SparseLdl,
    border: Vec<Column>,
    /// Where the entries of each of its columns lie among the values.
    positions: Vec<Vec<usize>>,
}

impl Analysis {
    /// `None` if the matrix has more than `max_entries` entries.
    pub fn new(
        map: &ConstraintMap,
        assembler: &SchurAssembler<'_>,
        max_entries: usize,
    ) -> Option<Self> {
        let m = map.count();
        let (border, left_out) = border::choose(map);
        if border.len() > m {
            return None;
        }
        let inner = assembler.pattern(max_entries, |block| left_out[block].as_deref())?;
        let (mut below, mut positions) = (vec![vec![]; m], vec![vec![]; border.len()]);
        border
            .iter()
            .enumerate()
            .for_each(|(k, column)| column.rows.iter().for_each(|&i| below[i].push(k)));
        let mut pattern = LowerPattern { starts: vec![0], rows: vec![] };
        for j in 0..m + border.len() {
            pattern.rows.extend_from_slice(&if j < m {
                inner.rows[inner.column(j)].to_vec()
            } else {
                vec![j as u32]
            });
            for &k in below.get(j).into_iter().flatten() {
                positions[k].push(pattern.rows.len());
                pattern.rows.push((m + k) as u32);
            }
            pattern.starts.push(u32::try_from(pattern.rows.len()).ok()?);
        }
        Some(Self { ldl: SparseLdl::analyze(pattern).ok()?, border, positions })
    }
}

pub(super) struct SparseSolver<'a> {
    assembler: SchurAssembler<'a>,
    analysis: Analysis,
    values: Vec<f64>,
    /// The scaling that gives `M` a unit diagonal.
    scales: Vec<f64>,
}

impl<'a> SparseSolver<'a> {
    pub fn new(assembler: SchurAssembler<'a>, analysis: Analysis) -> Self {
        Self {
            values: vec![0.0; analysis.ldl.pattern().rows.len()],
            scales: vec![],
            assembler,
            analysis,
        }
    }
}

impl SchurSolver for SparseSolver<'_> {
    fn describe(&self) -> String {
        let (entries, border) = (self.analysis.ldl.entry_count(), self.analysis.border.len());
        format!(
            "sparse Schur complement with {entries} entries in its factor and {border} columns outside{}",
            super::dense::formulas(&self.assembler)
        )
    }

    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError> {
        let (Analysis { ldl, border, positions }, m) = (&mut self.analysis, state.point.y.len());
        let (mut kernels, mut columns, mut masked) =
            (state.cones.kernels(&state.point.x), vec![], vec![]);
        for group in border.chunk_by(|a, b| a.block == b.block) {
            let kernel @ (Kernel::Diagonal(diagonal) | Kernel::Updated(diagonal, _)) =
                kernels[group[0].block]
            else {
                continue;
            };
            let mut inside = diagonal.to_vec();
            columns.extend(
                group
                    .iter()
                    .map(|column| column.take(state.problem.constraints(), kernel, &mut inside)),
            );
            masked.push((group[0].block, inside));
        }
        masked.iter().for_each(|(block, inside)| kernels[*block] = Kernel::Diagonal(inside));
        let (pattern, values) = (ldl.pattern(), &mut self.values);
        self.assembler.assemble_sparse(values, pattern, &kernels, state.par);

        let pivot = |j: usize| pattern.starts[j] as usize;
        (0..m).for_each(|j| values[pivot(j)] += state.regularization.dual);
        let mut diagonal: Vec<f64> = (0..m).map(|j| values[pivot(j)]).collect();
        for (k, (column, entries)) in border.iter().zip(columns).enumerate() {
            values[pivot(m + k)] = -column.sign();
            for ((&i, &position), value) in column.rows.iter().zip(&positions[k]).zip(entries) {
                values[position] = value;
                // A row that only the border holds takes its size from there.
                diagonal[i] = diagonal[i].max(BORDERED_SHIFT.sqrt() * value * value);
            }
        }
        self.scales = diagonal
            .into_iter()
            .map(|value| if value > 0.0 { value.sqrt().recip() } else { 1.0 })
            .collect();
        let shift = if border.is_empty() { PLAIN_SHIFT } else { BORDERED_SHIFT };
        for (j, own) in self.scales.iter().enumerate() {
            for at in pattern.column(j) {
                values[at] *= own * self.scales.get(pattern.rows[at] as usize).unwrap_or(&1.0);
            }
            values[pivot(j)] += shift;
        }
        let signs: Vec<i8> = (0..pattern.order())
            .map(|j| if j < m { 1 } else { -border[j - m].sign() as i8 })
            .collect();
        ldl.factor(values, &signs, (0.5 * shift, PIVOT_REPLACEMENT), state.par)
    }

    fn solve(
        &mut self,
        _: &mut State<'_>,
        rhs: &mut [f64],
        _: Option<Stage>,
    ) -> Result<(), FactorError> {
        let mut extended: Vec<f64> =
            rhs.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect();
        extended.resize(self.analysis.ldl.pattern().order(), 0.0);
        self.analysis.ldl.solve(&mut extended);
        rhs.iter_mut()
            .zip(extended)
            .zip(&self.scales)
            .for_each(|((out, value), scale)| *out = value * scale);
        Ok(())
    }
}
