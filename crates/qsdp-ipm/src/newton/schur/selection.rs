//! The choice of a Schur solver, by estimated time and memory.

use super::SchurSolver;
use super::conjugate::{ConjugateSolver, Fallback};
use super::dense::DenseSolver;
use super::saddle::SaddleSolver;
use super::sparse::{Analysis, SparseSolver};
use crate::state::State;
use crate::{LinearSolver, Settings, SolveError, memory};
use qsdp_matrix::SchurAssembler;

/// Below this order a dense factorization takes no time worth saving.
const MIN_SPARSE_ORDER: usize = 150;

/// A sparse factor is faster than a dense one up to about this share of `m²` entries.
const SPARSE_FACTOR_FILL: f64 = 0.15;

/// Conjugate gradients are tried when a factorization costs more than this many of their steps.
const MIN_STEPS: f64 = 100.0;

/// A matrix of more bytes than this is worth [`FRUGALITY`] times the time to do without.
const LARGE_MATRIX: f64 = 1e9;
const FRUGALITY: f64 = 3.0;

/// The dense core of the low-rank preconditioner takes at most 200 MB.
const MAX_COLUMNS: usize = 5000;

pub(super) fn select<'a>(state: &State<'a>, settings: &Settings) -> Result<Box<dyn SchurSolver + 'a>, SolveError> {
    let (map, solver) = (state.problem.constraints(), settings.linear_solver);
    let (order, m) = (map.count(), map.count() as f64);
    let max_columns = MAX_COLUMNS.min(order / 3);
    match solver {
        LinearSolver::PcgDiagonal => return Ok(Box::new(ConjugateSolver::new(0, None))),
        LinearSolver::PcgLowRank => return Ok(Box::new(ConjugateSolver::new(MAX_COLUMNS.min(order), None))),
        LinearSolver::SaddlePoint => return Ok(Box::new(SaddleSolver::new(map, settings))),
        _ => {}
    }
    let (assembler, rest) = (SchurAssembler::new(map), memory::memory_estimate(state.problem, settings));
    let forced = solver == LinearSolver::SparseSchur;
    if forced || (solver == LinearSolver::Auto && order >= MIN_SPARSE_ORDER) {
        // The pattern, its analysis and the values take about 40 bytes per entry.
        let most = (memory::available_beyond(rest, 40.0 * m * m) / 40.0).min(if forced { m * m } else { SPARSE_FACTOR_FILL * m * m });
        let analysis = Analysis::new(map, &assembler, most as usize).filter(|analysis| forced || analysis.ldl.entry_count() as f64 <= most);
        if let Some(analysis) = analysis {
            memory::check_memory(rest + 8.0 * analysis.ldl.entry_count() as f64)?;
            return Ok(Box::new(SparseSolver::new(assembler, analysis)));
        }
    }
    let fits = memory::check_memory(rest + 8.0 * m * m);
    let step = state.cones.product_flops() + 150.0 * (map.entry_count() + order) as f64;
    let steps = (m.powi(3) / 3.0 + 100.0 * m * m + assembler.flops()) / step;
    if solver != LinearSolver::Auto || (fits.is_ok() && steps < crate::tune("MS", MIN_STEPS)) {
        return fits.map(|()| Box::new(DenseSolver::new(assembler, order)) as _);
    }
    let steps = (steps * if 8.0 * m * m > LARGE_MATRIX { FRUGALITY } else { 1.0 }) as usize;
    let fallback = fits.ok().map(|()| Fallback { steps, build: Box::new(move || Box::new(DenseSolver::new(assembler, order))) });
    Ok(Box::new(ConjugateSolver::new(max_columns, fallback)))
}
