//! The first phase: the alternating direction method of multipliers, with Anderson's acceleration.
//!
//! Its one variable is `w = x − z / ρ`. A step splits it into `x` and `z`, finds the `x̃` that meets the equations
//! and minimizes the objective plus `(ρ/2) ‖x̃ − x − z/ρ‖²`, and adds `x̃ − x` to `w`.

use super::anderson::Anderson;
use super::parts::{Goal, Pair, Parts};
use qsdp_matrix::{FactorError, vector};

/// The factor on each step. The method converges for any below two.
const RELAXATION: f64 = 1.7;

/// A projection may have an error of this share of the last step.
const PROJECTION_ERROR: f64 = 0.1;

/// The relative residual and the steps of the solve for a `Q` that is not diagonal.
const CURVED_GOAL: (f64, usize) = (1e-2, 50);

/// The penalty is reviewed after so many steps and one in so many of all before, as each change loses the acceleration.
const REVIEW: (usize, usize) = (5, 5);

/// It then takes up the logarithm of the imbalance, if that is above the first, up to the second.
const IMBALANCE: (f64, f64) = (0.7, 4.0);

pub(super) struct Admm {
    whole: Vec<f64>,
    pub penalty: f64,
    anderson: Anderson,
    /// `‖x̃ − x‖` of the last step.
    residual: f64,
    /// The sum of the logarithms of the primal over the dual part of that, and their number.
    imbalance: (f64, usize),
    pub steps: usize,
}

impl Admm {
    pub fn new(pair: &Pair, penalty: f64) -> Self {
        let whole = pair.x.iter().zip(&pair.z).map(|(x, z)| x - z / penalty).collect();
        Self {
            whole,
            penalty,
            anderson: Anderson::default(),
            residual: 0.0,
            imbalance: (0.0, 0),
            steps: 0,
        }
    }

    /// Returns the pair that the step started from.
    pub fn step(
        &mut self,
        parts: &mut Parts<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pair, FactorError> {
        let (penalty, par) = (self.penalty, parts.par);
        if self.imbalance.1 == 0 {
            parts.set_metric(|_| penalty)?;
        }
        let pair = parts.split(&self.whole, penalty, PROJECTION_ERROR * self.residual)?;
        // x̃ − x has a part that mends the equations, and one along them.
        let mut feasible = pair.x.clone();
        parts.equations.project(&mut feasible, 1.0);
        let mut gradient = parts.objective.gradient(&feasible);
        vector::axpy(-1.0, &pair.x, &mut feasible);
        let mending = feasible;
        vector::axpy(penalty, &mending, &mut gradient);
        vector::axpy(-1.0, &pair.z, &mut gradient);
        let mut step = if parts.objective.is_diagonal() {
            vector::update(&mut gradient, &parts.equations.weights, par, |value, weight| {
                -value * weight
            });
            parts.equations.project(&mut gradient, 0.0);
            gradient
        } else {
            let rest = |_: &mut _, change: &[f64], out: &mut [f64]| {
                vector::update(out, change, par, |_, change| penalty * change)
            };
            parts.minimize(
                &gradient,
                rest,
                Goal { relative: CURVED_GOAL.0, max_steps: CURVED_GOAL.1, should_stop },
            )
        };
        let ratio = (vector::norm(&mending) / vector::norm(&step)).clamp(1e-3, 1e3);
        self.imbalance = (
            self.imbalance.0 + if ratio.is_nan() { 0.0 } else { ratio.ln() },
            self.imbalance.1 + 1,
        );
        vector::update(&mut step, &mending, par, |step, mending| RELAXATION * (step + mending));
        self.residual = vector::norm(&step) / RELAXATION;
        self.steps += 1;
        match self.anderson.retreat(&step) {
            Some(plain) => self.whole = plain,
            None => self.anderson.advance(&mut self.whole, step, par),
        }
        if self.imbalance.1 >= REVIEW.0 + self.steps / REVIEW.1 {
            self.balance(&pair);
        }
        Ok(pair)
    }

    fn balance(&mut self, pair: &Pair) {
        let (sum, count) = std::mem::take(&mut self.imbalance);
        let mean = sum / count as f64;
        if mean.abs() > IMBALANCE.0 {
            *self = Self {
                steps: self.steps,
                residual: self.residual,
                ..Self::new(pair, self.penalty * mean.clamp(-IMBALANCE.1, IMBALANCE.1).exp())
            };
        }
    }
}
