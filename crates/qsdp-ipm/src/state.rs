//! The iterate, with its residuals and the factorizations that belong to it.

use crate::cones::{Cones, Pair, slack_patterns};
use crate::recipe::Recipe;
use crate::support::Support;
use crate::watch::Monitor;
use crate::{Regularization, SolveError, start};
use qsdp_matrix::{BlockKind, FactorError, Par, vector};
use qsdp_model::{Objectives, Point, Problem, Workspace};

/// A step that fails its Cholesky test shrinks by this factor.
const BACKTRACK: f64 = 0.8;

const MAX_BACKTRACKS: usize = 25;

/// A dual residual this small, relative to `Z`, is rounding error that no step can remove.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

#[derive(Default)]
pub(crate) struct Residuals {
    /// `b − A(X)`.
    pub primal: Vec<f64>,
    /// `C + Q(X) − Aᵀy − Z`.
    pub dual: Vec<f64>,
    pub dual_norm: f64,
    /// Whether `dual` is exactly zero.
    pub dual_feasible: bool,
    /// `⟨X, Z⟩`.
    pub gap: f64,
    pub objectives: Objectives,
}

pub(crate) struct State<'a> {
    /// A minimization problem.
    pub problem: &'a Problem,
    pub point: Point,
    pub residuals: Residuals,
    pub cones: Cones,
    pub support: Support,
    /// The lengths of the last step.
    pub steps: Pair<f64>,
    /// Krylov steps taken since the last report.
    pub krylov_steps: usize,
    pub inner_steps: usize,
    /// The steps taken from this state's start.
    pub iteration: usize,
    /// An error of this norm in `A(ΔX)` does not matter to the final answer.
    pub negligible_error: f64,
    /// An error of this norm in `A(ΔX)` is small beside the present errors of the iterate.
    pub harmless_error: f64,
    /// The proximal weights `ρ` and `δ` of the next Newton system.
    pub regularization: Pair<f64>,
    pub monitor: &'a dyn Monitor,
    schedule: Regularization,
    workspace: Workspace,
    pub par: Par,
}

impl<'a> State<'a> {
    pub fn new(
        problem: &'a Problem,
        recipe: &Recipe,
        mut point: Point,
        monitor: &'a dyn Monitor,
        par: Par,
    ) -> Result<Self, SolveError> {
        let patterns = if recipe.keeps_slack_sparse() {
            slack_patterns(problem, &point.z)
        } else {
            vec![None; problem.layout().blocks().len()]
        };
        let support = Support::new(problem.layout(), &patterns, par);
        let mut cones = Cones::new(problem, recipe.scaling, patterns, recipe.uses_schur(), par);
        start::move_inside(problem, &mut point, &mut cones)?;
        clear_free(problem, &mut point.z);
        let (primal, dual) = (vec![0.0; point.y.len()], vec![0.0; point.z.len()]);
        let residuals = Residuals { primal, dual, ..Default::default() };
        let steps = Pair::default();
        Ok(Self {
            problem,
            point,
            residuals,
            cones,
            support,
            steps,
            iteration: 0,
            krylov_steps: 0,
            inner_steps: 0,
            schedule: recipe.regularization,
            negligible_error: 0.0,
            harmless_error: 0.0,
            regularization: Pair::default(),
            monitor,
            workspace: Workspace::default(),
            par,
        })
    }

    /// `⟨X, Z⟩` per dimension of the cone.
    pub fn mu(&self) -> f64 {
        self.residuals.gap / self.cones.degree().max(1.0)
    }

    pub fn update_residuals(&mut self) {
        let Self { problem, point, residuals, support, .. } = self;
        problem.primal_residual(&point.x, &mut residuals.primal);
        support.clear(&mut residuals.dual);
        residuals.objectives =
            problem.evaluate(point, &mut residuals.dual, &mut self.workspace, self.par);
        support.update(&mut residuals.dual, &point.z, |slack, z| slack - z);
        residuals.dual_norm = support.norm(&residuals.dual);
        residuals.dual_feasible = residuals.dual_norm <= ROUNDING * support.norm(&point.z);
        if residuals.dual_feasible {
            support.clear(&mut residuals.dual);
        }
        residuals.gap = support.dot(&point.x, &point.z);
    }

    /// The error in `A(ΔX)` that an iterative solver may leave.
    pub fn tolerable_error(&self) -> f64 {
        const RESIDUAL_SHARE: f64 = 0.05;
        self.negligible_error
            .max(self.harmless_error)
            .max(RESIDUAL_SHARE * vector::norm(&self.residuals.primal))
    }

    pub fn update_scaling(&mut self) -> Result<(), FactorError> {
        self.regularization = self.schedule.at(self.iteration);
        self.cones.update_scaling(&self.point, self.mu())
    }

    /// Keeps the slack of free variables at zero; what it would take up stays in the residual.
    pub fn clear_free_slack(&self, direction: &mut Point) {
        clear_free(self.problem, &mut direction.z);
    }

    /// `⟨X + αₚΔX, Z + α_dΔZ⟩`.
    pub fn gap_after(&self, direction: &Point, steps: Pair<f64>) -> f64 {
        let dot = |x: &[f64], z: &[f64]| self.support.dot(x, z);
        self.residuals.gap
            + steps.primal * dot(&direction.x, &self.point.z)
            + steps.dual * dot(&self.point.x, &direction.z)
            + steps.primal * steps.dual * dot(&direction.x, &direction.z)
    }

    /// Takes the steps, shortened until Cholesky factorizations confirm that they stay inside.
    pub fn advance(&mut self, direction: &Point, mut steps: Pair<f64>) -> Result<(), FactorError> {
        let mut pending = steps.map(Some);
        for _ in 0..MAX_BACKTRACKS {
            let inside = self.cones.admit(&self.point, direction, pending);
            if inside.primal && inside.dual {
                let Point { x, y, z } = &mut self.point;
                vector::update(x, &direction.x, self.par, |x, dx| x + steps.primal * dx);
                vector::axpy(steps.dual, &direction.y, y);
                self.support.update(z, &direction.z, |z, dz| z + steps.dual * dz);
                (self.steps, self.iteration) = (steps, self.iteration + 1);
                return Ok(());
            }
            steps = steps.zip(inside, |step, inside| if inside { step } else { BACKTRACK * step });
            pending = steps.zip(inside, |step, inside| (!inside).then_some(step));
        }
        Err(FactorError::NotPositiveDefinite)
    }
}

pub(crate) fn clear_free(problem: &Problem, z: &mut [f64]) {
    problem
        .layout()
        .blocks()
        .iter()
        .filter(|block| block.kind() == BlockKind::Free)
        .for_each(|block| z[block.range()].fill(0.0));
}
