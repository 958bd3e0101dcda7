//! The Newton system reduced to `(A E Aᵀ + δI) Δy = r_p − A(R − E(R_d))`.

mod border;
mod conjugate;
mod dense;
mod refine;
mod saddle;
mod selection;
mod sparse;

pub(crate) use selection::split_budget;

use super::{NewtonSystem, Stage};
use crate::cones::{Extent, Request};
use crate::state::State;
use crate::{Settings, SolveError};
use qsdp_matrix::{FactorError, vector};
use qsdp_model::Point;

/// A factorization may leave this share of the primal residual that it should remove.
const RESIDUAL_SHARE: f64 = 0.01;

/// Each round ends by applying its correction to `ΔX`, which adds a smaller error of its own.
const REFINEMENT_ROUNDS: usize = 3;

const REFINEMENT_STEPS: usize = 20;

/// A way to solve with the Schur complement.
trait SchurSolver {
    fn describe(&self) -> String;

    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError>;

    /// Replaces `rhs` by the solution. `stage` is `None` for a correction.
    fn solve(
        &mut self,
        state: &mut State<'_>,
        rhs: &mut [f64],
        stage: Option<Stage>,
    ) -> Result<(), FactorError>;

    /// See [`NewtonSystem::is_outgrown`].
    fn is_outgrown(&self) -> bool {
        false
    }

    /// Whether a solve stops at [`State::tolerable_error`] rather than at rounding error.
    fn is_iterative(&self) -> bool {
        false
    }
}

pub(crate) struct SchurSystem<'a> {
    solver: Box<dyn SchurSolver + 'a>,
    /// A correction to the direction. Its pages stay untouched unless refinement is needed.
    correction: Point,
}

impl<'a> SchurSystem<'a> {
    pub fn new(state: &State<'a>, settings: &Settings) -> Result<Self, SolveError> {
        Ok(Self {
            solver: selection::select(state, settings)?,
            correction: Point::zeros(state.problem),
        })
    }

    /// Corrects the direction until `A(ΔX) + δΔy = r_p`. Only the correction passes through `E`, so
    /// the rounding error of the whole direction is not made again.
    fn refine(&mut self, state: &mut State<'_>, direction: &mut Point) {
        let (solver, correction) = (&mut self.solver, &mut self.correction);
        let (goal, max_steps) = match solver.is_iterative() {
            true => (2.0 * state.tolerable_error(), 1),
            false => (
                state.negligible_error.max(RESIDUAL_SHARE * vector::norm(&state.residuals.primal)),
                REFINEMENT_STEPS,
            ),
        };
        let mut error = primal_error(state, direction);
        for _ in 0..REFINEMENT_ROUNDS {
            let before = vector::norm(&error);
            if before <= goal {
                return;
            }
            let dy =
                refine::minimize_residual(error.clone(), 0.5 * goal, max_steps, |dy, image| {
                    if solver.solve(state, dy, None).is_ok() {
                        apply(state, dy, Extent::Constrained, correction, image);
                    }
                });
            let mut image = vec![0.0; dy.len()];
            apply(state, &dy, Extent::Whole, correction, &mut image);
            vector::axpy(-1.0, &image, &mut error);
            let after = vector::norm(&error);
            if after < before {
                vector::update(&mut direction.x, &correction.x, state.par, |dx, extra| dx + extra);
                vector::axpy(1.0, &dy, &mut direction.y);
                state.support.update(&mut direction.z, &correction.z, |dz, extra| dz + extra);
            }
            if after.is_nan() || after > 0.5 * before {
                return;
            }
        }
    }
}

/// `image = (A E Aᵀ + δI) dy`, by way of `work.z = −Aᵀdy` and `work.x = E(Aᵀdy)`.
fn apply(state: &mut State<'_>, dy: &[f64], extent: Extent, work: &mut Point, image: &mut [f64]) {
    state.support.clear(&mut work.z);
    state.problem.constraints().add_adjoint(-1.0, dy, &mut work.z);
    state.cones.primal_direction(
        &mut work.x,
        &state.point.x,
        Some(&work.z),
        Request { with_target: false, extent },
    );
    state.problem.constraints().apply(&work.x, image);
    vector::axpy(state.regularization.dual, dy, image);
}

/// `r_p − A(ΔX) − δΔy`.
pub(super) fn primal_error(state: &State<'_>, direction: &Point) -> Vec<f64> {
    let mut error = vec![0.0; direction.y.len()];
    state.problem.constraints().apply(&direction.x, &mut error);
    vector::axpy(state.regularization.dual, &direction.y, &mut error);
    error
        .iter_mut()
        .zip(&state.residuals.primal)
        .for_each(|(error, residual)| *error = residual - *error);
    error
}

impl NewtonSystem for SchurSystem<'_> {
    fn describe(&self) -> String {
        self.solver.describe()
    }

    fn is_outgrown(&self) -> bool {
        self.solver.is_outgrown()
    }

    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError> {
        self.solver.factor(state)
    }

    fn solve(
        &mut self,
        state: &mut State<'_>,
        stage: Stage,
        direction: &mut Point,
    ) -> Result<(), FactorError> {
        let request = |extent| Request { with_target: true, extent };
        let residual = (!state.residuals.dual_feasible).then_some(&state.residuals.dual[..]);
        state.cones.primal_direction(
            &mut direction.x,
            &state.point.x,
            residual,
            request(Extent::Constrained),
        );
        direction.y.fill(0.0);
        direction.y = primal_error(state, direction);
        self.solver.solve(state, &mut direction.y, Some(stage))?;
        state.support.copy(&mut direction.z, &state.residuals.dual);
        state.problem.constraints().add_adjoint(-1.0, &direction.y, &mut direction.z);
        state.cones.primal_direction(
            &mut direction.x,
            &state.point.x,
            Some(&direction.z),
            request(Extent::Whole),
        );
        if stage == Stage::Final {
            self.refine(state, direction);
        }
        state.clear_free_slack(direction);
        Ok(())
    }
}
