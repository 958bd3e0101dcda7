//! Which equation is solved and how it is preconditioned.
//!
//! The automatic choice starts cheap, and moves to a costlier preconditioner once the Krylov steps
//! of one iteration have cost more than that would.

use super::dense::DenseAugmented;
use crate::state::State;
use crate::{LinearSolver, SolveError, check_memory};
use qsdp_cones::HasCone;
use qsdp_matrix::svec;
use qsdp_model::Problem;

/// A preconditioner that costs no more than this many steps is used from the start.
const NEGLIGIBLE_STEPS: f64 = 12.0;

/// After a failed solve, a preconditioner may cost this many steps.
const RESCUE_STEPS: f64 = 30_000.0;

pub(super) enum Prepared {
    Nothing,
    /// The Schur approximation, alone or inside a constraint preconditioner.
    Schur,
    Split,
    BlockDiagonal {
        definite: bool,
    },
    Dense(Box<DenseAugmented>),
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    LowRankSchur,
    ExactSchur,
    Dense,
}

pub(super) struct Strategy {
    pub solver: LinearSolver,
    pub uses_schur: bool,
    pub level: Level,
    /// The cost of the higher levels, in Krylov steps.
    exact_cost: f64,
    dense_cost: f64,
    pub recent_steps: usize,
}

impl Strategy {
    pub fn new(
        problem: &Problem,
        solver: LinearSolver,
        elementwise: bool,
    ) -> Result<Self, SolveError> {
        if solver.is_schur() && !elementwise {
            let cause = "needs the Nesterov-Todd scaling and a Q that is zero, a multiple of the identity or U X U, on blocks without an upper bound";
            return Err(SolveError::Unsupported(format!("the linear solver {solver} {cause}")));
        }
        let (m, order) = (problem.rhs().len() as f64, svec::dimension(problem.layout()) as f64);
        let fits = check_memory(8.0 * order * (2.0 * order + m));
        if solver == LinearSolver::Augmented {
            fits.clone()?;
        }
        let product = |block: &qsdp_matrix::Block| {
            (block.order() as f64 + 30.0) * block.range().len() as f64 + 3e3
        };
        let step: f64 =
            problem.constraints().blocks().map(|(block, _)| 9.0 * product(block)).sum::<f64>()
                + 8.0 * m * m;
        let exact: f64 = problem
            .constraints()
            .blocks()
            .filter(|(block, _)| block.abilities().has_frame())
            .map(|(block, rows)| 3.0 * product(block) * rows.iter().len() as f64)
            .sum();
        let dense_cost = if fits.is_ok() && !elementwise {
            0.7 * order + order * order * (order / 3.0 + m) / step
        } else {
            f64::INFINITY
        };
        let uses_schur = solver.is_schur() || (solver == LinearSolver::Auto && elementwise);
        let level = match solver {
            LinearSolver::Augmented => Level::Dense,
            LinearSolver::Schur => Level::ExactSchur,
            LinearSolver::Auto if exact <= NEGLIGIBLE_STEPS * step => Level::ExactSchur,
            _ => Level::LowRankSchur,
        };
        Ok(Self {
            solver,
            uses_schur,
            level,
            exact_cost: exact / step,
            dense_cost,
            recent_steps: 0,
        })
    }

    pub fn describe(&self) -> String {
        let equation = if self.uses_schur { "Schur" } else { "augmented" };
        let method = match (self.solver, self.level) {
            (LinearSolver::Split, _) => return "split augmented equation by SQMR".into(),
            (_, Level::Dense) => "dense factorization",
            (_, Level::ExactSchur) if self.uses_schur => "dense factorization",
            (LinearSolver::Auto, _) if self.uses_schur => "SQMR with the low-rank preconditioner",
            (LinearSolver::Auto, Level::ExactSchur) => {
                "SQMR with the eigenbasis preconditioner and its exact Schur complement"
            }
            (LinearSolver::Auto, _) => "SQMR with the eigenbasis preconditioner",
            (solver, _) => return format!("{equation} equation by SQMR ({solver})"),
        };
        format!("{equation} equation by {method}")
    }

    pub fn is_direct(&self) -> bool {
        self.level == Level::Dense || (self.uses_schur && self.level == Level::ExactSchur)
    }

    fn is_as_published(&self) -> bool {
        !matches!(self.solver, LinearSolver::Auto | LinearSolver::Eigenbasis | LinearSolver::Split)
            && !self.is_direct()
    }

    pub fn record(&mut self, steps: usize) {
        self.recent_steps += steps;
    }

    /// By what factor a direction may miss its goal. The general paper stops at a miss; the Kronecker paper goes on.
    pub fn tolerated_excess(&self) -> f64 {
        if self.is_as_published() && !self.uses_schur { 1.0 } else { 1e4 }
    }

    /// Moves up a level if the last iteration spent more on steps than that level costs.
    pub fn review(&mut self, state: &State<'_>) {
        let spent = std::mem::take(&mut self.recent_steps) as f64;
        self.raise(spent - NEGLIGIBLE_STEPS, state);
    }

    /// Moves up a level after a failed solve, if there is one within reach.
    pub fn escalate(&mut self, state: &State<'_>) -> bool {
        self.raise(RESCUE_STEPS, state)
    }

    fn raise(&mut self, budget: f64, state: &State<'_>) -> bool {
        let levels = [(Level::ExactSchur, self.exact_cost), (Level::Dense, self.dense_cost)];
        let next = levels.into_iter().find(|&(level, cost)| level > self.level && cost <= budget);
        let Some((level, _)) = next.filter(|_| self.solver == LinearSolver::Auto) else {
            return false;
        };
        self.level = level;
        state.budget.note(&format!("switching to the {}", self.describe()));
        true
    }
}
