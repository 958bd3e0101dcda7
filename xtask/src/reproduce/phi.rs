//! The stopping rule of SDPT3, which three of the papers share.

use anyhow::Result;
use qsdp::{Iteration, Observer, Problem, Settings, Summary};
use qsdp_matrix::vector;

/// The best iterate by `φ`: the largest of the relative `⟨X, Z⟩` and of the residuals, which are relative to
/// 2-norms rather than to maxima.
pub struct Phi {
    weights: [f64; 2],
    goal: f64,
    pub value: f64,
    pub residual: f64,
    /// The absolute `⟨X, Z⟩`.
    pub gap: f64,
    /// The gap, the residual and `φ` of every iterate.
    history: Vec<[f64; 3]>,
}

impl Phi {
    /// Solves until `φ < goal`, or until progress ends.
    pub fn solve(problem: &Problem, settings: Settings, goal: f64) -> Result<(Self, Summary)> {
        let largest = |values: &mut dyn Iterator<Item = f64>| {
            values.fold(0.0, |top: f64, value| top.max(value.abs()))
        };
        let cost = largest(&mut problem.cost().triplets().map(|triplet| triplet.entry.value));
        let weights = [
            (1.0 + vector::max_norm(problem.rhs())) / (1.0 + vector::norm(problem.rhs())),
            (1.0 + cost) / (1.0 + problem.cost().norms()[0]),
        ];
        let mut phi = Self {
            weights,
            goal,
            value: f64::INFINITY,
            residual: f64::NAN,
            gap: f64::NAN,
            history: vec![],
        };
        let summary =
            *qsdp::solve_observed(problem, &settings.tolerance(goal), &mut phi)?.summary();
        Ok((phi, summary))
    }

    /// The first iteration with this gap and this residual, or less; or with at most twice the best `φ`, if the goal
    /// was out of reach. Rounding error then moves the best one about for as long as the run lasts.
    pub fn first_within(&self, [gap, residual]: [f64; 2]) -> Option<usize> {
        let level = if self.value < self.goal { self.value } else { 2.0 * self.value };
        let is_within =
            |errors: &[f64; 3]| errors[0] <= gap && errors[1] <= residual.max(self.goal);
        self.history.iter().position(|errors| is_within(errors) || errors[2] <= level)
    }
}

impl Observer for Phi {
    fn iteration(&mut self, state: &Iteration) {
        let residual =
            (self.weights[0] * state.primal_error).max(self.weights[1] * state.dual_error);
        let gap = state.complementarity
            * (1.0 + state.primal_objective.abs() + state.dual_objective.abs());
        self.history.push([gap, residual, state.complementarity.max(residual)]);
        if state.complementarity.max(residual) < self.value {
            self.value = state.complementarity.max(residual);
            self.residual = residual;
            self.gap = gap;
        }
    }

    fn should_stop(&mut self) -> bool {
        self.value < self.goal
    }
}
