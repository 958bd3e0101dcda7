//! The distance as a function of the loadings.
//!
//! The variables are a row `u` per variable, which counts by its direction alone. With factors, `u` has one more coordinate
//! than the loadings, for the variable's own noise; the ball that those must stay in is then a sphere too.

use crate::correlation::task::{Norm, Task};
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Mat, MatMut, MatRef, Par, parallel, vector};

/// The columns of `X` that are formed at a time, and stay in cache.
const TILE: usize = 32;

/// An entry's limits, and their multiplier in the augmented Lagrangian.
#[derive(Clone, Copy)]
struct Limit {
    row: usize,
    ends: [f64; 2],
    multiplier: f64,
}

impl Limit {
    /// The next multiplier at the value `x`.
    fn force(&self, x: f64, penalty: f64) -> f64 {
        let shifted = x + self.multiplier / penalty;
        penalty * (shifted - shifted.clamp(self.ends[0], self.ends[1]))
    }
}

/// Half the squared distance off the diagonal, over `unit`, and the augmented Lagrangian of the limits.
pub(super) struct Function<'a> {
    task: &'a Task<'a>,
    /// `Q` entry by entry, or `U`; scaled to a mean of one.
    weights: Vec<f64>,
    pub unit: f64,
    /// Column by column, in both triangles.
    limits: Vec<Vec<Limit>>,
    pub penalty: f64,
    /// The coordinates of `u` beyond the loadings, and the longest that a row of those can be.
    pub noise: usize,
    radius: f64,
    par: Par,
}

impl<'a> Function<'a> {
    pub fn new(task: &'a Task<'a>, has_noise: bool, par: Par) -> Self {
        let n = task.order;
        let mut weights: Vec<f64> = match task.norm {
            Norm::Elementwise(h) => h.iter().map(|h| h * h).collect(),
            Norm::Diagonal(u) => u.iter().flat_map(|a| u.iter().map(move |b| a * b)).collect(),
            Norm::Matrix(u) => u.clone(),
        };
        let is_congruence = matches!(task.norm, Norm::Matrix(_));
        let mean = match is_congruence {
            true => weights.iter().step_by(n + 1).sum::<f64>() / n as f64,
            false => {
                weights.iter_mut().step_by(n + 1).for_each(|weight| *weight = 0.0);
                weights.iter().sum::<f64>() / (n * n) as f64
            }
        };
        let mean = if mean > 0.0 { mean } else { 1.0 };
        vector::scale(mean.recip(), &mut weights);
        let mut limits = vec![vec![]; n];
        for ((i, j), ends) in task.limits() {
            limits[j].push(Limit { row: i, ends, multiplier: 0.0 });
            limits[i].push(Limit { row: j, ends, multiplier: 0.0 });
        }
        Self {
            task,
            weights,
            unit: if is_congruence { mean * mean } else { mean },
            limits,
            penalty: 1.0,
            noise: usize::from(has_noise),
            radius: (1.0 - task.floor).sqrt(),
            par,
        }
    }

    pub fn order(&self) -> usize {
        self.task.order
    }

    /// `Lᵀ`: a column per variable.
    pub fn loadings(&self, u: &[f64]) -> Mat<f64> {
        let width = u.len() / self.order();
        let scales: Vec<f64> =
            u.chunks_exact(width).map(|row| self.radius / vector::norm(row)).collect();
        Mat::from_fn(width - self.noise, self.order(), |k, i| scales[i] * u[k + i * width])
    }

    /// The `u` of these loadings. A row is as long as the root of its weight, which evens out the curvature.
    pub fn variables(&self, loadings: MatRef<'_, f64>) -> Vec<f64> {
        /// The least noise: at zero, its gradient would vanish.
        const NOISE: f64 = 1e-4;
        let (n, mut u) = (self.order(), vec![]);
        for (i, column) in loadings.col_iter().enumerate() {
            let mut row: Vec<f64> = column.iter().map(|value| value / self.radius).collect();
            let square = vector::dot(&row, &row);
            row.extend((self.noise > 0).then(|| (1.0 - square).max(NOISE).sqrt()));
            row[0] += if square > 0.0 { 0.0 } else { NOISE };
            let weight = match self.task.norm {
                Norm::Matrix(_) => self.weights[i * (n + 1)],
                _ => self.weights[i * n..][..n].iter().sum::<f64>() / n as f64,
            };
            let held = self.penalty * self.limits[i].len().min(loadings.nrows()) as f64 / n as f64;
            let length = (weight + held).max(NOISE).sqrt() / vector::norm(&row);
            u.extend(row.iter().map(|value| length * value));
        }
        u
    }

    /// Turns the columns of `L Lᵀ` from `first` on into those of the gradient in `X`, and returns their part of the value.
    pub fn differentiate(&self, columns: &mut [f64], first: usize) -> f64 {
        let (n, mut value, mut forces) = (self.order(), 0.0, vec![]);
        for (j, column) in (first..).zip(columns.chunks_exact_mut(n)) {
            column[j] = 1.0;
            for limit in &self.limits[j] {
                let force = limit.force(column[limit.row], self.penalty);
                value += 0.5 * force * force / self.penalty;
                forces.push((limit.row + (j - first) * n, force));
            }
        }
        vector::axpy(-1.0, &self.task.target[first * n..][..columns.len()], columns);
        let difference = columns.to_vec();
        match self.task.norm {
            Norm::Matrix(_) => {
                let mut work = vec![0.0; n * n];
                dense::congruence(columns, square(&self.weights, n), &mut work, self.par);
            }
            _ => vector::update(columns, &self.weights[first * n..], Par::Seq, |x, q| q * x),
        }
        value += 0.5 * vector::dot(columns, &difference);
        forces.into_iter().for_each(|(at, force)| columns[at] += force);
        columns[first..].iter_mut().step_by(n + 1).for_each(|own| *own = 0.0);
        value
    }

    /// The value, with `ridge` times the squares of the loadings from `kept` on.
    pub fn evaluate(&self, u: &[f64], (kept, ridge): (usize, f64), gradient: &mut [f64]) -> f64 {
        let (n, width, loadings) = (self.order(), u.len() / self.order(), self.loadings(u));
        let count = loadings.nrows();
        let tile = if matches!(self.task.norm, Norm::Matrix(_)) { n } else { TILE };
        let mut values = vec![0.0; n.div_ceil(tile)];
        let tasks = (0..n).step_by(tile).zip(gradient.chunks_mut(tile * width)).zip(&mut values);
        let par = parallel::for_entries(self.par, 2 * n * n);
        parallel::for_each_task(&mut vec![], tasks, par, |work: &mut Vec<f64>, task| {
            let ((first, gradient), value) = task;
            let size = gradient.len() / width;
            work.resize(n * size, 0.0);
            let columns = MatMut::from_column_major_slice_mut(work, n, size);
            dense::multiply(columns, loadings.transpose(), loadings.subcols(first, size), Par::Seq);
            *value = self.differentiate(work, first);
            gradient.fill(0.0);
            let out =
                MatMut::from_column_major_slice_mut(gradient, width, size).subrows_mut(0, count);
            let slopes = MatRef::from_column_major_slice(work, n, size);
            dense::multiply_add(out, 2.0, loadings.as_ref(), slopes, Par::Seq);
            for (i, slopes) in (first..).zip(gradient.chunks_exact_mut(width)) {
                for k in kept..count {
                    *value += ridge * loadings[(k, i)].powi(2);
                    slopes[k] += 2.0 * ridge * loadings[(k, i)];
                }
                let row = &u[i * width..][..width];
                let square = vector::dot(row, row);
                vector::axpy(-vector::dot(slopes, row) / square, row, slopes);
                vector::scale(self.radius / square.sqrt(), slopes);
            }
        });
        values.iter().sum()
    }

    /// Updates the multipliers. Returns the norm of the violations and of the slack under a multiplier.
    pub fn update_multipliers(&mut self, loadings: MatRef<'_, f64>) -> f64 {
        let mut squares = 0.0;
        for (own, limits) in loadings.col_iter().zip(&mut self.limits) {
            for limit in limits {
                let x = own.iter().zip(loadings.col(limit.row).iter()).map(|(a, b)| a * b).sum();
                let force = limit.force(x, self.penalty);
                squares += ((force - limit.multiplier) / self.penalty).powi(2);
                limit.multiplier = force;
            }
        }
        (0.5 * squares).sqrt()
    }

    pub fn forget_multipliers(&mut self) {
        self.limits.iter_mut().flatten().for_each(|limit| limit.multiplier = 0.0);
        self.penalty = 1.0;
    }

    /// A positive `u` with `uᵢ uⱼ ≤ Qᵢⱼ`, if there is one.
    pub fn minorant(&self) -> Option<Vec<f64>> {
        let n = self.order();
        let mut u: Vec<f64> = match self.task.norm {
            Norm::Matrix(_) => return None,
            Norm::Diagonal(u) => u.clone(),
            Norm::Elementwise(_) => {
                self.weights.chunks_exact(n).map(|row| row.iter().sum()).collect()
            }
        };
        let ratios = dense::below_diagonal(n).map(|(i, j)| self.weights[i + j * n] / (u[i] * u[j]));
        vector::scale(ratios.fold(f64::INFINITY, f64::min).sqrt(), &mut u);
        u.iter().all(|value| value.is_normal()).then_some(u)
    }
}
