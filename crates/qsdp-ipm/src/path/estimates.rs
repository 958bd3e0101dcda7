//! What the residuals of the presolved problem say before the judge is asked.

use crate::state::State;
use qsdp_cones::Pair;
use qsdp_driver::Estimate;
use qsdp_matrix::{Block, BlockRows, Entry, Par, vector};
use qsdp_presolve::Presolved;

/// A residual of this size beside the iterate is rounding error.
const ROUNDING: f64 = 100.0 * f64::EPSILON;

/// `⟨X, Z⟩` counts as a measure of progress while it is at least this share of the worst error.
const RELEVANT: f64 = 0.3;

/// The embedding keeps its residuals near their first size. One this large shows that its solves are failing.
const RUNAWAY: f64 = 1e6;

/// A primal and a dual residual, and the gap, each relative.
#[derive(Clone, Copy)]
pub(super) struct Errors {
    residuals: Pair<f64>,
    gap: f64,
    /// `⟨X, Z⟩` alone.
    pub complementarity: f64,
    /// What the last two are relative to, in units of the presolved objective.
    pub gap_unit: f64,
    /// The largest weight of an entry of each residual.
    weights: Pair<f64>,
    /// What the rounding of `Z` adds to the original dual residual.
    pub rounding: f64,
}

impl Errors {
    fn new(state: &State<'_>, residuals: Pair<f64>, weights: Pair<f64>, gap_unit: f64) -> Self {
        let (objectives, product) = (state.residuals.objectives, state.residuals.gap);
        let gap = (objectives.primal - objectives.dual).abs().max(product) / gap_unit;
        Self {
            residuals,
            gap,
            complementarity: product / gap_unit,
            gap_unit,
            weights,
            rounding: 0.0,
        }
    }

    /// Estimates of the errors of the original problem.
    pub fn original(state: &State<'_>, presolved: &Presolved<'_>) -> Self {
        let (units, residuals) = (&presolved.units, &state.residuals);
        let [primal, dual] =
            units.objectives(residuals.objectives.primal, residuals.objectives.dual);
        let gap_unit = presolved.postsolve.original.gap_unit(primal, dual) / units.objective();
        let squares = residuals.primal.iter().zip(&units.rows).map(|(r, unit)| (r * unit).powi(2));
        let rounding = units.dual * f64::EPSILON * state.support.norm(&state.point.z);
        let errors = Pair {
            primal: squares.fold(0.0, |sum, square| sum + square).sqrt(),
            // Only the judge can measure rounding error.
            dual: (units.dual * residuals.dual_norm - rounding).max(0.0),
        };
        let weights = Pair { primal: vector::max_norm(&units.rows), dual: units.dual };
        Self { rounding, ..Self::new(state, errors, weights, gap_unit) }
    }

    /// The errors of the equilibrated problem, which do not depend on the units of the original.
    pub fn unitless(state: &State<'_>) -> Self {
        let (residuals, objectives) = (&state.residuals, state.residuals.objectives);
        let weights = Pair { primal: 1.0, dual: (1.0 + objectives.quadratic_gradient).recip() };
        let norms = Pair { primal: vector::norm(&residuals.primal), dual: residuals.dual_norm };
        let sizes = Pair {
            primal: state.support.norm(&state.point.x),
            dual: vector::norm(&state.point.y) + state.support.norm(&state.point.z),
        };
        let errors = norms.zip(sizes, |norm, size| (norm - ROUNDING * size).max(0.0));
        let gap_unit =
            Estimate::unitless_gap_unit(state.problem, objectives.primal, objectives.dual);
        Self::new(state, errors.zip(weights, |error, weight| error * weight), weights, gap_unit)
    }

    pub fn worst(self) -> f64 {
        let errors = [self.residuals.primal, self.residuals.dual, self.gap];
        errors
            .into_iter()
            .map(|error| if error.is_nan() { f64::INFINITY } else { error })
            .fold(0.0, f64::max)
    }

    /// The norms of the residuals that add at most `error`: directly, or to the gap as `yᵀr` and `⟨X, R⟩`.
    pub fn allowed_residuals(self, state: &State<'_>, error: f64) -> Pair<f64> {
        let partners =
            Pair { primal: vector::norm(&state.point.y), dual: state.support.norm(&state.point.x) };
        self.weights.zip(partners, |weight, partner| error / weight.max(partner / self.gap_unit))
    }
}

/// Where the form has changed, the residuals in the log are those of the equilibrated problem.
pub(super) fn estimate(
    state: &State<'_>,
    presolved: &Presolved<'_>,
    [original, unitless]: [Errors; 2],
) -> Estimate {
    let (units, objectives) = (&presolved.units, state.residuals.objectives);
    let orient = |pair: Pair<f64>| {
        if units.swaps_sides() { Pair { primal: pair.dual, dual: pair.primal } } else { pair }
    };
    let errors = orient(if units.dual > 0.0 { original.residuals } else { unitless.residuals });
    let mut estimate = Estimate::new(
        units.objectives(objectives.primal, objectives.dual),
        [errors.primal, errors.dual, original.gap],
    );
    estimate.iteration.complementarity = original.complementarity;
    estimate.iteration.primal_step = orient(state.steps).primal;
    estimate.iteration.dual_step = orient(state.steps).dual;
    estimate.error = Some(original.worst());
    estimate.unitless_error = unitless.worst();
    estimate.ray_errors = ray_errors(state);
    estimate.ray_gains = [objectives.dual_linear, objectives.linear];

    let is_relevant = |errors: Errors| errors.complementarity >= RELEVANT * errors.worst().min(1.0);
    let tau = state.embedding.map_or(1.0, |embedding| embedding.tau);
    let has_lost_digits = state.embedding.is_some()
        && unitless.residuals.primal.max(unitless.residuals.dual) > RUNAWAY;
    let gap = ((is_relevant(original) || is_relevant(unitless)) && !has_lost_digits)
        .then_some(tau * tau * state.residuals.gap);
    // Until δ is small the residual must lag, which shows no failure of the linear solves.
    let is_damped = state.regularization.dual > 0.0 && !state.schedule.yields;
    estimate.merit = gap.or(is_damped.then_some(f64::INFINITY));
    estimate
}

/// How nearly the iterate certifies primal and dual infeasibility, from its residuals alone.
fn ray_errors(state: &State<'_>) -> [f64; 2] {
    let (problem, residuals) = (state.problem, &state.residuals);
    let (cost_norm, rhs, point) = (problem.cost().norms()[0], problem.rhs(), &state.point);
    // Aᵀy + Z = C + Q(X) − R_d and A(X) = b − r_p.
    let (objectives, terms) = (residuals.objectives, problem.quadratic_terms());
    // A large datum that the ray does not use says nothing of the size of a solution. But an iterate does, if it
    // meets the equations that the ray weighs: then `yᵀA(X)`, which a ray makes vanish, is most of the gain.
    let met = objectives.dual_linear - vector::dot(&residuals.primal, &point.y);
    let (mut rhs_unit, mut cost_unit) = (vector::max_norm(rhs), cost_norm);
    if 2.0 * met < objectives.dual_linear {
        let earned: f64 = rhs.iter().zip(&point.y).map(|(b, y)| (b * y).abs()).sum();
        rhs_unit = rhs_unit.min(earned / vector::max_norm(&point.y));
    }
    if objectives.linear < (2.0 * met).min(0.0) {
        cost_unit = cost_unit.min(spent(state) / state.support.norm(&point.x));
    }
    let primal = (cost_norm + objectives.quadratic_gradient + residuals.dual_norm) * rhs_unit;
    let q_norm = terms.iter().map(|term| term.quadratic().norm()).fold(f64::MIN_POSITIVE, f64::max);
    let bounds: f64 = problem.upper_bounds().iter().map(|bound| vector::norm(bound.limit())).sum();
    let dual = (vector::distance(rhs, &residuals.primal, Par::Seq)
        + objectives.quadratic_gradient / q_norm
        + bounds)
        * cost_unit;
    let ratio = |defect: f64, gain: f64| if gain > 0.0 { defect / gain } else { f64::INFINITY };
    [ratio(primal, objectives.dual_linear), ratio(dual, -objectives.linear)]
}

/// `Σ |Cᵢⱼ Xᵢⱼ|`.
fn spent(state: &State<'_>) -> f64 {
    let of_block = |(block, rows): (&Block, &BlockRows)| {
        let term = |entry: &Entry| {
            entry.multiplicity()
                * entry.value
                * state.point.x[block.position(entry.row as usize, entry.col as usize)]
        };
        rows.entries().iter().map(|entry| term(entry).abs()).sum::<f64>()
    };
    state.problem.cost().blocks().map(of_block).sum()
}
