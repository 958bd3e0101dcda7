//! The right sides, the direction, and its refinement.

use super::backend::Backend;
use super::columns::Columns;
use super::refine::minimize_residual;
use super::scalars::Scalars;
use super::structure::Structure;
use crate::newton::system::{NewtonSystem, Stage};
use crate::state::State;
use qsdp_cones::{Extent, Pair, Request};
use qsdp_matrix::{FactorError, vector};
use qsdp_model::Point;

/// A solve may leave a fifth of the share of the residuals that its direction is meant to leave, within this range.
const RESIDUAL_SHARE: (f64, f64) = (1e-3, 5e-2);

/// Or this share of the gap, which spares the early iterations of a feasible start.
const GAP_SHARE: f64 = 1e-4;

/// Without cones the first step is the last, and the multipliers that will magnify its errors are not yet known.
const LAST_STEP: f64 = 1e-4;

/// Each round ends by applying its correction to `ΔX`, which adds a smaller error of its own.
const REFINEMENT_ROUNDS: usize = 3;

const REFINEMENT_STEPS: usize = 20;

pub(crate) struct KktSystem<'a> {
    backend: Box<dyn Backend + 'a>,
    scalars: Scalars<'a>,
    /// The columns of the cones that are vectors, by their positions in a flat variable, and the other cones.
    vectors: Columns,
    matrices: Vec<usize>,
    /// A correction to the direction. Its pages stay untouched unless refinement is needed.
    correction: Point,
}

impl<'a> KktSystem<'a> {
    pub fn new(
        state: &State<'_>,
        structure: &'a Structure<'a>,
        backend: Box<dyn Backend + 'a>,
    ) -> Self {
        let (blocks, Point { x, y, .. }) = (state.problem.layout().blocks(), &state.point);
        let (matrices, vectors): (Vec<usize>, Vec<usize>) =
            structure.cones.iter().partition(|&&index| blocks[index].is_matrix());
        let entries = || {
            vectors.iter().flat_map(|&index| structure.entries(index, blocks[index].range().start))
        };
        Self {
            scalars: Scalars::new(structure, backend.kept().to_vec(), state.par),
            backend,
            vectors: Columns::new((y.len(), x.len()), entries, state.par),
            matrices,
            correction: Point::zeros(state.problem),
        }
    }

    /// Replaces a right side by the solution of the regularized system.
    fn precondition(
        &mut self,
        state: &mut State<'_>,
        vector: &mut [f64],
        stage: Option<Stage>,
    ) -> Result<(), FactorError> {
        let scalars = &self.scalars;
        scalars.solve(vector, |reduced| self.backend.solve(state, scalars, reduced, stage))
    }

    /// The left side at `unknowns`, which leaves their `ΔX` and `ΔZ` on the cones in `self.correction`.
    fn apply(&mut self, state: &mut State<'_>, unknowns: &[f64], extent: Extent) -> Vec<f64> {
        let (structure, mut image) = (self.scalars.structure, vec![0.0; unknowns.len()]);
        if !structure.cones.is_empty() {
            let mut correction = std::mem::take(&mut self.correction);
            state.support.clear(&mut correction.z);
            self.respond(state, unknowns, Request { with_target: false, extent }, &mut correction);
            self.correction = correction;
        }
        self.add_image(state, unknowns, &self.correction.x, &mut image);
        image
    }

    /// The norms to which the errors of the primal and of the dual equations should be reduced, for a direction
    /// by which this share of the residuals is `removed`.
    fn goals(&self, state: &State<'_>, removed: f64) -> Pair<f64> {
        let residuals =
            Pair { primal: vector::norm(&state.residuals.primal), dual: state.residuals.dual_norm };
        if state.cones.degree() == 0.0 && state.embedding.is_none() && !self.backend.is_iterative()
        {
            return state.negligible_error.map(|error| LAST_STEP * error);
        }
        let share = (0.2 * (1.0 - removed)).clamp(RESIDUAL_SHARE.0, RESIDUAL_SHARE.1);
        let goals =
            state.negligible_error.zip(residuals, |error, residual| error.max(share * residual));
        if self.backend.is_iterative() {
            Pair { primal: 2.0 * state.tolerable_error(), ..goals }
        } else {
            Pair { primal: goals.primal.max(GAP_SHARE * state.forcing_term), ..goals }
        }
    }

    /// Corrects `unknowns` until they solve the system without its regularization. Only the correction
    /// passes through `E`, so the rounding error of the whole direction is not made again.
    fn refine(
        &mut self,
        state: &mut State<'_>,
        (rhs, goals): (&[f64], Pair<f64>),
        unknowns: &mut [f64],
        direction: &mut Point,
    ) {
        let m = direction.y.len();
        let rescale = |vector: &mut [f64], factors: Pair<f64>| {
            vector::scale(factors.primal, &mut vector[..m]);
            vector::scale(factors.dual, &mut vector[m..]);
        };
        let max_steps = if self.backend.is_iterative() { 1 } else { REFINEMENT_STEPS };
        let mut error: Vec<f64> = rhs.iter().map(|value| -value).collect();
        self.add_image(state, unknowns, &direction.x, &mut error);
        rescale(&mut error, goals.map(|goal| -goal.recip()));
        let sides = Pair { primal: &error[..m], dual: &error[m..] };
        self.scalars.balance(sides.map(vector::norm), state.mu());
        for _ in 0..REFINEMENT_ROUNDS {
            let before = vector::norm(&error);
            if before <= 1.0 || !before.is_finite() || state.budget.should_stop() {
                return;
            }
            let (change, is_stagnant) =
                minimize_residual(error.clone(), 0.5, max_steps, |search| {
                    rescale(search, goals);
                    self.precondition(state, search, None).ok()?;
                    let mut image = self.apply(state, search, Extent::Constrained);
                    rescale(&mut image, goals.map(f64::recip));
                    Some(image)
                });
            let mut image = self.apply(state, &change, Extent::Whole);
            rescale(&mut image, goals.map(f64::recip));
            vector::axpy(-1.0, &image, &mut error);
            let after = vector::norm(&error);
            if after < before {
                vector::axpy(1.0, &change, unknowns);
                state.add(direction, 1.0, &self.correction);
            }
            if is_stagnant || after.is_nan() || after > 0.5 * before {
                return;
            }
        }
    }

    /// On the cones, subtracts `AᵀΔy` from `ΔZ` and sets `ΔX` to match.
    fn respond(&self, state: &mut State<'_>, dy: &[f64], request: Request, direction: &mut Point) {
        let (map, scalars) = (state.problem.constraints(), &self.scalars);
        self.vectors.add_adjoint(-1.0, dy, &mut direction.z, state.par);
        for &index in &self.matrices {
            let block = map.layout().blocks()[index];
            map.block(index).add_adjoint(block.stride(), -1.0, dy, &mut direction.z[block.range()]);
        }
        state.cones.primal_direction(
            false,
            &mut direction.x,
            &state.point.x,
            Some(&direction.z),
            request,
        );
        scalars.proximal.damp(&mut direction.x, state.par);
        scalars.proximal.add_to_slack(direction);
    }

    /// Adds `A(dx)`, over the cones alone.
    fn add_cone_image(&self, state: &State<'_>, dx: &[f64], image: &mut [f64]) {
        let map = state.problem.constraints();
        self.vectors.add_image(dx, image, state.par);
        for &index in &self.matrices {
            let block = map.layout().blocks()[index];
            map.block(index).add_image(block.stride(), &dx[block.range()], image);
        }
    }

    /// Adds the left sides `A(ΔX) + δΔy` and `AₛᵀΔy − HΔxₛ`, with `dx` on the cones.
    fn add_image(&self, state: &State<'_>, unknowns: &[f64], dx: &[f64], image: &mut [f64]) {
        let m = state.point.y.len();
        self.add_cone_image(state, dx, image);
        self.scalars.add_image(unknowns, image);
        // Refinement without δ repeats the proximal step, until what it leaves of the residual is harmless.
        if !state.schedule.yields {
            vector::axpy(state.regularization.dual, &unknowns[..m], &mut image[..m]);
        }
    }
}

impl NewtonSystem for KktSystem<'_> {
    fn describe(&self) -> String {
        match self.scalars.structure.bounds.len() {
            0 => self.backend.describe(),
            count => format!("{}; {count} constraints are bounds", self.backend.describe()),
        }
    }

    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError> {
        self.scalars.update(state)?;
        self.backend.factor(state, &self.scalars)
    }

    fn solve(
        &mut self,
        state: &mut State<'_>,
        stage: Stage,
        share: f64,
        direction: &mut Point,
    ) -> Result<(), FactorError> {
        let (structure, m) = (self.scalars.structure, direction.y.len());
        state
            .support
            .update(&mut direction.z, &state.residuals.dual, |_, residual| share * residual);
        let mut rhs: Vec<f64> =
            state.residuals.primal.iter().map(|residual| share * residual).collect();
        // E⁻¹R, which is ΔZ on the scalars where ΔX is zero.
        let mut targets = vec![0.0; structure.scalar_count()];
        for run in &structure.runs {
            let targets = &mut targets[run.scalars.clone()];
            state.cones.block_dual_target(run.block, targets);
            rhs.extend(
                direction.z[run.flat.clone()]
                    .iter()
                    .zip(targets)
                    .map(|(residual, target)| residual - *target),
            );
        }
        let request = |extent| Request { with_target: true, extent };
        let residual = (!state.residuals.dual_feasible).then_some(&direction.z[..]);
        state.cones.primal_direction(
            false,
            &mut direction.x,
            &state.point.x,
            residual,
            request(Extent::Constrained),
        );
        self.scalars.proximal.damp(&mut direction.x, state.par);
        let mut unknowns = vec![0.0; rhs.len()];
        self.add_cone_image(state, &direction.x, &mut unknowns);
        vector::update(&mut unknowns, &rhs, state.par, |image, rhs| rhs - image);

        self.precondition(state, &mut unknowns, Some(stage))?;
        self.respond(state, &unknowns, request(Extent::Whole), direction);
        if stage == Stage::Final {
            self.refine(state, (&rhs, self.goals(state, share)), &mut unknowns, direction);
        }

        direction.y.copy_from_slice(&unknowns[..m]);
        for run in &structure.runs {
            for (at, j) in run.flat.clone().zip(run.scalars.clone()) {
                direction.x[at] = unknowns[m + j];
                direction.z[at] = targets[j] - self.scalars.barrier[j] * unknowns[m + j];
            }
        }
        Ok(())
    }
}
