//! A nearest correlation problem after validation.

use super::restrictions::Restrictions;
use super::statement::{NearestCorrelation, Weighting};
use crate::input::{self, invalid};
pub(super) use qsdp_alm::correlation::Norm;
use qsdp_alm::correlation::{self, Nearest, Route};
use qsdp_driver::Budget;
use qsdp_ipm::{Settings, SolveError};
use qsdp_matrix::dense::below_diagonal;
use qsdp_matrix::dense::{self, square};

#[derive(Clone)]
pub(super) struct Task {
    pub order: usize,
    /// `K`, with zeros for its unknown entries and ones for those on the diagonal.
    pub target: Vec<f64>,
    pub norm: Norm,
    pub restrictions: Restrictions,
    pub floor: f64,
}

impl Task {
    /// `target` is the symmetric `K`, with NaN for its unknown entries.
    pub fn new(problem: &NearestCorrelation<'_>, mut target: Vec<f64>) -> Result<Self, SolveError> {
        let (n, floor) = (problem.matrix.nrows(), problem.min_eigenvalue);
        if !(0.0..=1.0).contains(&floor) {
            return invalid(format!(
                "the smallest eigenvalue of a correlation matrix is from 0 to 1, so it cannot be {floor}"
            ));
        }
        for at in (0..n * n).step_by(n + 1) {
            target[at] = if target[at].is_nan() { 1.0 } else { target[at] };
        }
        let complete = !target.iter().any(|value| value.is_nan());
        let norm = norm(problem.weighting, &target, complete)?;
        let restrictions = Restrictions::new(problem, &target)?;
        target.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        Ok(Self { order: n, target, norm, restrictions, floor })
    }

    /// The problem on these ascending `variables` alone.
    pub fn among(&self, variables: &[usize]) -> Self {
        let part = |matrix: &[f64]| dense::principal(matrix, variables);
        Self {
            order: variables.len(),
            target: part(&self.target),
            norm: match &self.norm {
                Norm::Diagonal(u) => Norm::Diagonal(variables.iter().map(|&i| u[i]).collect()),
                Norm::Matrix(u) => Norm::Matrix(part(u)),
                Norm::Elementwise(h) => Norm::Elementwise(part(h)),
            },
            restrictions: self.restrictions.among(variables),
            floor: self.floor,
        }
    }

    /// The problem as `qsdp-alm` takes it.
    pub fn special(&self) -> correlation::Task<'_> {
        let mut special = correlation::Task::new(&self.target, &self.norm);
        special.fixed = &self.restrictions.fixed;
        special.bounds = &self.restrictions.bounds;
        special.floor = self.floor;
        special
    }

    /// Solves the convex problem. `settings` are for the interior-point method.
    pub fn solve(
        &self,
        route: Route,
        settings: &Settings,
        budget: Budget<'_>,
    ) -> Result<Nearest, SolveError> {
        let interior_point = |problem: &_| input::solve_centrally(problem, settings, budget);
        correlation::nearest(self.special(), route, interior_point, budget)
    }
}

fn norm(weighting: Weighting<'_>, target: &[f64], complete: bool) -> Result<Norm, SolveError> {
    let n = target.len().isqrt();
    let diagonal = match weighting {
        Weighting::None => vec![1.0; n],
        Weighting::Elementwise(h) => {
            let weights = input::elementwise_weights(Some(h), target)?;
            let common = weights[0];
            if common == 0.0 || weights.iter().any(|&weight| weight != common) {
                return Ok(Norm::Elementwise(weights));
            }
            vec![common; n]
        }
        Weighting::Diagonal(u) => u.to_vec(),
        Weighting::Matrix(u) => {
            let u = input::symmetric(u, n, "the matrix weight")?;
            if let Some(at) = u.iter().position(|value| value.is_nan()) {
                return invalid(format!("{} of the matrix weight is unknown", input::place(at, n)));
            }
            if below_diagonal(n).any(|(i, j)| u[i + j * n] != 0.0) {
                let cause = "a full matrix weight cannot be used with unknown entries; use elementwise or diagonal weights";
                return if complete { Ok(Norm::Matrix(u)) } else { invalid(cause.into()) };
            }
            u.into_iter().step_by(n + 1).collect()
        }
    };
    if diagonal.len() != n {
        return invalid(format!("there are {} weights for {n} variables", diagonal.len()));
    }
    if let Some(i) = diagonal.iter().position(|u| !(0.0..1e100).contains(u)) {
        return invalid(format!(
            "the weight of variable {} is {}; it must be finite and not negative",
            i + 1,
            diagonal[i]
        ));
    }
    if complete && diagonal.iter().all(|&u| u > 0.0) {
        return Ok(Norm::Diagonal(diagonal));
    }
    let mut weights = vec![0.0; n * n];
    dense::fill_from_pairs(&mut weights, &diagonal, |a, b| (a * b).sqrt());
    input::elementwise_weights(Some(square(&weights, n)), target).map(Norm::Elementwise)
}
