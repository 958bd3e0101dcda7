//! The long-step rule of Algorithms 8.1 and 8.2 of Dehghani, Goffin and Orban: one Newton step, as
//! long as the neighbourhood (52) of the central path allows.

use super::policy::StepPolicy;
use crate::Regularization;
use crate::newton::{NewtonSystem, Stage};
use crate::state::{Direction, State};
use qsdp_cones::{HasCone, Pair};
use qsdp_matrix::dense::{congruence, square};
use qsdp_matrix::{FactorError, eigen, factor, vector};
use qsdp_model::Point;

/// `σ_min` and `σ_max`.
const CENTERING: (f64, f64) = (0.1, 0.5);

/// `β` of (57).
const DECREASE: f64 = 0.9;

/// `γ_C` and its upper counterpart in (52a), unless the start is less central than that.
const CENTRALITY: (f64, f64) = (0.02, 1e3);

/// The other constants of (52) are this many times what the first step needs.
const ALLOWANCE: f64 = 1e3;

const BACKTRACK: f64 = 0.9;

const SHORTEST_STEP: f64 = 1e-6;

pub(crate) struct LongStep {
    schedule: Regularization,
    /// The paper's `S` and `r`: the recent changes of `X` and `y`.
    drift: Point,
    /// The bounds on `λ(XZ) / μ`, and on the two residuals over `μ`.
    limits: Option<((f64, f64), Pair<f64>)>,
}

impl LongStep {
    pub fn new(schedule: Regularization) -> Self {
        Self { schedule, drift: Point::default(), limits: None }
    }

    /// The two residuals that the schedule must keep proportional to `μ`, after a step of `alpha`:
    /// (52b, c) for fixed parameters, (52d, e) for decreasing ones.
    fn residuals(&self, state: &State<'_>, direction: &Point, alpha: f64) -> Pair<f64> {
        let Pair { primal: rho, dual: delta } = self.schedule.at(state.iteration + 1);
        let norm = |a: f64, x: &[f64], b: f64, y: &[f64]| {
            x.iter().zip(y).fold(0.0, |sum, (x, y)| sum + (a * x + b * y).powi(2)).sqrt()
        };
        let (kept, residuals) = (1.0 - alpha, &state.residuals);
        if self.schedule.is_fixed() {
            // Both fall by the factor 1 − α: (65) and (66).
            Pair {
                primal: norm(kept, &residuals.primal, -kept * delta, &self.drift.y),
                dual: norm(kept, &residuals.dual, kept * rho, &self.drift.x),
            }
        } else {
            Pair {
                primal: delta * norm(kept, &self.drift.y, alpha, &direction.y),
                dual: rho * norm(kept, &self.drift.x, alpha, &direction.x),
            }
        }
    }
}

/// The least and the greatest eigenvalue of `X(α) Z(α)`; `None` outside the cone.
fn extreme_products(state: &State<'_>, direction: &Point, alpha: f64) -> Option<(f64, f64)> {
    let mut products = vec![];
    for block in
        state.problem.layout().blocks().iter().filter(|block| block.abilities().has_barrier)
    {
        let moved = |value: &[f64], change: &[f64]| {
            block.range().map(|at| value[at] + alpha * change[at]).collect::<Vec<_>>()
        };
        let (n, mut x, mut z) = (
            block.order(),
            moved(&state.point.x, &direction.x),
            moved(&state.point.z, &direction.z),
        );
        if block.abilities().has_frame() {
            factor::cholesky(&mut x, n, state.par).ok()?;
            factor::clear_upper(&mut x, n);
            congruence(&mut z, square(&x, n).transpose(), &mut vec![0.0; n * n], state.par);
            products.extend(eigen::eigenvalues(&z, n, state.par).ok()?);
        } else {
            products.extend(x.iter().zip(z).map(|(x, z)| x.max(0.0) * z));
        }
    }
    Some(
        products
            .into_iter()
            .fold((f64::INFINITY, 0.0), |(least, most), value| (least.min(value), value.max(most))),
    )
}

impl StepPolicy for LongStep {
    fn next_step(
        &mut self,
        state: &mut State<'_>,
        newton: &mut dyn NewtonSystem,
        whole: &mut Direction,
    ) -> Result<Pair<f64>, FactorError> {
        let mu = state.mu();
        state
            .cones
            .set_target((1.0 - state.steps.primal).clamp(CENTERING.0, CENTERING.1) * mu, None);
        newton.solve(state, Stage::Final, 1.0, &mut whole.point)?;
        let direction = &whole.point;
        if self.limits.is_none() {
            self.drift = Point::zeros(state.problem);
            let (least, most) =
                extreme_products(state, direction, 0.0).ok_or(FactorError::NotPositiveDefinite)?;
            let needed = self
                .residuals(state, direction, 0.0)
                .zip(self.residuals(state, direction, 1.0), f64::max);
            let centrality =
                (CENTRALITY.0.min(0.5 * least / mu), CENTRALITY.1.max(2.0 * most / mu));
            self.limits =
                Some((centrality, needed.map(|residual| ALLOWANCE * (residual / mu).max(1.0))));
        }
        let ((lower, upper), slopes) = self.limits.unwrap_or_default();
        let longest = state.cones.max_steps(&state.point, direction, 1.0, 0.01).min();
        let inside = |&alpha: &f64| {
            let (next, residuals) = (
                state.complementarity_after(whole, Pair::both(alpha)) / state.cones.degree(),
                self.residuals(state, direction, alpha),
            );
            next <= (1.0 - alpha * (1.0 - DECREASE)) * mu
                && residuals.primal <= slopes.primal * next
                && residuals.dual <= slopes.dual * next
                && extreme_products(state, direction, alpha)
                    .is_some_and(|(least, most)| least >= lower * next && most <= upper * next)
        };
        let trials = std::iter::successors(Some(longest), |alpha| Some(BACKTRACK * alpha));
        let alpha = trials
            .take_while(|&alpha| alpha >= SHORTEST_STEP)
            .find(inside)
            .ok_or(FactorError::NoConvergence)?;
        for (drift, change) in
            [(&mut self.drift.x, &direction.x), (&mut self.drift.y, &direction.y)]
        {
            vector::update(drift, change, state.par, |drift, change| {
                (1.0 - alpha) * drift + alpha * change
            });
        }
        Ok(Pair::both(alpha))
    }
}
