//! The dual function: one eigenvalue decomposition per value of `y`.

use crate::correlation::task::{Norm, Task, may_subtract};
use qsdp_matrix::dense::{self, congruence, scale_both_sides, square, square_mut};
use qsdp_matrix::derivative::smaller_side;
use qsdp_matrix::{Par, eigen, factor, vector};
use std::ops::Range;

/// A matrix weight whose Cholesky pivots spread further than this is too near singular to invert.
const PIVOT_SPREAD: f64 = 1e4;

/// Single precision serves from this order on, for relative residuals above the second figure.
pub(super) const ROUGH_ORDER: usize = 200;
const ROUGH: f64 = 1e-6;

/// `L⁻ᵀ`, which takes the weighted variable back to `X`.
enum Root {
    Diagonal(Vec<f64>),
    Full(Vec<f64>),
}

pub(super) struct Metric {
    pub order: usize,
    /// The constrained positions, of which the first are the diagonal.
    pub entries: Vec<(usize, usize)>,
    /// `A (U⁻¹ ⊛ U⁻¹) Aᵀ`, where that is diagonal.
    pub curvature: Option<Vec<f64>>,
    /// `b`, and `b − A(K)`.
    wanted: Vec<f64>,
    offset: Vec<f64>,
    /// `Lᵀ K L`, with the floor taken off `K`.
    center: Vec<f64>,
    root: Root,
}

pub(super) struct Projection {
    pub y: Vec<f64>,
    /// The smallest eigenvalue of `W` at the `y` that was asked for.
    pub smallest: f64,
    /// The eigenvalues of `W` in ascending order, and `L⁻ᵀ` times its eigenvectors.
    pub values: Vec<f64>,
    pub vectors: Vec<f64>,
    /// The eigenvalues to work with: the positive ones, or the others if they are fewer and may be used.
    pub side: Range<usize>,
    pub flipped: bool,
    /// Whether it has the errors of single precision.
    pub rough: bool,
    /// `b − A(X)`, the gradient of the dual objective.
    pub residual: Vec<f64>,
    pub dual_objective: f64,
}

impl Metric {
    pub fn new(task: &Task<'_>, par: Par) -> Option<Self> {
        let (n, mut center) = (task.order, task.center());
        let entries: Vec<(usize, usize)> =
            (0..n).map(|i| (i, i)).chain(task.fixed.iter().copied()).collect();
        let wanted: Vec<f64> = entries
            .iter()
            .map(|&(i, j)| if i == j { 1.0 - task.floor } else { center[i + j * n] })
            .collect();
        let offset = entries
            .iter()
            .zip(&wanted)
            .map(|(&(i, j), wanted)| wanted - center[i + j * n])
            .collect();
        let (root, curvature) = match task.norm {
            Norm::Elementwise(_) => return None,
            Norm::Diagonal(u) => {
                let roots: Vec<f64> = u.iter().map(|u| u.sqrt()).collect();
                scale_both_sides(&mut center, &roots);
                let curvature = entries
                    .iter()
                    .map(|&(i, j)| if i == j { 1.0 } else { 0.5 } / (u[i] * u[j]))
                    .collect();
                (Root::Diagonal(roots.iter().map(|root| root.recip()).collect()), Some(curvature))
            }
            Norm::Matrix(u) => {
                let (mut lower, mut inverse) = (u.clone(), dense::scaled_identity(n, 1.0));
                factor::cholesky(&mut lower, n, par).ok()?;
                factor::clear_upper(&mut lower, n);
                let largest = vector::max_norm(&lower);
                lower
                    .iter()
                    .step_by(n + 1)
                    .all(|pivot| PIVOT_SPREAD * pivot > largest)
                    .then_some(())?;
                congruence(&mut center, square(&lower, n).transpose(), &mut vec![0.0; n * n], par);
                factor::solve_lower_transposed_matrix(&lower, square_mut(&mut inverse, n), par);
                (Root::Full(inverse), None)
            }
        };
        Some(Self { order: n, entries, curvature, wanted, offset, center, root })
    }

    /// `W`, and `‖W − Lᵀ K L‖²`.
    pub fn shifted(&self, y: &[f64], par: Par) -> (Vec<f64>, f64) {
        let n = self.order;
        let add = |out: &mut [f64], scale: &dyn Fn(usize) -> f64| {
            for (&(i, j), y) in self.entries.iter().zip(y) {
                [i + j * n, j + i * n]
                    .into_iter()
                    .for_each(|at| out[at] += 0.5 * y * scale(i) * scale(j));
            }
        };
        match &self.root {
            Root::Diagonal(scales) => {
                let mut w = self.center.clone();
                add(&mut w, &|i| scales[i]);
                (
                    w,
                    y.iter()
                        .zip(self.curvature.iter().flatten())
                        .map(|(y, curvature)| curvature * y * y)
                        .sum(),
                )
            }
            Root::Full(root) => {
                let mut w = vec![0.0; n * n];
                add(&mut w, &|_| 1.0);
                congruence(&mut w, square(root, n).transpose(), &mut vec![0.0; n * n], par);
                let size = vector::dot(&w, &w);
                vector::axpy(1.0, &self.center, &mut w);
                (w, size)
            }
        }
    }

    /// Single precision is tried first if the `expected` relative residual is far above its errors.
    pub fn project(&self, y: Vec<f64>, expected: f64, par: Par) -> Option<Projection> {
        let rough = (self.order >= ROUGH_ORDER
            && matches!(self.root, Root::Diagonal(_))
            && expected > ROUGH)
            .then(|| self.decompose(y.clone(), true, par))
            .flatten();
        rough
            .filter(|rough| self.relative_residual(rough) > 0.1 * ROUGH)
            .or_else(|| self.decompose(y, false, par))
    }

    /// The weighted residual over the norm of `W`.
    pub fn relative_residual(&self, projection: &Projection) -> f64 {
        let squares = projection
            .residual
            .iter()
            .zip(self.curvature.iter().flatten())
            .map(|(r, curvature)| r * r / curvature);
        squares.sum::<f64>().sqrt() / vector::max_norm(&projection.values)
    }

    fn decompose(&self, y: Vec<f64>, rough: bool, par: Par) -> Option<Projection> {
        let (n, (mut w, mut shift), mut y) = (self.order, self.shifted(&y, par), y);
        let (mut values, mut vectors) =
            if rough { eigen::rough_eigenpairs(&w, n, par) } else { eigen::eigenpairs(&w, n, par) }
                .ok()?;
        let (lowest, mut image) = (&vectors[..n], vec![0.0; n]);
        dense::symmetric_times_vector(&mut image, &w, lowest, Par::Seq);
        let smallest = vector::dot(lowest, &image) / vector::dot(lowest, lowest);
        match &self.root {
            Root::Diagonal(scales) => {
                vectors.chunks_exact_mut(n).for_each(|column| {
                    vector::update(column, scales, Par::Seq, |value, scale| value * scale)
                });
                // Adding a multiple of the identity to W keeps its eigenvectors, so the best one is free.
                let offset = level(
                    &values,
                    scales.iter().zip(&self.wanted).map(|(scale, b)| b / (scale * scale)).sum(),
                );
                values.iter_mut().for_each(|value| *value += offset);
                for (y, scale) in y.iter_mut().zip(scales) {
                    shift += offset * (2.0 * *y * scale * scale + offset);
                    *y += offset / (scale * scale);
                }
            }
            Root::Full(root) => {
                dense::multiply(square_mut(&mut w, n), square(root, n), square(&vectors, n), par);
                vectors = w;
            }
        }
        let negative = values.partition_point(|&value| value <= 0.0);
        let (flipped, side, mut residual) = match (&self.curvature, &self.root) {
            (Some(curvature), Root::Diagonal(scales))
                if smaller_side(&values).1 && may_subtract(scales) =>
            {
                (
                    true,
                    0..negative,
                    (0..y.len()).map(|k| self.offset[k] - curvature[k] * y[k]).collect(),
                )
            }
            _ => (false, negative..n, self.wanted.clone()),
        };
        for (value, column) in
            values[side.clone()].iter().zip(vectors.chunks_exact(n).skip(side.start))
        {
            residual
                .iter_mut()
                .zip(&self.entries)
                .for_each(|(r, &(i, j))| *r -= value.abs() * column[i] * column[j]);
        }
        let dual_objective = 0.5 * (vector::norm(&values[..negative]).powi(2) - shift)
            + vector::dot(&y, &self.offset);
        Some(Projection {
            rough,
            smallest,
            y,
            values,
            vectors,
            side,
            flipped,
            residual,
            dual_objective,
        })
    }

    /// The diagonal of `L⁻ᵀ`, if that is all of it.
    pub fn root_scales(&self) -> Option<&[f64]> {
        match &self.root {
            Root::Diagonal(scales) => Some(scales),
            Root::Full(_) => None,
        }
    }

    /// `b − A(X)`.
    pub fn residual(&self, x: impl Fn((usize, usize)) -> f64) -> Vec<f64> {
        self.wanted.iter().zip(&self.entries).map(|(b, &place)| b - x(place)).collect()
    }

    /// `X`, less the floor.
    pub fn matrix(&self, projection: &Projection, par: Par) -> Vec<f64> {
        let (n, side) = (self.order, projection.side.clone());
        let mut x = match &self.root {
            Root::Diagonal(scales) if projection.flipped => {
                let mut w = self.shifted(&projection.y, par).0;
                scale_both_sides(&mut w, scales);
                w
            }
            _ => vec![0.0; n * n],
        };
        eigen::add_magnitudes(&mut x, &projection.values, &projection.vectors, side, par);
        x
    }
}

/// The `t` for which the positive parts of the ascending `values + t` sum to `trace`.
fn level(values: &[f64], trace: f64) -> f64 {
    let sums = values.iter().rev().scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    sums.zip(1..).map(|(sum, count)| (trace - sum) / f64::from(count)).fold(f64::INFINITY, f64::min)
}
