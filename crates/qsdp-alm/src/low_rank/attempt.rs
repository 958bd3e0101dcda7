//! The low-rank method in a plan. It takes the problem before presolve, so that its answer can stay factored.

use super::LowRank;
use crate::progress::{self, FINEST_TOLERANCE};
use qsdp_driver::{
    Algorithm, Attempt, Breakdown, Budget, Candidate, Driver, Estimate, Ledger, Outcome, Pace,
    Request, SolveError, Supervisor, attempt,
};
use qsdp_model::{FactoredPoint, Problem};

/// The bytes of a row of `V` with its copies at a rank of 32, of an entry of the data, and of one of the factor of `Z`.
const BYTES_PER_ROW: f64 = 4000.0;
const BYTES_PER_ENTRY: f64 = 300.0;
const BYTES_PER_FACTOR_ENTRY: f64 = 16.0;

/// Below this order an interior-point method takes no time or memory worth saving.
const LEAST_ORDER: usize = 50;

#[derive(Debug)]
pub(crate) struct Factorization;

impl Algorithm for Factorization {
    fn method(&self) -> &'static str {
        "low-rank"
    }

    fn volunteers(&self, tolerance: f64, has_start: bool) -> bool {
        tolerance >= FINEST_TOLERANCE && !has_start
    }

    fn least_bytes(&self, problem: &Problem, is_asked: bool) -> Option<f64> {
        let blocks = problem.layout().blocks();
        let is_large = blocks.iter().any(|block| block.stride() >= LEAST_ORDER);
        let order: f64 = blocks.iter().map(|block| block.order() as f64).sum();
        let entries = problem.constraints().entry_count() + problem.cost().entry_count();
        (FactoredPoint::suits(problem)
            && (is_asked || (is_large && LowRank::is_on_spheres(problem))))
        .then_some(BYTES_PER_ROW * order + BYTES_PER_ENTRY * entries as f64)
    }

    fn attempt<'a>(
        &self,
        request: Request<'a>,
    ) -> Result<Option<Box<dyn Attempt + 'a>>, SolveError> {
        let is_first = request.presolved.is_none();
        match is_first
            .then(|| self.least_bytes(&request.stated.problem, request.is_asked))
            .flatten()
        {
            Some(bytes) => Ok(Some(attempt(move |ledger| run(request, bytes, ledger)))),
            None if request.is_asked => Err(refusal(
                "a linear objective, and a standard form of real semidefinite and nonnegative blocks without upper bounds",
            )),
            None => Ok(None),
        }
    }
}

fn refusal(need: &str) -> SolveError {
    SolveError::Unsupported(format!("the method low-rank needs {need}; use auto"))
}

fn run(request: Request<'_>, bytes: f64, ledger: &mut Ledger<'_>) -> Result<Outcome, SolveError> {
    let (problem, budget) = (&*request.stated.problem, ledger.budget());
    let whole = BYTES_PER_FACTOR_ENTRY * problem.layout().dimension() as f64;
    let max_entries = request.room.beyond(bytes).up_to(whole + bytes) / BYTES_PER_FACTOR_ENTRY;
    let method = match LowRank::new(problem, budget.tolerance, max_entries as usize, budget.par) {
        Some(method) if method.typical_flops() <= request.competing_cost => method,
        None if request.is_asked => return Err(refusal("room for a sparse factor of Z")),
        _ => return Ok(Outcome::Declined),
    };
    let reason = if request.is_asked { "as asked" } else { "the constraints fix the diagonal" };
    budget.note(&format!("low rank: X = V Vᵀ with {} columns at first ({reason})", method.rank()));
    Ok(Supervisor::new(&request.stated.postsolve).run(&mut Rounds { method, request }, ledger))
}

struct Rounds<'a> {
    method: LowRank<'a>,
    request: Request<'a>,
}

impl Driver for Rounds<'_> {
    fn step(&mut self, budget: &Budget<'_>) -> Result<Estimate, Breakdown> {
        let (progress, stated) =
            (self.method.advance(&|| budget.should_stop())?, self.request.stated);
        let [primal, dual] = stated.objectives(progress.primal_objective, progress.dual_objective);
        let gap = (primal - dual).abs() / stated.postsolve.original.gap_unit(primal, dual);
        let errors = [progress.primal_residual / stated.problem.primal_unit(), 0.0, gap];
        Ok(progress.estimate([primal, dual], errors, self.method.relative_error()))
    }

    fn point(&self) -> Candidate {
        Candidate::Factored(self.method.point())
    }

    fn pace(&self) -> Pace {
        progress::pace(self.request.competing_cost)
    }
}
