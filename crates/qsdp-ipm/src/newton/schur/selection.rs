//! The choice of a Schur solver, by estimated time and memory.

use super::SchurSolver;
use super::conjugate::{Build, ConjugateSolver, Fallback};
use super::dense::DenseSolver;
use super::saddle::SaddleSolver;
use super::sparse::{Analysis, SparseSolver};
use crate::cones::Scaling;
use crate::state::State;
use crate::{LinearSolver, Settings, SolveError, memory};
use qsdp_matrix::{Block, BlockKind, ConstraintMap, SchurAssembler, SchurOperator};
use qsdp_model::Problem;

/// Below this order a dense factorization takes no time worth saving.
const MIN_SPARSE_ORDER: usize = 150;

/// A sparse factor is faster than a dense one up to about this share of `m²` entries.
const SPARSE_FACTOR_FILL: f64 = 0.15;

/// Below this order a factorization never costs enough to try anything else.
const MIN_ITERATIVE_ORDER: usize = 400;

/// Conjugate gradients are tried when a factorization costs more than this many of their steps.
const MIN_STEPS: f64 = 100.0;

/// A matrix of more bytes than this is worth [`FRUGALITY`] times the time to do without.
const LARGE_MATRIX: f64 = 1e9;
const FRUGALITY: f64 = 3.0;

/// The SQMR steps that an iteration on the split system typically takes.
const SPLIT_STEPS: f64 = 120.0;

/// The dense core of the low-rank preconditioner takes at most 200 MB.
const MAX_COLUMNS: usize = 5000;

fn factorization_flops(assembler: &SchurAssembler<'_>, m: f64) -> f64 {
    m.powi(3) / 3.0 + 100.0 * m * m + assembler.flops()
}

fn reluctance(m: f64) -> f64 {
    if 8.0 * m * m > LARGE_MATRIX { FRUGALITY } else { 1.0 }
}

fn split_step_flops(map: &ConstraintMap, operator: &SchurOperator<'_>) -> f64 {
    let products =
        |block: &Block| (6.0 * block.stride() as f64 + 500.0) * block.range().len() as f64;
    map.layout().blocks().iter().map(products).sum::<f64>() + operator.flops()
}

/// The SQMR steps of one iteration on the split system beyond which a factorization is clearly faster.
/// `None` if it does not fit.
pub(crate) fn split_budget(problem: &Problem, settings: &Settings) -> Option<usize> {
    const CLEARLY: f64 = 3.0;
    let (map, m) = (problem.constraints(), problem.rhs().len() as f64);
    memory::Room::new(problem, settings).check(8.0 * m * m).ok()?;
    let flops = CLEARLY * reluctance(m) * factorization_flops(&SchurAssembler::new(map), m);
    Some((flops / split_step_flops(map, &SchurOperator::new(map))) as usize)
}

pub(super) fn select<'a>(
    state: &State<'a>,
    settings: &Settings,
) -> Result<Box<dyn SchurSolver + 'a>, SolveError> {
    let (map, solver) = (state.problem.constraints(), settings.linear_solver);
    let (order, m) = (map.count(), map.count() as f64);
    let room = memory::Room::new(state.problem, settings);
    let krylov_fits = || room.check(8.0 * memory::EXTRA_COPIES * map.layout().dimension() as f64);
    if matches!(
        solver,
        LinearSolver::PcgDiagonal | LinearSolver::PcgLowRank | LinearSolver::SaddlePoint
    ) {
        krylov_fits()?;
    }
    match solver {
        LinearSolver::PcgDiagonal => {
            return Ok(Box::new(ConjugateSolver::new(SchurOperator::new(map), 0, None)));
        }
        LinearSolver::PcgLowRank => {
            return Ok(Box::new(ConjugateSolver::new(
                SchurOperator::new(map),
                MAX_COLUMNS.min(order),
                None,
            )));
        }
        LinearSolver::SaddlePoint => return Ok(Box::new(SaddleSolver::new(map, settings))),
        _ => {}
    }
    let assembler = SchurAssembler::new(map);
    let forced = solver == LinearSolver::SparseSchur;
    if forced || (solver == LinearSolver::Auto && order >= MIN_SPARSE_ORDER) {
        // The pattern, its analysis and the values take about 40 bytes per entry.
        let most = (room.up_to(40.0 * m * m) / 40.0).min(if forced {
            m * m
        } else {
            SPARSE_FACTOR_FILL * m * m
        });
        let analysis = Analysis::new(map, &assembler, most as usize)
            .filter(|analysis| forced || analysis.ldl.entry_count() as f64 <= most);
        if let Some(analysis) = analysis {
            room.check(8.0 * analysis.ldl.entry_count() as f64)?;
            return Ok(Box::new(SparseSolver::new(assembler, analysis)));
        }
    }
    let fits = room.check(8.0 * m * m);
    let factorization = factorization_flops(&assembler, m);
    // Dual HKM and second-order cones have no preconditioner.
    let iterative = solver == LinearSolver::Auto
        && state.cones.scaling() != Scaling::DualHkm
        && !map.layout().has(BlockKind::SecondOrder)
        && (order >= MIN_ITERATIVE_ORDER || fits.is_err())
        && krylov_fits().is_ok();
    let operator = iterative
        .then(|| SchurOperator::new(map))
        .filter(|operator| fits.is_err() || factorization >= MIN_STEPS * operator.flops());
    let Some(operator) = operator else {
        return fits.map(|()| Box::new(DenseSolver::new(assembler, order)) as _);
    };
    // Solving with the core, and factoring it, should cost no more than the products do.
    let max_columns = MAX_COLUMNS.min(order / 3).min((operator.flops() / 30.0).sqrt() as usize);
    let split = SPLIT_STEPS * split_step_flops(map, &operator);
    let direct = fits.is_ok() && factorization * reluctance(m) <= split;
    let steps = (if direct { factorization } else { split } / operator.flops()) as usize;
    let build: Build<'a> = Box::new(move || Box::new(DenseSolver::new(assembler, order)));
    let fallback = Some(Fallback { steps, build: direct.then_some(build) });
    Ok(Box::new(ConjugateSolver::new(operator, max_columns, fallback)))
}
