//! Fills the three seams of the path-following loop from the settings and the problem's structure.

use crate::cones::Scaling;
use crate::newton::{NewtonSystem, QuadraticSystem, SchurSystem};
use crate::state::State;
use crate::step::{Mehrotra, StepPolicy};
use crate::{LinearSolver, Method, Settings, SolveError};
use qsdp_model::Problem;

pub(crate) struct Recipe<'a> {
    settings: &'a Settings,
    pub scaling: Scaling,
    /// Whether the Newton system needs `E⁻¹`, and `Z` may fill in.
    pub needs_inverse: bool,
}

impl<'a> Recipe<'a> {
    pub fn new(problem: &Problem, settings: &'a Settings) -> Result<Self, SolveError> {
        let plain_solver =
            matches!(settings.linear_solver, LinearSolver::Auto | LinearSolver::Schur);
        let needs_inverse = !problem.is_linear() || !plain_solver;
        let scaling = match settings.method {
            Method::Auto if needs_inverse => Scaling::Nt,
            Method::Auto | Method::Hkm => Scaling::Hkm,
            Method::DualHkm => Scaling::DualHkm,
            Method::Nt => Scaling::Nt,
        };
        if !problem.is_linear() && scaling != Scaling::Nt {
            let cause = "does not support quadratic terms or upper bounds; use auto or nt";
            return Err(SolveError::Unsupported(format!("the method {} {cause}", settings.method)));
        }
        if needs_inverse && scaling == Scaling::Hkm {
            return Err(SolveError::Unsupported(format!(
                "the linear solver {} does not work with the method hkm; use auto or nt",
                settings.linear_solver
            )));
        }
        Ok(Self { settings, scaling, needs_inverse })
    }

    pub fn newton_system<'p>(
        &self,
        state: &State<'p>,
    ) -> Result<Box<dyn NewtonSystem + 'p>, SolveError> {
        Ok(if self.needs_inverse {
            Box::new(QuadraticSystem::new(state.problem, self.settings, state, false)?)
        } else {
            Box::new(SchurSystem::new(state.problem))
        })
    }

    pub fn step_policy(&self, problem: &Problem) -> Box<dyn StepPolicy> {
        // Q ties the dual residual to X, so unequal steps would not reduce it.
        Box::new(Mehrotra::new(self.settings.step_rule, !problem.quadratic_terms().is_empty()))
    }
}
