//! An augmented Lagrangian method for elementwise weights, bounds and faces.
//!
//! It minimizes `½⟨X − K, Q ∘ (X − K)⟩ + (σ/2) ‖(X − Z/σ)₋‖²` within the limits on the entries. One
//! eigenvalue decomposition gives the next `X`, the next `Z` and the next Hessian.

mod face;
mod iteration;
mod measure;
mod scaling;
mod step;

pub(super) use iteration::Run;

use super::task::{Norm, Task, may_subtract};
use face::Face;
use qsdp_matrix::derivative::smaller_side;
use qsdp_matrix::{Par, dense, eigen, vector};
use std::ops::Range;

/// The problem in `D X D`, for a diagonal `D`. A row's part in the penalty grows with its scale.
struct Lagrangian<'a> {
    task: &'a Task<'a>,
    /// The diagonal of `D`, and what it was at the start.
    scales: Vec<f64>,
    first_scales: Vec<f64>,
    /// Zero on the diagonal.
    weights: Vec<f64>,
    center: Vec<f64>,
    /// In both triangles, with the diagonal and the fixed entries.
    limits: Vec<Limit>,
    face: Face,
    /// What the dual residual is relative to.
    dual_unit: f64,
    par: Par,
}

struct Limit {
    at: usize,
    lower: f64,
    upper: f64,
}

impl Limit {
    /// The end at which the entry is held, if it would otherwise go to `wanted`.
    fn holds(&self, wanted: f64) -> Option<f64> {
        (wanted <= self.lower)
            .then_some(self.lower)
            .or((wanted >= self.upper).then_some(self.upper))
    }
}

/// `X − Z/σ = V Diag(values) Vᵀ`, with `X` and `Z` its positive and negative parts.
struct Parts {
    x: Vec<f64>,
    z: Vec<f64>,
    values: Vec<f64>,
    vectors: Vec<f64>,
}

impl<'a> Lagrangian<'a> {
    /// `None` if the problem does not suit the method.
    pub fn new(task: &'a Task<'a>, par: Par) -> Option<Self> {
        let (n, center) = (task.order, task.center());
        let mut weights: Vec<f64> = match task.norm {
            Norm::Elementwise(h) => h.iter().map(|h| h * h).collect(),
            Norm::Diagonal(u) => u.iter().flat_map(|a| u.iter().map(move |b| a * b)).collect(),
            Norm::Matrix(_) => return None,
        };
        weights.iter_mut().step_by(n + 1).for_each(|weight| *weight = 0.0);
        let fixed = task.fixed.iter().map(|&(i, j)| ((i, j), [center[i + j * n]; 2]));
        let limits = fixed
            .chain(task.bounds.iter().copied())
            .flat_map(|((i, j), ends)| [(i + j * n, ends), (j + i * n, ends)])
            .chain((0..n).map(|i| (i * (n + 1), [1.0 - task.floor; 2])))
            .map(|(at, [lower, upper])| Limit { at, lower, upper })
            .collect();
        let pull = weights.iter().zip(&center).map(|(weight, k)| (weight * k).abs());
        let first_scales = scaling::first_scales(&weights, n)?;
        let mut method = Self {
            task,
            scales: vec![1.0; n],
            first_scales: first_scales.clone(),
            dual_unit: pull.fold(weights.iter().sum::<f64>() / (n * n) as f64, f64::max),
            weights,
            center,
            limits,
            face: Face::default(),
            par,
        };
        method.rescale(&first_scales);
        Some(method)
    }

    /// Multiplies `D`.
    fn rescale(&mut self, factors: &[f64]) {
        let n = self.task.order;
        vector::update(&mut self.scales, factors, Par::Seq, |scale, factor| scale * factor);
        dense::scale_both_sides(&mut self.center, factors);
        let inverse_squares: Vec<f64> = factors.iter().map(|factor| factor.powi(-2)).collect();
        dense::scale_both_sides(&mut self.weights, &inverse_squares);
        for limit in &mut self.limits {
            let factor = factors[limit.at % n] * factors[limit.at / n];
            limit.lower *= factor;
            limit.upper *= factor;
        }
        self.face = Face::new(self.task.null_vectors, &self.scales);
    }

    fn clamp(&self, x: &mut [f64]) {
        for limit in &self.limits {
            x[limit.at] = x[limit.at].clamp(limit.lower, limit.upper);
        }
    }

    /// The eigenvalues to work with, and whether they are the negative ones.
    fn side(&self, values: &[f64], may_flip: bool) -> (Range<usize>, bool) {
        match smaller_side(values) {
            (negative, true) if !may_flip || !self.face.is_whole_cone() => {
                (negative.end..values.len(), false)
            }
            smaller => smaller,
        }
    }

    /// A `rough` split has the errors of single precision, but its `X` is semidefinite too.
    fn split(&self, mut whole: Vec<f64>, penalty: f64, rough: bool) -> Option<Parts> {
        let (n, par) = (self.task.order, self.par);
        let decompose = if rough { eigen::rough_eigenpairs } else { eigen::eigenpairs };
        let (values, vectors) = self.face.eigenpairs(&whole, |w| decompose(w, n, par).ok(), par)?;
        let (side, flipped) = self.side(&values, !rough && may_subtract(&self.scales));
        let mut part = vec![0.0; whole.len()];
        eigen::add_magnitudes(&mut part, &values, &vectors, side, par);
        vector::update(
            &mut whole,
            &part,
            par,
            |whole, part| {
                if flipped { whole + part } else { part - whole }
            },
        );
        let (x, mut z) = if flipped { (whole, part) } else { (part, whole) };
        vector::scale(penalty, &mut z);
        Some(Parts { x, z, values, vectors })
    }

    /// `Q ∘ (X − K) − Z`.
    fn gradient(&self, x: &[f64], z: &[f64]) -> Vec<f64> {
        let data = self.weights.iter().zip(&self.center);
        x.iter().zip(z).zip(data).map(|((x, z), (weight, k))| weight * (x - k) - z).collect()
    }

    fn objective(&self, x: &[f64]) -> f64 {
        let data = self.weights.iter().zip(&self.center);
        0.5 * x.iter().zip(data).map(|(x, (weight, k))| weight * (x - k).powi(2)).sum::<f64>()
    }
}
