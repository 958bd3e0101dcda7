//! The Newton system of problems with a quadratic term, upper bounds or a proximal term:
//!
//! `[−H Aᵀ; A δI] [ΔX; Δy] = [R_d − E⁻¹R; r_p]`, solved in the basis of [`Hessian`].

mod block_hessian;
mod dense;
mod hessian;
mod krylov;
mod models;
mod prepare;
mod strategy;

use super::split::SplitSystem;
use super::system::{NewtonSystem, Stage};
use crate::state::State;
use crate::{LinearSolver, Settings, SolveError};
use hessian::Hessian;
use qsdp_cones::Scaling;
use qsdp_krylov::Sqmr;
use qsdp_matrix::{FactorError, RotatedMap, vector};
use qsdp_model::{Point, Problem};
use qsdp_precond::{BlockModel, SchurApproximation};
use strategy::{Prepared, Strategy};

pub(crate) struct QuadraticSystem<'a> {
    hessian: Hessian<'a>,
    map: RotatedMap<'a>,
    strategy: Strategy,
    step_budget: Option<usize>,
    prepared: Prepared,
    models: Vec<BlockModel>,
    schur: Option<SchurApproximation<'a>>,
    split: SplitSystem,
    sqmr: Sqmr<f64>,
    /// The rotated right side and solution: a flat variable followed by `y`.
    rhs: Vec<f64>,
    solution: Vec<f64>,
    work: [Vec<f64>; 3],
}

impl<'a> QuadraticSystem<'a> {
    /// `proximal` says whether the step policy will set a primal regularization. The system gives up
    /// after an iteration with more Krylov steps than `step_budget`.
    pub fn new(
        problem: &'a Problem,
        settings: &Settings,
        state: &State<'_>,
        proximal: bool,
        step_budget: Option<usize>,
    ) -> Result<Self, SolveError> {
        let solver = settings.linear_solver;
        let adapted = solver.is_schur()
            || matches!(
                solver,
                LinearSolver::Auto | LinearSolver::Eigenbasis | LinearSolver::Augmented
            );
        let hessian =
            Hessian::new(problem, settings, state.cones.scaling() == Scaling::Nt, !adapted);
        let strategy = Strategy::new(problem, solver, hessian.is_elementwise(proximal))?;
        let length = problem.layout().dimension() + problem.rhs().len();
        Ok(Self {
            hessian,
            map: RotatedMap::new(problem.constraints(), state.par),
            strategy,
            step_budget,
            prepared: Prepared::Nothing,
            models: vec![],
            schur: None,
            split: SplitSystem::default(),
            sqmr: Sqmr::new(),
            rhs: vec![0.0; length],
            solution: vec![0.0; length],
            work: Default::default(),
        })
    }

    fn set_rhs(&mut self, state: &mut State<'_>, share: f64) {
        let (problem, residuals) = (state.problem, &state.residuals);
        let (top, bottom) = self.rhs.split_at_mut(problem.layout().dimension());
        state.cones.dual_direction(top, None, true);
        vector::update(top, &residuals.dual, state.par, |target, residual| {
            share * residual - target
        });
        for bound in problem.upper_bounds() {
            let [host, slack] = bound.ranges(problem.layout());
            host.zip(slack).for_each(|(host, slack)| top[host] -= std::mem::take(&mut top[slack]));
        }
        problem.constraints().add_adjoint(
            -share * self.hessian.augmentation,
            &residuals.primal,
            top,
        );
        self.map.rotate_in(top);
        vector::update(bottom, &residuals.primal, state.par, |_, residual| share * residual);
    }

    /// `ΔZ = θ R_d − AᵀΔy + (Q + ρI) ΔX`, plus the change in the multiplier of an upper bound.
    fn complete(&mut self, state: &mut State<'_>, share: f64, direction: &mut Point) {
        let (problem, par) = (state.problem, state.par);
        let (x, y) = self.solution.split_at(direction.x.len());
        vector::copy(&mut direction.x, x, par);
        self.map.rotate_out(&mut direction.x);
        direction.y.copy_from_slice(y);
        vector::update(&mut direction.z, &state.residuals.dual, par, |_, residual| {
            share * residual
        });
        problem.constraints().add_adjoint(-1.0, y, &mut direction.z);
        vector::axpy(self.hessian.proximal, &direction.x, &mut direction.z);
        let [image, scratch, _] = &mut self.work;
        for term in problem.quadratic_terms() {
            image.resize(term.range().len(), 0.0);
            term.quadratic().apply(&direction.x[term.range()], image, scratch, par);
            vector::axpy(1.0, image, &mut direction.z[term.range()]);
        }
        for bound in problem.upper_bounds() {
            let [host, slack] = bound.ranges(problem.layout());
            host.clone()
                .zip(slack.clone())
                .for_each(|(host, slack)| direction.x[slack] = -direction.x[host]);
            state.cones.block_dual_target(bound.slack().index(), &mut direction.z[slack.clone()]);
            self.hessian.blocks[bound.block().index()].bound_response(
                image,
                &x[host.clone()],
                scratch,
                par,
            );
            vector::axpy(1.0, image, &mut direction.z[slack.clone()]);
            host.zip(slack).for_each(|(host, slack)| direction.z[host] += direction.z[slack]);
        }
    }
}

impl NewtonSystem for QuadraticSystem<'_> {
    fn describe(&self) -> String {
        self.strategy.describe()
    }

    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError> {
        if self.step_budget.is_some_and(|budget| self.strategy.recent_steps > budget) {
            return Err(FactorError::NoConvergence);
        }
        self.hessian.update(state, &mut self.map)?;
        self.strategy.review(state);
        self.prepare(state)
    }

    fn solve(
        &mut self,
        state: &mut State<'_>,
        stage: Stage,
        share: f64,
        direction: &mut Point,
    ) -> Result<(), FactorError> {
        self.set_rhs(state, share);
        loop {
            let before = state.krylov_steps;
            let excess = match self.prepared {
                Prepared::Split => self.solve_split(state, stage),
                _ if self.strategy.uses_schur => self.solve_schur(state, stage),
                _ => self.solve_augmented(state, stage),
            };
            self.strategy.record(state.krylov_steps - before);
            let stopping = state.budget.should_stop();
            if excess <= 1.0 || !self.strategy.escalate(state) || stopping {
                // Short of the goal but well below the right side, a direction still makes progress.
                let usable = excess <= self.strategy.tolerated_excess() && !stopping;
                self.complete(state, share, direction);
                state.clear_free_slack(direction);
                return if excess <= 1.0 || usable {
                    Ok(())
                } else {
                    Err(FactorError::NoConvergence)
                };
            }
            self.prepare(state)?;
        }
    }
}
