//! The Newton system reduced to `A E Aᵀ Δy = r_p − A(R − E(R_d))`.

use super::{NewtonSystem, Stage, refine};
use crate::cones::{Extent, Request};
use crate::state::State;
use qsdp_matrix::{FactorError, SchurAssembler, ShiftedCholesky, vector};
use qsdp_model::{Point, Problem};

/// A direction may leave this share of the primal residual that it should remove.
const RESIDUAL_SHARE: f64 = 0.01;

/// Each round ends by applying its correction to `ΔX`, which adds a smaller error of its own.
const REFINEMENT_ROUNDS: usize = 3;

const REFINEMENT_STEPS: usize = 20;

/// A factor shifted further than this no longer resembles the matrix.
const MAX_SHIFT: f64 = 1e-3;

pub(crate) struct SchurSystem<'a> {
    assembler: SchurAssembler<'a>,
    schur: ShiftedCholesky,
    /// A correction to the direction. Its pages stay untouched unless refinement is needed.
    correction: Point,
}

impl<'a> SchurSystem<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (assembler, schur) =
            (SchurAssembler::new(problem.constraints()), ShiftedCholesky::new(problem.rhs().len()));
        Self { assembler, schur, correction: Point::zeros(problem) }
    }

    /// Corrects the direction until `A(ΔX) = r_p`. Only the correction passes through `E`, so the
    /// rounding error of the whole direction is not made again.
    fn refine(&mut self, state: &mut State<'_>, direction: &mut Point) {
        let goal =
            state.negligible_error.max(RESIDUAL_SHARE * vector::norm(&state.residuals.primal));
        let (schur, correction) = (&self.schur, &mut self.correction);
        let mut error = primal_error(state, &direction.x);
        for _ in 0..REFINEMENT_ROUNDS {
            let before = vector::norm(&error);
            if before <= goal {
                return;
            }
            let (dy, _) = refine::minimize_residual(
                error.clone(),
                0.5 * goal,
                REFINEMENT_STEPS,
                |dy, image| {
                    schur.solve(dy);
                    respond(state, dy, Extent::Constrained, correction);
                    state.problem.constraints().apply(image, &correction.x);
                },
            );
            respond(state, &dy, Extent::Whole, correction);
            let mut image = vec![0.0; dy.len()];
            state.problem.constraints().apply(&mut image, &correction.x);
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

/// Sets `out.z = −Aᵀdy` and `out.x = E(Aᵀdy)`.
fn respond(state: &mut State<'_>, dy: &[f64], extent: Extent, out: &mut Point) {
    state.support.clear(&mut out.z);
    state.problem.constraints().add_adjoint(&mut out.z, -1.0, dy);
    let request = Request { with_target: false, extent };
    state.cones.primal_direction(&mut out.x, &state.point.x, Some(&out.z), request);
}

/// `r_p − A(dx)`.
fn primal_error(state: &State<'_>, dx: &[f64]) -> Vec<f64> {
    let mut error = vec![0.0; state.point.y.len()];
    state.problem.constraints().apply(&mut error, dx);
    error
        .iter_mut()
        .zip(&state.residuals.primal)
        .for_each(|(error, residual)| *error = residual - *error);
    error
}

impl NewtonSystem for SchurSystem<'_> {
    fn describe(&self) -> String {
        let counts = self.assembler.formula_counts();
        format!(
            "dense Schur complement by {} dense, {} mixed and {} sparse formulas",
            counts.dense, counts.mixed, counts.sparse
        )
    }

    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError> {
        let kernels = state.cones.kernels(&state.point.x);
        self.schur
            .factor(MAX_SHIFT, state.par, |out| self.assembler.assemble(out, &kernels, state.par))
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
        direction.y = primal_error(state, &direction.x);
        self.schur.solve(&mut direction.y);
        state.support.copy(&mut direction.z, &state.residuals.dual);
        state.problem.constraints().add_adjoint(&mut direction.z, -1.0, &direction.y);
        state.cones.primal_direction(
            &mut direction.x,
            &state.point.x,
            Some(&direction.z),
            request(Extent::Whole),
        );
        if stage == Stage::Final {
            self.refine(state, direction);
        }
        Ok(())
    }
}
