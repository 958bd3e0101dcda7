//! A nearest correlation problem after validation.

use super::restrictions::Restrictions;
use super::statement::{NearestCorrelation, Weighting};
use crate::input::{self, below_diagonal, invalid};
use qsdp_alm::correlation;
pub(super) use qsdp_alm::correlation::Norm;
use qsdp_ipm::SolveError;
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Par, vector};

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
        let part = |matrix: &[f64]| input::principal(matrix, variables);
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

    /// The restricted entries below the diagonal, and the limits of each.
    pub fn limits(&self) -> impl Iterator<Item = ((usize, usize), [f64; 2])> + Clone {
        let Restrictions { fixed, bounds } = &self.restrictions;
        let value = |(i, j): (usize, usize)| self.target[i + j * self.order];
        fixed.iter().map(move |&at| (at, [value(at); 2])).chain(bounds.iter().copied())
    }

    /// The entries that have only one value to take.
    pub fn pinned(&self) -> impl Iterator<Item = ((usize, usize), f64)> + Clone {
        self.limits().filter(|(_, [lower, upper])| lower == upper).map(|(at, ends)| (at, ends[0]))
    }

    /// The matrix within the limits that is nearest to the identity.
    pub fn inner_point(&self) -> Vec<f64> {
        let (n, mut inner) = (self.order, dense::scaled_identity(self.order, 1.0));
        for ((i, j), [lower, upper]) in self.limits() {
            inner[i + j * n] = 0.0_f64.clamp(lower, upper);
        }
        dense::mirror_lower(&mut inner, n);
        inner
    }

    /// The problem as `qsdp-alm` takes it.
    pub fn special(&self) -> correlation::Task<'_> {
        let mut special = correlation::Task::new(&self.target, &self.norm);
        special.fixed = &self.restrictions.fixed;
        special.bounds = &self.restrictions.bounds;
        special.floor = self.floor;
        special
    }

    /// Whether `matrix`, which has a unit diagonal, has the fixed entries and keeps to the bounds.
    fn admits(&self, matrix: &[f64]) -> bool {
        self.limits()
            .all(|((i, j), [lower, upper])| (lower..=upper).contains(&matrix[i + j * self.order]))
    }

    /// The answer when `K` is valid already, but perhaps for its diagonal, or a floor of one leaves
    /// only the identity. `smallest` is the smallest eigenvalue of `K`.
    pub fn answer_without_solving(&self, smallest: f64) -> Option<Vec<f64>> {
        let n = self.order;
        let largest_change = self
            .target
            .iter()
            .step_by(n + 1)
            .fold(0.0_f64, |largest, value| largest.max(1.0 - value));
        // No correlation matrix has a norm above n.
        let rounding = |matrix: &[f64]| 4.0 * f64::EPSILON * vector::norm(matrix).min(n as f64);
        let reachable = smallest + largest_change >= self.floor - rounding(&self.target);
        let mut matrix = (reachable || self.floor == 1.0 || n == 1).then(|| self.target.clone())?;
        let unit =
            matrix.iter().step_by(n + 1).all(|value| (value - 1.0).abs() <= 4.0 * f64::EPSILON);
        matrix.iter_mut().step_by(n + 1).for_each(|value| *value = 1.0);
        let definite = || input::is_above(matrix.clone(), self.floor - rounding(&matrix), Par::Seq);
        // Only a full matrix weight lets the diagonal pull on the other entries.
        let separable = !matches!(self.norm, Norm::Matrix(_));
        if reachable && (unit || (separable && definite())) && self.admits(&matrix) {
            return Some(matrix);
        }
        let identity = (self.floor == 1.0 || n == 1).then(|| dense::scaled_identity(n, 1.0))?;
        self.admits(&identity).then_some(identity)
    }

    /// The weighted norm of `a − b`.
    pub fn distance(&self, a: &[f64], b: &[f64], par: Par) -> f64 {
        let n = self.order;
        match &self.norm {
            Norm::Elementwise(weights) => input::weighted_distance(weights, a, b),
            Norm::Diagonal(u) => {
                let column = |j: usize| {
                    u[j] * (0..n).map(|i| u[i] * (a[i + j * n] - b[i + j * n]).powi(2)).sum::<f64>()
                };
                (0..n).map(column).sum::<f64>().sqrt()
            }
            Norm::Matrix(u) => {
                let difference: Vec<f64> = a.iter().zip(b).map(|(a, b)| a - b).collect();
                let mut image = difference.clone();
                dense::congruence(&mut image, square(u, n), &mut vec![0.0; n * n], par);
                vector::dot(&image, &difference).max(0.0).sqrt()
            }
        }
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
