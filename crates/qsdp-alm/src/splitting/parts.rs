//! The three parts of a problem, and what both phases do with them.

use super::cones::{Cones, ENTRY_FLOPS};
use super::equations::Equations;
use super::objective::Objective;
use qsdp_krylov::{Identity, Options, Pcg, symmetric_fn};
use qsdp_matrix::{FactorError, Par, vector};

pub(super) struct Parts<'a> {
    pub objective: Objective<'a>,
    pub equations: Equations,
    pub cones: Cones,
    pub pcg: Pcg<f64>,
    pub krylov_steps: usize,
    pub flops: f64,
    pub par: Par,
}

/// `x` and `z`, which are in their cones and complementary.
#[derive(Clone, Default)]
pub(super) struct Pair {
    pub x: Vec<f64>,
    pub z: Vec<f64>,
}

/// When conjugate gradients stop.
pub(super) struct Goal<'a> {
    pub relative: f64,
    pub max_steps: usize,
    pub should_stop: &'a dyn Fn() -> bool,
}

impl Parts<'_> {
    /// What a step of the first phase costs.
    pub fn step_flops(&self) -> f64 {
        self.cones.flops + self.pass_flops()
    }

    fn pass_flops(&self) -> f64 {
        ENTRY_FLOPS * (4.0 * self.equations.cost().1 + 20.0 * self.objective.slope.len() as f64)
    }

    /// The pair with `x − z / penalty = whole`.
    pub fn split(
        &mut self,
        whole: &[f64],
        penalty: f64,
        allowed: f64,
    ) -> Result<Pair, FactorError> {
        let x = self.cones.project(whole, allowed)?;
        let z = x.iter().zip(whole).map(|(x, whole)| penalty * (x - whole)).collect();
        self.flops += self.step_flops();
        Ok(Pair { x, z })
    }

    /// Makes the metric of the equations that of `Q + Diag(added)`.
    pub fn set_metric(&mut self, added: impl Fn(usize) -> f64) -> Result<(), FactorError> {
        let mut weights = self.objective.curvature();
        weights.iter_mut().enumerate().for_each(|(j, value)| *value = (*value + added(j)).recip());
        // Only ratios matter to the factor.
        if weights != self.equations.weights {
            self.flops += 2.0 * self.equations.cost().0 + self.pass_flops();
            self.equations.factor(weights, self.par)?;
        }
        Ok(())
    }

    /// Replaces `gradient` by what is left of it after `Aᵀy` is taken away, and returns the best `y` for that.
    pub fn reduce(&mut self, gradient: &mut [f64]) -> Vec<f64> {
        vector::update(gradient, &self.equations.weights, self.par, |value, weight| {
            -value * weight
        });
        let mut y = vec![0.0; self.equations.rhs.len()];
        self.equations.project_with(gradient, 0.0, |row, part| y[row] += part);
        vector::update(gradient, &self.equations.weights, self.par, |value, weight| {
            -value / weight
        });
        y
    }

    /// The `d` with `A d = 0` that minimizes `gradientᵀd + ½ dᵀ(Q + H) d`, where `rest(cones, d, out)` sets
    /// `out = H d`. The metric of the equations is the preconditioner.
    pub fn minimize(
        &mut self,
        gradient: &[f64],
        mut rest: impl FnMut(&mut Cones, &[f64], &mut [f64]),
        goal: Goal<'_>,
    ) -> Vec<f64> {
        let Self { objective, equations, cones, pcg, par, .. } = self;
        let (roots, par): (Vec<f64>, _) =
            (equations.weights.iter().map(|weight| weight.sqrt()).collect(), *par);
        // In t = D^−½ d the projection is orthogonal, so it is part of a symmetric operator.
        let mut project = |values: &mut [f64]| {
            vector::update(values, &equations.weights, par, |value, weight| value * weight);
            equations.project(values, 0.0);
            vector::update(values, &roots, par, |value, root| value / root);
        };
        let (mut rhs, mut change, mut solution) = (gradient.to_vec(), roots.clone(), roots.clone());
        project(&mut rhs);
        let operator = symmetric_fn(rhs.len(), |input: &[f64], out: &mut [f64]| {
            change
                .iter_mut()
                .zip(input.iter().zip(&roots))
                .for_each(|(change, (input, root))| *change = input * root);
            rest(cones, &change, out);
            objective.add_image(&change, out);
            project(out);
        });
        let mut rule = |_: &qsdp_krylov::Progress<'_, f64>| (goal.should_stop)();
        let options = Options::new()
            .confirm(false)
            .relative_tolerance(goal.relative)
            .max_steps(goal.max_steps)
            .stop_when(&mut rule);
        let steps = pcg
            .solve(operator, Identity, &rhs, &mut solution, options)
            .map_or(0, |stats| stats.steps);
        vector::update(&mut solution, &roots, par, |value, root| -value * root);
        equations.project(&mut solution, 0.0);
        self.krylov_steps += steps;
        self.flops += steps as f64 * (0.06 * self.cones.flops + 0.5 * self.pass_flops());
        solution
    }
}
