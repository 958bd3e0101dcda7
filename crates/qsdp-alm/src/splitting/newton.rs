//! The second phase: the method of multipliers, with semismooth Newton steps.
//!
//! For a multiplier `z` it minimizes the objective plus `(ρ/2) dist²(x̃ − z/ρ, K)` over the `x̃` that meet the
//! equations. The Hessian is `Q + ρ (I − J)`, where `J` is the derivative of the projection.

use super::parts::{Goal, Pair, Parts};
use qsdp_matrix::{FactorError, vector};

/// The relative residual of a Newton equation, and the steps that it may take.
const FORCING: f64 = 0.1;
const MAX_KRYLOV_STEPS: usize = 1000;

/// The Hessian is shifted by this share of the relative gradient, and at least by the error of the derivative.
const SHIFT: f64 = 0.1;
const LEAST_SHIFT: f64 = 1e-6;

/// The preconditioner gives no scalar less than this curvature, or its projection would lose the digits (dianorm_10).
const LEAST_CURVATURE: f64 = 1e-3;

/// A step is shortened, at most so many times, while the slope at its end is more than this share of that at its start.
const OVERSHOOT: f64 = 0.8;
const MAX_TRIALS: usize = 8;

/// The Newton steps for one multiplier: so many are easy, and after so many the multiplier moves anyway.
const EASY_STEPS: usize = 3;
const MAX_STEPS: usize = 10;

/// The penalty grows by this factor after an easy minimization that has not shrunk the distance by it, up to the second.
const GROWTH: f64 = 3.0;
const MAX_GROWTH: f64 = 1e4;

pub(super) struct Newton {
    pub penalty: f64,
    first_penalty: f64,
    /// `‖x̃ − x‖` after the last minimization.
    distance: f64,
    multiplier: Vec<f64>,
    current: Trial,
}

/// An `x̃`, the parts of `x̃ − z/ρ`, and the gradient there.
#[derive(Default)]
struct Trial {
    feasible: Vec<f64>,
    pair: Pair,
    gradient: Vec<f64>,
}

impl Newton {
    pub fn new(parts: &mut Parts<'_>, pair: &Pair, penalty: f64) -> Result<Self, FactorError> {
        let mut this = Self {
            penalty,
            first_penalty: penalty,
            distance: f64::INFINITY,
            multiplier: pair.z.clone(),
            current: Trial::default(),
        };
        let mut feasible = pair.x.clone();
        parts.equations.project(&mut feasible, 1.0);
        this.current = this.evaluate(parts, feasible)?;
        Ok(this)
    }

    fn evaluate(&self, parts: &mut Parts<'_>, feasible: Vec<f64>) -> Result<Trial, FactorError> {
        let mut whole = feasible.clone();
        vector::axpy(-self.penalty.recip(), &self.multiplier, &mut whole);
        let pair = parts.split(&whole, self.penalty, 0.0)?;
        let mut gradient = parts.objective.gradient(&feasible);
        vector::axpy(-1.0, &pair.z, &mut gradient);
        parts.reduce(&mut gradient);
        Ok(Trial { feasible, pair, gradient })
    }

    fn direction(
        &self,
        parts: &mut Parts<'_>,
        gradient: &[f64],
        shift: f64,
        should_stop: &dyn Fn() -> bool,
    ) -> Vec<f64> {
        let (penalty, par) = (self.penalty, parts.par);
        let hessian = |cones: &mut super::cones::Cones, change: &[f64], out: &mut [f64]| {
            out.copy_from_slice(change);
            cones.differentiate(out);
            vector::update(out, change, par, |kept, change| {
                penalty * ((1.0 + shift) * change - kept)
            });
        };
        parts.minimize(
            gradient,
            hessian,
            Goal { relative: FORCING, max_steps: MAX_KRYLOV_STEPS, should_stop },
        )
    }

    fn linearize(&self, parts: &mut Parts<'_>, factor: f64, shift: f64) -> Result<(), FactorError> {
        let kept = parts.cones.linearize(factor);
        parts.set_metric(|j| self.penalty * (1.0 + shift.max(LEAST_CURVATURE) - kept[j]))
    }

    fn shift(&self) -> f64 {
        let Trial { feasible, gradient, .. } = &self.current;
        (SHIFT * vector::norm(gradient) / (self.penalty * vector::norm(feasible)))
            .clamp(LEAST_SHIFT, 1.0)
    }

    /// One Newton step, with a search for where the slope has mostly gone.
    fn descend(
        &mut self,
        parts: &mut Parts<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(), FactorError> {
        let shift = self.shift();
        self.linearize(parts, 1.0, shift)?;
        let direction = self.direction(parts, &self.current.gradient, shift, should_stop);
        let (slope, mut length) = (vector::dot(&direction, &self.current.gradient), 1.0);
        for attempt in 0.. {
            let mut feasible = self.current.feasible.clone();
            vector::axpy(length, &direction, &mut feasible);
            let trial = self.evaluate(parts, feasible)?;
            let ratio = vector::dot(&direction, &trial.gradient) / -slope;
            if ratio <= OVERSHOOT || ratio.is_nan() || attempt == MAX_TRIALS || should_stop() {
                self.current = trial;
                break;
            }
            length *= (1.0 / (1.0 + ratio)).sqrt().clamp(0.1, 0.6);
        }
        Ok(())
    }

    /// Minimizes for one multiplier, and moves to the next. Returns the pair before that.
    pub fn iterate(
        &mut self,
        parts: &mut Parts<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Pair, FactorError> {
        let mut steps = 0;
        loop {
            let change = vector::distance(&self.current.pair.z, &self.multiplier, parts.par);
            // Rockafellar's criterion: the error of the minimization is below the step of the multiplier.
            let goal = change * (self.first_penalty / self.penalty).sqrt();
            if vector::norm(&self.current.gradient) <= goal || steps == MAX_STEPS || should_stop() {
                break;
            }
            self.descend(parts, should_stop)?;
            steps += 1;
        }
        let pair = self.current.pair.clone();
        if should_stop() {
            return Ok(pair);
        }
        let distance = vector::distance(&pair.x, &self.current.feasible, parts.par);
        let is_slow = GROWTH * distance > std::mem::replace(&mut self.distance, distance);
        let growth = match steps {
            ..=EASY_STEPS if is_slow && self.penalty < MAX_GROWTH * self.first_penalty => GROWTH,
            MAX_STEPS => 0.5,
            _ => 1.0,
        };
        self.penalty *= growth;
        self.multiplier.clone_from(&pair.z);
        // x − z/ρ has the same eigenvectors for the new multiplier, so a Newton step from x needs no projection.
        let shift = self.shift();
        self.linearize(parts, growth.recip(), shift)?;
        let mut feasible = self.current.feasible.clone();
        let mut gradient = feasible.clone();
        vector::axpy(-1.0, &pair.x, &mut gradient);
        let mut kept = gradient.clone();
        parts.cones.differentiate(&mut kept);
        vector::update(&mut gradient, &kept, parts.par, |gap, kept| self.penalty * (gap - kept));
        vector::axpy(1.0, &self.current.gradient, &mut gradient);
        vector::axpy(1.0, &self.direction(parts, &gradient, shift, should_stop), &mut feasible);
        parts.equations.project(&mut feasible, 1.0);
        self.current = self.evaluate(parts, feasible)?;
        Ok(pair)
    }
}
