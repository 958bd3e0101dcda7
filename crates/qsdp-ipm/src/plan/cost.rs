//! What a whole interior-point solve would cost, for comparison with the other drivers.

use super::scheme::SPLIT_STEPS;
use super::survey::Costs;
use qsdp_model::Problem;

const ITERATIONS: f64 = 20.0;

/// An iteration with a quadratic term on a matrix costs about this many of its Krylov steps.
const QUADRATIC_STEPS: f64 = 60.0;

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

/// The work on matrices with a sparse `Z`, without any on the Newton system.
pub(crate) fn least_interior_flops(problem: &Problem) -> f64 {
    let orders =
        problem.layout().blocks().iter().filter_map(|block| block.side()).map(|n| n as f64);
    ITERATIONS * orders.map(|n| n * n * (2000.0 + 2.0 * n)).sum::<f64>()
}
