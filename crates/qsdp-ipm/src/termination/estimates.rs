//! Errors on the original problem, estimated from the residuals of the presolved one.

use super::Termination;
use crate::Iteration;
use crate::cones::Pair;
use crate::presolve::ROUNDED_SLACK;
use crate::state::State;
use qsdp_matrix::{Par, vector};

impl Termination<'_> {
    pub(super) fn report(&mut self, state: &mut State<'_>) -> Iteration {
        let (units, residuals) = (&self.presolved.units, &state.residuals);
        let objectives =
            Pair { primal: residuals.objectives.primal, dual: residuals.objectives.dual }
                .map(|value| units.original_objective(value));
        let difference = (objectives.primal - objectives.dual).abs();
        let gap_unit =
            self.presolved.postsolve.original.gap_unit(objectives.primal, objectives.dual);
        let weighted = residuals.primal.iter().zip(&units.rows).map(|(r, unit)| (r * unit).powi(2));
        self.krylov_steps += state.krylov_steps;
        self.inner_steps += std::mem::take(&mut state.inner_steps);
        Iteration {
            number: self.iterations,
            primal_objective: objectives.primal,
            dual_objective: objectives.dual,
            primal_error: weighted.fold(0.0, |sum, square| sum + square).sqrt(),
            dual_error: Some(units.dual * residuals.dual_norm)
                .filter(|&error| !residuals.dual_feasible || error >= ROUNDED_SLACK)
                .unwrap_or(0.0),
            gap: difference.max(units.objective * residuals.gap) / gap_unit,
            complementarity: units.objective * residuals.gap / gap_unit,
            primal_step: state.steps.primal,
            dual_step: state.steps.dual,
            krylov_steps: std::mem::take(&mut state.krylov_steps),
            elapsed: self.monitor.elapsed(),
        }
    }

    /// A primal residual `r` enters the first error directly and the fifth as `yᵀr`.
    pub(super) fn negligible_error(&self, state: &State<'_>, gap_unit: f64) -> f64 {
        let units = &self.presolved.units;
        let through_gap = units.objective * vector::norm(&state.point.y) / gap_unit;
        0.1 * self.settings.tolerance / vector::max_norm(&units.rows).max(through_gap)
    }
}

/// How nearly the iterate certifies primal and dual infeasibility, from its residuals alone.
pub(super) fn ray_errors(state: &State<'_>) -> [f64; 2] {
    let (problem, residuals) = (state.problem, &state.residuals);
    let (cost_norm, rhs) = (problem.cost().norms()[0], problem.rhs());
    // Aᵀy + Z = C + Q(X) − R_d and A(X) = b − r_p.
    let (objectives, terms) = (residuals.objectives, problem.quadratic_terms());
    let primal =
        (cost_norm + objectives.quadratic_gradient + residuals.dual_norm) * vector::max_norm(rhs);
    let q_norm = terms.iter().map(|term| term.quadratic().norm()).fold(f64::MIN_POSITIVE, f64::max);
    let bounds: f64 = problem.upper_bounds().iter().map(|bound| vector::norm(bound.limit())).sum();
    let dual = (vector::distance(rhs, &residuals.primal, Par::Seq)
        + objectives.quadratic_gradient / q_norm
        + bounds)
        * cost_norm;
    let ratio = |defect: f64, gain: f64| if gain > 0.0 { defect / gain } else { f64::INFINITY };
    [ratio(primal, objectives.dual_linear), ratio(dual, -objectives.linear)]
}
