//! An augmented Lagrangian method for elementwise weights.
//!
//! It minimizes `½⟨X − K, Q ∘ (X − K)⟩ + (σ/2) ‖(X − Z/σ)₋‖²` over the entries that may move. One
//! eigenvalue decomposition gives the next `X`, the next `Z` and the next Hessian.

mod iteration;
mod step;

use super::task::{Norm, Task, may_subtract};
use qsdp_matrix::derivative::smaller_side;
use qsdp_matrix::{Par, dense, eigen, vector};
use qsdp_model::Accuracy;

/// With more zero weights than this share, the solution is seldom unique, and the interior-point
/// method gives the central one.
const ZERO_SHARE: f64 = 0.01;

/// Sweeps that bring the mean weight of each row to one.
const BALANCING_SWEEPS: usize = 5;

/// The problem in `D X D`, for the diagonal `D` that balances the weights.
pub(super) struct Lagrangian<'a> {
    task: &'a Task<'a>,
    /// The diagonal of `D`.
    scales: Vec<f64>,
    weights: Vec<f64>,
    center: Vec<f64>,
    /// The positions that cannot move, in both triangles. Their weights are zero.
    held: Vec<usize>,
    par: Par,
}

/// `X − Z/σ = V Diag(values) Vᵀ`, with `X` and `Z` its positive and negative parts.
struct Iterate {
    x: Vec<f64>,
    z: Vec<f64>,
    values: Vec<f64>,
    vectors: Vec<f64>,
}

impl<'a> Lagrangian<'a> {
    /// `None` if the problem does not suit the method.
    pub fn new(task: &'a Task<'a>, par: Par) -> Option<Self> {
        let n = task.order;
        let mut weights: Vec<f64> = match task.norm {
            Norm::Elementwise(h) => h.iter().map(|h| h * h).collect(),
            Norm::Diagonal(u) => u.iter().flat_map(|a| u.iter().map(move |b| a * b)).collect(),
            Norm::Matrix(_) => return None,
        };
        let held: Vec<usize> = (0..n)
            .map(|i| i * (n + 1))
            .chain(task.fixed.iter().flat_map(|&(i, j)| [i + j * n, j + i * n]))
            .collect();
        held.iter().for_each(|&at| weights[at] = 0.0);
        let zeros = weights.iter().filter(|&&weight| weight == 0.0).count() - held.len();
        let mut squares = vec![1.0; n];
        for _ in 0..BALANCING_SWEEPS {
            let inverses: Vec<f64> = squares.iter().map(|square| 1.0 / square).collect();
            squares.iter_mut().zip(weights.chunks_exact(n)).for_each(|(square, row)| {
                *square = (*square * vector::dot(row, &inverses) / n as f64).sqrt()
            });
        }
        (zeros as f64 <= ZERO_SHARE * (n * n) as f64
            && squares.iter().all(|square| square.is_normal()))
        .then_some(())?;
        let (scales, mut center): (Vec<f64>, _) =
            (squares.iter().map(|square| square.sqrt()).collect(), task.center());
        dense::scale_both_sides(&mut center, &scales);
        dense::scale_both_sides(
            &mut weights,
            &squares.iter().map(|square| square.recip()).collect::<Vec<_>>(),
        );
        Some(Self { task, scales, weights, center, held, par })
    }

    fn split(&self, mut whole: Vec<f64>, penalty: f64) -> Option<Iterate> {
        let (values, vectors) = eigen::eigenpairs(&whole, self.task.order, self.par).ok()?;
        let (side, flipped) = match smaller_side(&values) {
            (negative, true) if !may_subtract(&self.scales) => (negative.end..values.len(), false),
            smaller => smaller,
        };
        let mut part = vec![0.0; whole.len()];
        eigen::add_magnitudes(&mut part, &values, &vectors, side, self.par);
        vector::update(&mut whole, &part, self.par, |whole, part| {
            if flipped { whole + part } else { part - whole }
        });
        let (x, mut z) = if flipped { (whole, part) } else { (part, whole) };
        vector::scale(penalty, &mut z);
        Some(Iterate { x, z, values, vectors })
    }

    /// The errors on the original data, `Q ∘ (X − K) − Z`, and the error of the held entries over its norm.
    fn measure(&self, Iterate { x, z, .. }: &Iterate) -> (Accuracy, Vec<f64>, f64) {
        let (n, mut accuracy, mut gradient) = (self.task.order, Accuracy::default(), x.clone());
        vector::axpy(-1.0, &self.center, &mut gradient);
        let (mut gap, mut primal, mut lag) = (0.0, 0.0, 0.0);
        for &at in &self.held {
            gap -= z[at] * gradient[at];
            lag += gradient[at].powi(2);
            primal += (gradient[at] / (self.scales[at % n] * self.scales[at / n])).powi(2);
        }
        for ((value, weight), z) in gradient.iter_mut().zip(&self.weights).zip(z) {
            accuracy.primal_objective += 0.5 * weight * *value * *value;
            *value = weight * *value - z;
        }
        self.held.iter().for_each(|&at| gradient[at] = 0.0);
        gap += vector::dot(x, &gradient);
        let (size, largest) = (vector::norm(&gradient), vector::max_norm(&self.scales).powi(2));
        accuracy.dual_objective = accuracy.primal_objective - gap;
        accuracy.dimacs[0] = primal.sqrt() / (2.0 - self.task.floor);
        accuracy.dimacs[2] = 0.5 * size / largest;
        accuracy.dimacs[4] = gap
            / (self.task.objective_floor
                + accuracy.primal_objective
                + accuracy.dual_objective.abs());
        (accuracy, gradient, lag.sqrt() / size)
    }
}
