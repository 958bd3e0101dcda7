//! SQMR on the Schur and on the augmented equation, with the papers' stopping rules.
//!
//! Both return the residual as a share of what the rule allows.

use super::QuadraticSystem;
use super::strategy::Prepared;
use crate::newton::system::Stage;
use crate::state::State;
use qsdp_cones::HasCone;
use qsdp_krylov::{
    Identity, Inverse, LinearOperator, Options, Preconditioner, Progress, symmetric_fn,
};
use qsdp_matrix::{Par, dense, vector};
use qsdp_precond::{BlockDiagonal, Constraint};

/// `κ` of the Kronecker paper's rule.
const SCHUR_ACCURACY: f64 = 1e-3;

/// The factor in rule (10) of the general paper.
const AUGMENTED_ACCURACY: f64 = 1e-2;

const MAX_STEPS: usize = 1000;

/// A constraint preconditioner makes `rᵀM⁻¹r` vanish for any residual in the range of `Aᵀ`, and the recurrences
/// do not recover from coming near one. So SQMR starts again after this many steps without this much progress.
const PATIENCE: usize = 40;
const PROGRESS: f64 = 0.9;

/// The error in the scaled complementarity equation, relative to the scaled point.
const SPLIT_ACCURACY: f64 = 0.02;

const MAX_SPLIT_STEPS: usize = 5000;

/// A factorization solves in one step; a few more remove rounding error, and further ones nothing.
const MAX_REFINEMENT_STEPS: usize = 30;

/// The norms of the three right sides of the Newton system.
fn sizes(state: &State<'_>) -> [f64; 3] {
    [vector::norm(&state.residuals.primal), state.residuals.dual_norm, state.cones.target_norm()]
}

/// The papers' `rule` lets a large dual residual excuse a primal error that costs iterations later, so
/// the final direction is also held to the errors of the iterate.
fn primal_goal(state: &State<'_>, stage: Stage, rule: f64) -> f64 {
    if stage == Stage::Predictor { rule } else { rule.min(state.tolerable_error()) }
}

/// Moves the part of the residual that lies in the range of `Aᵀ` into `y`, which begins at `first`. Gould, Hribar
/// and Nocedal, "On the solution of equality constrained quadratic programming problems arising in optimization".
fn correct_multipliers(
    mut operator: impl LinearOperator<f64>,
    mut preconditioner: impl Preconditioner<f64>,
    rhs: &[f64],
    solution: &mut [f64],
    first: usize,
) {
    let (mut residual, mut change) = (rhs.to_vec(), rhs.to_vec());
    operator.apply(solution, &mut residual);
    vector::update(&mut residual, rhs, Par::Seq, |image, rhs| rhs - image);
    preconditioner.solve(&residual, &mut change);
    vector::axpy(1.0, &change[first..], &mut solution[first..]);
}

impl QuadraticSystem<'_> {
    /// `Ã H⁻¹ Ãᵀ Δy = r_p + Ã H⁻¹ r_a`, then `ΔX̃ = H⁻¹ (ÃᵀΔy − r_a)`.
    pub(super) fn solve_schur(&mut self, state: &mut State<'_>, stage: Stage) -> f64 {
        let goal = primal_goal(state, stage, SCHUR_ACCURACY * vector::norm(&sizes(state)));
        let Self { hessian, map, schur, sqmr, rhs, solution, work: [image, ..], .. } = self;
        let (diagonal, par, delta) = (&hessian.diagonal, state.par, state.regularization.dual);
        let ((top, bottom), (x, y)) =
            (rhs.split_at(diagonal.len()), solution.split_at_mut(diagonal.len()));

        let (m, mut share) = (y.len(), f64::INFINITY);
        let (mut residual, mut change) = (vec![0.0; m], vec![0.0; m]);
        image.resize(x.len(), 0.0);
        x.iter_mut().zip(top).zip(diagonal).for_each(|((x, top), diagonal)| *x = -top / diagonal);
        y.fill(0.0);
        // A second round removes the error of cancellation in the first, which a large H⁻¹ magnifies.
        for round in 0..if stage == Stage::Final { 3 } else { 1 } {
            map.apply(x, &mut residual);
            residual
                .iter_mut()
                .zip(bottom)
                .zip(&*y)
                .for_each(|((r, bottom), y)| *r = bottom - *r - delta * y);
            if round > 0 && vector::norm(&residual) <= goal {
                return share.min(1.0);
            }
            let operator = symmetric_fn(m, |input: &[f64], out: &mut [f64]| {
                map.apply_adjoint(input, image);
                vector::update(image, diagonal, par, |value, diagonal| value / diagonal);
                map.apply(image, out);
                vector::axpy(delta, input, out);
            });
            let preconditioner: &mut dyn Preconditioner<f64> = match schur {
                Some(schur) => schur,
                None => &mut Identity,
            };
            let mut rule = |progress: &Progress<'_, f64>| {
                (progress.steps > 0 && progress.residual_norm <= goal) || state.budget.should_stop()
            };
            let limit = if self.strategy.is_direct() { MAX_REFINEMENT_STEPS } else { MAX_STEPS };
            let options = Options::new()
                .relative_tolerance(f64::EPSILON)
                .max_steps(limit)
                .stop_when(&mut rule);
            let Ok(stats) = sqmr.solve(operator, preconditioner, &residual, &mut change, options)
            else {
                break;
            };
            state.krylov_steps += stats.steps;
            map.apply_adjoint(&change, image);
            x.iter_mut()
                .zip(&*image)
                .zip(diagonal)
                .for_each(|((x, image), diagonal)| *x += image / diagonal);
            vector::axpy(1.0, &change, y);
            share = if stats.stop.is_success() {
                (stats.residual_norm / goal).min(1.0)
            } else {
                stats.residual_norm / goal
            };
            if share > 1.0 {
                break;
            }
        }
        share
    }

    pub(super) fn solve_split(&mut self, state: &mut State<'_>, stage: Stage) -> f64 {
        let slack = if stage == Stage::Predictor { 10.0 } else { 1.0 };
        let goals = [slack * state.tolerable_error(), SPLIT_ACCURACY * state.residuals.gap.sqrt()];
        let (diagonal, mut share) = (&self.hessian.diagonal, f64::INFINITY);
        let max_steps =
            self.step_budget.map_or(MAX_SPLIT_STEPS, |budget| budget.min(MAX_SPLIT_STEPS));
        state.krylov_steps +=
            self.split.solve(&mut self.map, &self.rhs, &mut self.solution, max_steps, |errors| {
                share = errors.primal / goals[0];
                if share <= 1.0 || errors.steps == max_steps {
                    share = share.max(errors.coupling(|at| diagonal[at].recip()) / goals[1]);
                }
                (errors.steps > 0 && share <= 1.0) || state.budget.should_stop()
            });
        share
    }

    /// Weights that turn the rotated residual into that of the complementarity equation and the
    /// primal residual into the same units, as they would exactly on the central path.
    fn residual_weights(&mut self, mu: f64, primal_weight: f64) {
        let weights = &mut self.work[2];
        weights.clear();
        weights.resize(self.rhs.len(), primal_weight);
        for block in &self.hessian.blocks {
            let roots: Vec<f64> = block.first.iter().map(|first| first.sqrt().recip()).collect();
            let part = &mut weights[block.shape.range()];
            if block.shape.abilities().has_frame() {
                dense::fill_from_pairs(part, &roots, |a, b| mu.sqrt() * (a * b));
            } else {
                part.iter_mut()
                    .zip(roots)
                    .for_each(|(weight, root)| *weight = mu.sqrt() * root.min(1.0 / mu.sqrt()));
            }
        }
    }

    pub(super) fn solve_augmented(&mut self, state: &mut State<'_>, stage: Stage) -> f64 {
        let goal = AUGMENTED_ACCURACY * vector::max_norm(&sizes(state));
        self.residual_weights(
            state.mu().max(f64::EPSILON.powi(2)),
            goal / primal_goal(state, stage, goal),
        );
        let Self {
            hessian,
            map,
            models,
            schur,
            sqmr,
            rhs,
            solution,
            work: [weighted_rhs, scaled, weights],
            ..
        } = self;
        let (dimension, order, par, delta) =
            (hessian.diagonal.len(), rhs.len(), state.par, state.regularization.dual);
        weighted_rhs.clear();
        weighted_rhs.extend(rhs.iter().zip(&*weights).map(|(rhs, weight)| rhs * weight));
        scaled.resize(order, 0.0);

        let can_break_down = matches!(self.prepared, Prepared::Schur);
        // SQMR minimizes the plain norm, so it gets the system scaled on both sides by the weights.
        let shared = std::cell::RefCell::new((map, scaled));
        let operator = symmetric_fn(order, |input: &[f64], out: &mut [f64]| {
            let (map, scaled) = &mut *shared.borrow_mut();
            scaled
                .iter_mut()
                .zip(input)
                .zip(&*weights)
                .for_each(|((scaled, input), weight)| *scaled = input * weight);
            hessian.apply_augmented(map, &mut state.cones, delta, scaled, out);
            vector::update(out, weights, par, |out, weight| out * weight);
        });
        let preconditioner = symmetric_fn(order, |input: &[f64], out: &mut [f64]| {
            let (map, scaled) = &mut *shared.borrow_mut();
            scaled
                .iter_mut()
                .zip(input)
                .zip(&*weights)
                .for_each(|((scaled, input), weight)| *scaled = input / weight);
            match (&mut self.prepared, &mut *schur) {
                (Prepared::Schur, Some(schur)) => {
                    Constraint::new(map, models, schur).solve(scaled, out)
                }
                (Prepared::BlockDiagonal { definite }, _) => {
                    BlockDiagonal::new(map, models, *definite).solve(scaled, out)
                }
                (Prepared::Dense(factor), _) => factor.solve(scaled, out),
                _ => out.copy_from_slice(scaled),
            }
            vector::update(out, weights, par, |out, weight| out / weight);
        });
        let (mut operator, mut preconditioner) = (operator, Inverse(preconditioner));
        let limit = if self.strategy.is_direct() { MAX_REFINEMENT_STEPS } else { MAX_STEPS };
        let (mut share, mut steps) = (f64::INFINITY, 0);
        loop {
            let (mut record, mut is_stagnant) = ((f64::INFINITY, 0), false);
            let mut rule = |progress: &Progress<'_, f64>| {
                let (top, bottom) = progress.residual.unwrap_or(&[]).split_at(dimension);
                share = vector::norm(top).max(vector::norm(bottom)) / goal;
                if share < PROGRESS * record.0 {
                    record = (share, progress.steps);
                }
                is_stagnant = can_break_down && progress.steps >= record.1 + PATIENCE;
                (progress.steps > 0 && share <= 1.0) || is_stagnant || state.budget.should_stop()
            };
            let options = Options::new()
                .relative_tolerance(0.0)
                .max_steps(limit - steps)
                .warm_start(steps > 0)
                .stop_when(&mut rule);
            let stats =
                sqmr.solve(&mut operator, &mut preconditioner, weighted_rhs, solution, options);
            steps += stats.map_or(0, |stats| stats.steps);
            if !is_stagnant || share <= 1.0 {
                break;
            }
            correct_multipliers(
                &mut operator,
                &mut preconditioner,
                weighted_rhs,
                solution,
                dimension,
            );
        }
        state.krylov_steps += steps;
        vector::update(solution, weights, par, |value, weight| value * weight);
        share
    }
}
