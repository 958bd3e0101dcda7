//! What a whole interior-point solve would cost, for comparison with the other drivers.

use super::scheme::SPLIT_STEPS;
use super::survey::{Costs, SPARSE_FILL, SPARSE_OVERHEAD};
use qsdp_matrix::ConstraintMap;
use qsdp_model::Problem;

const ITERATIONS: f64 = 20.0;

/// An iteration with a quadratic term on a matrix costs about this many of its Krylov steps.
const QUADRATIC_STEPS: f64 = 60.0;

/// A first-order solve costs about 70 times the work on the matrices. Against this many times, it needs no exact rival.
const BEYOND_DOUBT: f64 = 1000.0;

/// With the Newton system that has been surveyed, or else with that of a quadratic term on matrices. Infinite if
/// none fits in memory.
pub(crate) fn interior_flops(problem: &Problem, costs: Option<&Costs>) -> f64 {
    let Some(costs) = costs else {
        let orders =
            problem.layout().blocks().iter().filter_map(|block| block.side()).map(|n| n as f64);
        let (step, m) =
            (orders.map(|n| n * n * (1000.0 + 12.0 * n)).sum::<f64>(), problem.rhs().len() as f64);
        return ITERATIONS * (QUADRATIC_STEPS * step + m * m * (100.0 * QUADRATIC_STEPS + m / 3.0));
    };
    let matrix_free =
        costs.krylov_steps.map_or(f64::INFINITY, |[_, split_step]| SPLIT_STEPS * split_step);
    ITERATIONS
        * (costs.factorization.clone().unwrap_or(f64::INFINITY).min(matrix_free) + costs.direction)
}

/// A lower bound from the constraints that share one matrix, if it can stand in for a survey. It can where they are
/// many, and much of the Schur complement, but too few to spare the survey a slow sparse analysis.
pub(crate) fn clique_flops(problem: &Problem, map: &ConstraintMap) -> Option<f64> {
    let matrices = map.blocks().filter(|(block, _)| block.side().is_some());
    let clique = matrices.map(|(_, rows)| rows.iter().len()).max()? as f64;
    let (m, flops) = (map.count() as f64, ITERATIONS * SPARSE_OVERHEAD * clique.powi(3) / 3.0);
    let is_analysed = 0.5 * clique * clique <= SPARSE_FILL * m * m;
    (is_analysed && 3.0 * clique >= m && flops >= BEYOND_DOUBT * least_interior_flops(problem))
        .then_some(flops)
}

/// The work on matrices with a sparse `Z`, without any on the Newton system.
pub(crate) fn least_interior_flops(problem: &Problem) -> f64 {
    let orders =
        problem.layout().blocks().iter().filter_map(|block| block.side()).map(|n| n as f64);
    ITERATIONS * orders.map(|n| n * n * (2000.0 + 2.0 * n)).sum::<f64>()
}
