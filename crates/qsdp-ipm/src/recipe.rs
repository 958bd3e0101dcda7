//! Fills the three seams of the path-following loop from the settings and the problem's structure.

use crate::cones::{Scaling, curvatures};
use crate::newton::{NewtonSystem, OrthogonalSystem, QuadraticSystem, SchurSystem, split_budget};
use crate::state::State;
use crate::step::{LongStep, Mehrotra, StepPolicy};
use crate::{LinearSolver, Method, Regularization, Settings, SolveError, StepRule, memory};
use qsdp_model::{BlockKind, Problem};

/// The flops per iteration that a second attempt may spend on an orthogonal factorization: about a
/// second.
const ORTHOGONAL_BUDGET: f64 = 1e11;

#[derive(Clone, Copy, PartialEq, Eq)]
enum System {
    Schur,
    Orthogonal,
    Quadratic,
}

/// Whether the Schur complement of a linear problem serves, as it also does for a diagonal `Q` on free
/// variables.
pub(crate) fn has_linear_system(problem: &Problem, settings: &Settings) -> bool {
    let solver = settings.linear_solver;
    problem.is_linear()
        || (matches!(solver, LinearSolver::Auto | LinearSolver::Schur | LinearSolver::SparseSchur)
            && settings.regularization.is_none()
            && settings.step_rule != StepRule::LongStep
            && curvatures(problem).is_some())
}

#[derive(Clone)]
pub(crate) struct Recipe {
    settings: Settings,
    /// Whether the choices are the solver's, so that it may change them.
    automatic: bool,
    pub scaling: Scaling,
    pub regularization: Regularization,
    system: System,
}

impl Recipe {
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self, SolveError> {
        let (method, solver, long_step) =
            (settings.method, settings.linear_solver, settings.step_rule == StepRule::LongStep);
        let regularization = settings.regularization.unwrap_or(match method {
            Method::Regularized if long_step => Regularization::decreasing(1.0, 1.0, 0.1),
            Method::Regularized => Regularization::PRACTICAL,
            _ => Regularization::fixed(0.0, 0.0),
        });
        let (start, least_squares) =
            (regularization.at(0), matches!(solver, LinearSolver::Lsmr | LinearSolver::Lsqr));
        let system = match solver {
            _ if !has_linear_system(problem, settings) || start.primal > 0.0 => System::Quadratic,
            LinearSolver::Orthogonal => System::Orthogonal,
            LinearSolver::Auto | LinearSolver::Schur => System::Schur,
            _ if solver.is_linear_only() || least_squares => System::Schur,
            _ => System::Quadratic,
        };
        let scaling = match method {
            Method::Hkm | Method::GaussNewton => Scaling::Hkm,
            Method::DualHkm => Scaling::DualHkm,
            _ if method == Method::Nt || system != System::Schur || long_step => Scaling::Nt,
            _ => Scaling::Hkm,
        };
        let direct = system == System::Schur
            && matches!(
                solver,
                LinearSolver::Auto | LinearSolver::Schur | LinearSolver::SparseSchur
            );
        let conflict = if problem.layout().has(BlockKind::SecondOrder)
            && (!direct || long_step || method == Method::GaussNewton)
        {
            format!(
                "the method {method} with the linear solver {solver} and the step rule {} does not support second-order cones, and nor does ρ > 0; use the defaults",
                settings.step_rule
            )
        } else if !problem.is_linear()
            && (method == Method::GaussNewton
                || (system != System::Schur && scaling != Scaling::Nt))
        {
            format!(
                "the method {method} does not support quadratic terms or upper bounds; use auto or nt"
            )
        } else if method == Method::GaussNewton && settings.regularization.is_some() {
            "the method gauss-newton does not support ρ or δ".into()
        } else if system == System::Quadratic && solver.is_linear_only() {
            format!(
                "the linear solver {solver} does not support quadratic terms, upper bounds or ρ > 0"
            )
        } else if start.primal > 0.0 && scaling == Scaling::Hkm {
            "the method hkm does not support ρ > 0; use dual-hkm or nt".into()
        } else if start.dual > 0.0
            && matches!(
                solver,
                LinearSolver::Orthogonal | LinearSolver::SaddlePoint | LinearSolver::Split
            )
        {
            format!("the linear solver {solver} does not support δ > 0")
        } else if !match (system, scaling) {
            _ if method == Method::GaussNewton => least_squares || solver == LinearSolver::Auto,
            _ if least_squares => false,
            (System::Orthogonal, _) => scaling == Scaling::Nt,
            (System::Quadratic, _) => scaling != Scaling::Hkm,
            (System::Schur, Scaling::DualHkm) => direct,
            (System::Schur, _) => true,
        } {
            format!("the linear solver {solver} does not work with the method {method}; use auto")
        } else {
            let automatic = has_linear_system(problem, settings)
                && method == Method::Auto
                && solver == LinearSolver::Auto
                && settings.regularization.is_none();
            return Ok(Self {
                settings: settings.clone(),
                automatic,
                scaling,
                regularization,
                system,
            });
        };
        Err(SolveError::Unsupported(conflict))
    }

    pub fn uses_schur(&self) -> bool {
        self.system == System::Schur
    }

    /// Whether `Z` stays within the pattern of the data.
    pub fn keeps_slack_sparse(&self) -> bool {
        self.system == System::Schur && self.settings.method != Method::GaussNewton
    }

    /// What to try from the best iterate after a stall. Conjugate gradients that were `outgrown` give
    /// way to the split system; otherwise the next choice is the one that loses the fewest digits.
    pub fn after_stall(&self, problem: &Problem, outgrown: bool) -> Option<Self> {
        let (flops, bytes) = OrthogonalSystem::cost(problem);
        let fits = || memory::Room::new(problem, &self.settings).check(bytes).is_ok();
        let (system, solver) = match self.system {
            _ if !self.automatic => return None,
            System::Schur if outgrown => (System::Quadratic, LinearSolver::Split),
            System::Schur
                if flops <= ORTHOGONAL_BUDGET
                    && problem.is_linear()
                    && !problem.layout().has(BlockKind::SecondOrder)
                    && fits() =>
            {
                (System::Orthogonal, LinearSolver::Orthogonal)
            }
            System::Schur if self.scaling == Scaling::Hkm => (System::Schur, LinearSolver::Auto),
            System::Quadratic => (System::Schur, LinearSolver::Schur),
            _ => return None,
        };
        Some(Self {
            settings: self.settings.clone().linear_solver(solver),
            scaling: Scaling::Nt,
            system,
            ..*self
        })
    }

    pub fn newton_system<'p>(
        &self,
        state: &State<'p>,
    ) -> Result<Box<dyn NewtonSystem + 'p>, SolveError> {
        Ok(match self.system {
            System::Schur => Box::new(SchurSystem::new(state, &self.settings)?),
            System::Orthogonal => {
                memory::check_memory(OrthogonalSystem::cost(state.problem).1)?;
                Box::new(OrthogonalSystem::new(state))
            }
            System::Quadratic => Box::new(QuadraticSystem::new(
                state.problem,
                &self.settings,
                state,
                self.regularization.at(0).primal > 0.0,
                self.automatic.then(|| split_budget(state.problem, &self.settings)).flatten(),
            )?),
        })
    }

    pub fn step_policy(&self, problem: &Problem) -> Box<dyn StepPolicy> {
        // Q and ρ tie the dual residual to X, so unequal steps would not reduce it.
        let equal_steps =
            !problem.quadratic_terms().is_empty() || self.regularization.at(0).primal > 0.0;
        match self.settings.step_rule {
            StepRule::LongStep => Box::new(LongStep::new(self.regularization)),
            rule => Box::new(Mehrotra::new(rule, equal_steps)),
        }
    }
}
