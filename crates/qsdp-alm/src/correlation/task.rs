//! The problem.

use qsdp_matrix::dense::{self, below_diagonal, square};
use qsdp_matrix::{Par, factor, vector};

/// How the distance is measured. Matrices are column-major.
#[derive(Clone)]
pub enum Norm {
    /// `‖U^½ · U^½‖_F` for a positive diagonal `U`; all ones when there are no weights.
    Diagonal(Vec<f64>),
    /// `‖U^½ · U^½‖_F`.
    Matrix(Vec<f64>),
    /// `‖H ∘ ·‖_F`.
    Elementwise(Vec<f64>),
}

/// The `X ⪰ floor · I` with a unit diagonal that is nearest to a symmetric `K`.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Task<'a> {
    pub(super) order: usize,
    pub(super) target: &'a [f64],
    pub(super) norm: &'a Norm,
    /// Distinct entries below the diagonal that keep their values.
    pub fixed: &'a [(usize, usize)],
    /// Other distinct entries below the diagonal, and the limits between which they stay.
    pub bounds: &'a [((usize, usize), [f64; 2])],
    /// Independent columns that the fixed entries make null vectors of `X − floor · I`.
    pub null_vectors: &'a [f64],
    /// The least eigenvalue.
    pub floor: f64,
    /// What the gap is relative to beside the objectives.
    pub objective_floor: f64,
}

impl<'a> Task<'a> {
    /// The problem for the column-major `target`, without fixed entries.
    pub fn new(target: &'a [f64], norm: &'a Norm) -> Self {
        Self {
            order: target.len().isqrt(),
            target,
            norm,
            fixed: &[],
            bounds: &[],
            null_vectors: &[],
            floor: 0.0,
            objective_floor: 1.0,
        }
    }

    /// `K − floor · I`. Its diagonal matters to a full matrix weight alone; otherwise it is the wanted one.
    pub fn center(&self) -> Vec<f64> {
        let (mut center, full) = (self.target.to_vec(), matches!(self.norm, Norm::Matrix(_)));
        center
            .iter_mut()
            .step_by(self.order + 1)
            .for_each(|value| *value = if full { *value } else { 1.0 } - self.floor);
        center
    }

    /// The restricted entries below the diagonal, and the limits of each.
    pub fn limits(&self) -> impl Iterator<Item = ((usize, usize), [f64; 2])> + Clone + use<'a> {
        let Self { fixed, bounds, target, order, .. } = *self;
        fixed
            .iter()
            .map(move |&(i, j)| ((i, j), [target[i + j * order]; 2]))
            .chain(bounds.iter().copied())
    }

    /// The entries that have only one value to take.
    pub fn pinned(&self) -> impl Iterator<Item = ((usize, usize), f64)> + Clone + use<'a> {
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

    /// The weight of the entries that count least, of those that count at all.
    pub(super) fn light_weight(&self) -> f64 {
        let n = self.order;
        let least = |weights: &mut dyn Iterator<Item = f64>| {
            weights.filter(|&weight| weight > 0.0).reduce(f64::min)
        };
        let light = match self.norm {
            Norm::Elementwise(h) => least(&mut below_diagonal(n).map(|(i, j)| h[i + j * n])),
            Norm::Diagonal(u) => least(&mut u.iter().copied()),
            Norm::Matrix(u) => least(&mut u.iter().step_by(n + 1).copied()),
        };
        light.unwrap_or(1.0)
    }

    /// The same with a gap that is relative to the objective, down to tiny distances in the light entries, or to the
    /// rounding of the heavy ones. Zero weights often allow a distance of zero, which needs a higher floor.
    pub(super) fn with_relative_gap(self, par: Par) -> Self {
        let n = self.order;
        let may_vanish = matches!(self.norm, Norm::Elementwise(h) if below_diagonal(n).any(|(i, j)| h[i + j * n] == 0.0));
        let whole = self.distance(self.target, &vec![0.0; n * n], par);
        let light = whole.min(self.light_weight() * vector::norm(self.target));
        let least = (light * if may_vanish { 1e-3 } else { 1e-7 }).max(1e-12 * whole);
        let objective_floor = if least > 0.0 { least.powi(2).max(f64::MIN_POSITIVE) } else { 1.0 };
        Self { objective_floor, ..self }
    }

    pub(super) fn is_restricted(&self) -> bool {
        !(self.fixed.is_empty() && self.bounds.is_empty())
    }

    /// Whether `matrix`, which has a unit diagonal, has the fixed entries and keeps to the bounds.
    fn admits(&self, matrix: &[f64]) -> bool {
        self.limits()
            .all(|((i, j), [lower, upper])| (lower..=upper).contains(&matrix[i + j * self.order]))
    }

    /// The answer when `K` is valid already, but perhaps for its diagonal, or a floor of one leaves
    /// only the identity. `smallest` is the smallest eigenvalue of `K`.
    pub(super) fn answer_without_solving(&self, smallest: f64) -> Option<Vec<f64>> {
        let n = self.order;
        let largest_change = self
            .target
            .iter()
            .step_by(n + 1)
            .fold(0.0_f64, |largest, value| largest.max(1.0 - value));
        // No correlation matrix has a norm above n.
        let rounding = |matrix: &[f64]| 4.0 * f64::EPSILON * vector::norm(matrix).min(n as f64);
        let reachable = smallest + largest_change >= self.floor - rounding(self.target);
        let mut matrix =
            (reachable || self.floor == 1.0 || n == 1).then(|| self.target.to_vec())?;
        let unit =
            matrix.iter().step_by(n + 1).all(|value| (value - 1.0).abs() <= 4.0 * f64::EPSILON);
        matrix.iter_mut().step_by(n + 1).for_each(|value| *value = 1.0);
        let definite =
            || factor::is_above(matrix.clone(), self.floor - rounding(&matrix), Par::Seq);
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
        match self.norm {
            Norm::Elementwise(weights) => {
                let terms =
                    weights.iter().zip(a.iter().zip(b)).filter(|(weight, _)| **weight > 0.0);
                terms.fold(0.0, |sum, (weight, (a, b))| sum + (weight * (a - b)).powi(2)).sqrt()
            }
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

/// Whether a semidefinite part may be formed as a difference, in a variable that is scaled on both sides by
/// `scales`. Undoing the scaling magnifies the rounding error by the square of their spread.
pub(super) fn may_subtract(scales: &[f64]) -> bool {
    const SPREAD: f64 = 100.0;
    let largest = vector::max_norm(scales);
    scales.iter().all(|scale| SPREAD * scale >= largest)
}
