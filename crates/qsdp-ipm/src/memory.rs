//! The memory that a solve needs.

use crate::{LinearSolver, Method, Settings, SolveError};
use qsdp_alm::LowRank;
use qsdp_matrix::ConstraintMap;
use qsdp_matrix::memory::{available_up_to, shortfall};
use qsdp_model::{BlockKind, FactoredPoint, Problem};

/// Vectors of the variable's size that a solve holds at its peak.
const VARIABLE_COPIES: f64 = 16.0;

/// Those that the answer and its judge take, and the share of the entries below which data are sparse.
const ANSWER_COPIES: f64 = 7.0;
const SPARSE: f64 = 0.01;

/// What a frame of the scaling, or conjugate gradients, add to them.
const EXTRA_COPIES: f64 = 8.0;

/// The same with a Krylov solver on the augmented equation.
const QUADRATIC_COPIES: f64 = 48.0;

/// The original, presolved and analysed forms of one entry of the data, in bytes.
const BYTES_PER_ENTRY: f64 = 100.0;

/// What a row of `V` and its copies take at a rank of 32, and what an entry of the data does, in bytes.
const BYTES_PER_ROW: f64 = 4000.0;
const LOW_RANK_BYTES_PER_ENTRY: f64 = 300.0;

/// Below this order an interior-point method takes no time or memory worth saving.
const LOW_RANK_ORDER: usize = 50;

/// The factors, plans and buffers of one block, however small, in bytes.
const BYTES_PER_BLOCK: f64 = 3000.0;

/// The memory that a solve cannot do without, in bytes. Computing it allocates nothing large.
///
/// A linear problem also takes `8m²` bytes for its Schur complement, where there is room for that.
/// Where the low-rank method goes first this is what it needs, and a solve may refuse the other methods later.
pub fn memory_estimate(problem: &Problem, settings: &Settings) -> f64 {
    low_rank_bytes(problem, settings).unwrap_or_else(|| before_presolve(problem, settings))
}

/// The memory that the low-rank method cannot do without. `None` if it is no candidate.
pub(crate) fn low_rank_bytes(problem: &Problem, settings: &Settings) -> Option<f64> {
    let blocks = problem.layout().blocks();
    let is_large = blocks.iter().any(|block| block.stride() >= LOW_RANK_ORDER);
    let is_candidate = match settings.method {
        Method::LowRank => FactoredPoint::suits(problem),
        _ => settings.allows(Method::LowRank) && is_large && LowRank::is_on_spheres(problem),
    };
    let (order, entries): (f64, _) = (
        blocks.iter().map(|block| block.order() as f64).sum(),
        problem.constraints().entry_count() + problem.cost().entry_count(),
    );
    is_candidate.then_some(BYTES_PER_ROW * order + LOW_RANK_BYTES_PER_ENTRY * entries as f64)
}

/// Sparse matrices may fall into cliques, and are then whole only in the answer.
pub(crate) fn before_presolve(problem: &Problem, settings: &Settings) -> f64 {
    let (dimension, whole) =
        (problem.layout().dimension() as f64, whole_estimate(problem, settings));
    let entries = (problem.constraints().entry_count() + problem.cost().entry_count()) as f64;
    let may_split = settings.allows(Method::Chordal)
        && settings.presolve
        && problem.is_linear()
        && entries < SPARSE * dimension;
    if may_split { whole * ANSWER_COPIES / VARIABLE_COPIES } else { whole }
}

fn whole_estimate(problem: &Problem, settings: &Settings) -> f64 {
    let schur = crate::conflicts::has_kkt_system(problem, settings)
        && (settings.linear_solver.is_linear_only()
            || matches!(settings.linear_solver, LinearSolver::Auto | LinearSolver::Schur));
    let framed = !(settings.method.leaves_choices() || settings.method == Method::Hkm);
    // A Hermitian block may become its real embedding.
    let size = |block: &qsdp_matrix::Block| match block.kind() {
        BlockKind::Hermitian => 4.0 * block.order() as f64,
        _ => block.order() as f64 * block.stride().max(1) as f64,
    };
    let variable: f64 = problem.layout().blocks().iter().map(size).sum();
    let constraints = problem.rhs().len() as f64;
    let entries = (problem.constraints().entry_count() + problem.cost().entry_count()) as f64;
    8.0 * if schur {
        (VARIABLE_COPIES + if framed { EXTRA_COPIES } else { 0.0 }) * variable + 40.0 * constraints
    } else {
        QUADRATIC_COPIES * variable
            + if settings.linear_solver == LinearSolver::Split {
                0.0
            } else {
                constraints * constraints
            }
    } + BYTES_PER_ENTRY * entries
        + BYTES_PER_BLOCK * problem.layout().blocks().len() as f64
}

/// Fails if `needed` bytes are more than this process can use.
pub fn check_memory(needed: f64) -> Result<(), SolveError> {
    shortfall(needed)
        .map_or(Ok(()), |(needed, available)| Err(SolveError::Memory { needed, available }))
}

/// The memory that a solve may use beyond its [`memory_estimate`].
#[derive(Clone, Copy)]
pub(crate) struct Room {
    estimate: f64,
    at_start: Option<f64>,
}

impl Room {
    pub fn new(problem: &Problem, settings: &Settings) -> Self {
        Self::beyond(whole_estimate(problem, settings), settings)
    }

    pub fn beyond(estimate: f64, settings: &Settings) -> Self {
        Self { estimate, at_start: settings.memory_at_start }
    }

    fn total_up_to(self, wanted: f64) -> f64 {
        self.at_start.map_or_else(|| available_up_to(wanted), |bytes| bytes.min(wanted))
    }

    /// The bytes that there are, up to `wanted`.
    pub fn up_to(self, wanted: f64) -> f64 {
        (self.total_up_to(self.estimate + wanted) - self.estimate).max(0.0)
    }

    /// Whether there is room for the work space of a Krylov solver.
    pub fn check_krylov(self, problem: &Problem) -> Result<(), SolveError> {
        self.check(8.0 * EXTRA_COPIES * problem.layout().dimension() as f64)
    }

    /// Whether there is room for a dense Schur complement, with the solver that the settings have for one.
    pub fn check_dense(self, map: &ConstraintMap, settings: &Settings) -> Result<(), SolveError> {
        match &settings.schur_solver {
            Some(solver) => solver.check_room(map, self.estimate),
            None => self.check(8.0 * (map.count() as f64).powi(2)),
        }
    }

    pub fn check(self, extra: f64) -> Result<(), SolveError> {
        let needed = self.estimate + extra;
        let available = self.total_up_to(needed);
        if needed <= available { Ok(()) } else { Err(SolveError::Memory { needed, available }) }
    }
}
