//! An augmented Lagrangian method for elementwise weights, with one Newton step per multiplier.
//!
//! It minimizes `½⟨X − K, Q ∘ (X − K)⟩ + (σ/2) ‖(X − Z/σ)₋‖²` over the entries that may move. The one
//! eigenvalue decomposition of an iteration gives the next `X`, the next `Z` and the next Hessian.

use super::derivative::{Derivative, single, view, view_mut};
use super::progress::{Progress, Verdict};
use super::task::{Norm, Task, may_subtract};
use super::{Answer, interior, polish};
use qsdp_krylov::{Diagonal, Options, Pcg, symmetric_fn};
use qsdp_matrix::dense::{self, multiply_single};
use qsdp_matrix::{Par, eigen, vector};
use qsdp_model::Accuracy;

/// With more zero weights than this share, the solution is seldom unique, and the interior-point
/// method gives the central one.
const ZERO_SHARE: f64 = 0.01;

/// Sweeps that bring the mean weight of each row to one.
const BALANCING_SWEEPS: usize = 5;

/// `σ` starts at the mean weight, and doubles while the cone lags behind the gradient.
const MAX_PENALTY: f64 = 2000.0;
const LAG: f64 = 0.2;

/// The relative residual of a Newton equation, and the steps that it may take.
const FORCING: f32 = 0.1;
const MAX_KRYLOV_STEPS: usize = 100;

/// The least curvature of an entry, which keeps the Hessian definite where a weight is zero.
const PROXIMAL: f64 = 1e-3;

/// The problem in `D X D`, for the diagonal `D` that balances the weights.
pub(super) struct Lagrangian<'a> {
    task: &'a Task,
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
    pub fn new(task: &'a Task, par: Par) -> Option<Self> {
        let n = task.order;
        let mut weights: Vec<f64> = match &task.norm {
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

    /// `None` after a stall.
    pub fn solve(&self, progress: &mut Progress<'_>) -> Option<Answer> {
        progress.begin("augmented Lagrangian with semismooth Newton steps");
        let (floor, mut penalty) = (interior::objective_floor(self.task, self.par), 1.0);
        let (mut iterate, mut pcg) = (self.split(self.center.clone(), penalty)?, Pcg::new());
        let summary = loop {
            let (accuracy, gradient, lags) = self.measure(&iterate, floor);
            match progress.check(accuracy) {
                Verdict::Finished(summary) => break summary,
                Verdict::Stalled => return None,
                Verdict::Continue if lags && penalty < MAX_PENALTY => {
                    penalty *= 2.0;
                    iterate.values.iter_mut().for_each(|value| *value = value.max(0.5 * *value));
                }
                Verdict::Continue => {}
            }
            progress.record_step(1.0, self.newton_step(&mut iterate, &gradient, penalty, &mut pcg));
            vector::axpy(-penalty.recip(), &iterate.z, &mut iterate.x);
            iterate = self.split(iterate.x, penalty)?;
        };
        dense::scale_both_sides(
            &mut iterate.x,
            &self.scales.iter().map(|scale| scale.recip()).collect::<Vec<_>>(),
        );
        Some(Answer {
            matrix: polish::finish(self.task, iterate.x, self.par),
            singular: iterate.values[0] <= 0.0,
            summary,
        })
    }

    fn split(&self, mut whole: Vec<f64>, penalty: f64) -> Option<Iterate> {
        let (values, vectors) = eigen::eigenpairs(&whole, self.task.order, self.par).ok()?;
        let (side, flipped) = match eigen::smaller_side(&values) {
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

    /// The errors on the original data, `Q ∘ (X − K) − Z`, and whether the held entries lag behind it.
    fn measure(
        &self,
        Iterate { x, z, .. }: &Iterate,
        objective_floor: f64,
    ) -> (Accuracy, Vec<f64>, bool) {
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
        accuracy.dimacs[4] =
            gap / (objective_floor + accuracy.primal_objective + accuracy.dual_objective.abs());
        (accuracy, gradient, lag.sqrt() > LAG * size)
    }

    /// Moves `X` by a solution of `(Q + σ J) ΔX = −gradient`, where `J` is the derivative of the negative
    /// part. The held entries go straight to their values. Returns the Krylov steps.
    fn newton_step(
        &self,
        iterate: &mut Iterate,
        gradient: &[f64],
        penalty: f64,
        pcg: &mut Pcg<f32>,
    ) -> usize {
        let (n, par, (side, flipped)) =
            (self.task.order, self.par, eigen::smaller_side(&iterate.values));
        let mut derivative = Derivative::new(&iterate.values, side, &iterate.vectors, 1.0, par);
        let (whole, sign) =
            if flipped { (0.0, penalty as f32) } else { (penalty, -penalty as f32) };
        let curvature: Vec<f32> =
            self.weights.iter().map(|weight| (weight.max(PROXIMAL) + whole) as f32).collect();
        let mut product = vec![0.0; n * n];
        let mut add_symmetrized = |out: &mut [f32], [left, right]: [&[f32]; 2]| {
            multiply_single(
                view_mut(&mut product, n),
                view(left, n),
                view(right, n).transpose(),
                par,
            );
            add_with_transpose(out, 0.5 * sign, &product, n);
        };
        let mut diagonal = curvature.clone();
        add_symmetrized(&mut diagonal, derivative.diagonal_factors().each_ref().map(Vec::as_slice));
        diagonal.iter_mut().for_each(|value| *value = value.max(PROXIMAL as f32));
        let mut hessian = |change: &[f32], out: &mut [f32]| {
            out.iter_mut()
                .zip(curvature.iter().zip(change))
                .for_each(|(out, (curvature, change))| *out = curvature * change);
            add_symmetrized(
                out,
                derivative.factors(|out, thin| {
                    multiply_single(view_mut(out, n), view(change, n), view(thin, n), par)
                }),
            );
            self.held.iter().for_each(|&at| out[at] = 0.0);
        };

        let size = self
            .held
            .iter()
            .fold(vector::max_norm(gradient).max(f64::MIN_POSITIVE), |size, &at| {
                size.max((self.center[at] - iterate.x[at]).abs())
            });
        let (mut change, mut rhs) = (vec![0.0; n * n], vec![0.0; n * n]);
        self.held
            .iter()
            .for_each(|&at| change[at] = single((self.center[at] - iterate.x[at]) / size));
        hessian(&change, &mut rhs);
        rhs.iter_mut()
            .zip(gradient)
            .for_each(|(rhs, gradient)| *rhs = -*rhs - single(gradient / size));
        let stats = pcg.solve(
            symmetric_fn(n * n, hessian),
            Diagonal(&diagonal[..]),
            &rhs,
            &mut change,
            Options::new().relative_tolerance(FORCING).max_steps(MAX_KRYLOV_STEPS),
        );
        iterate.x.iter_mut().zip(change).for_each(|(x, change)| *x += size * f64::from(change));
        self.held.iter().for_each(|&at| iterate.x[at] = self.center[at]);
        dense::mirror_lower(&mut iterate.x, n);
        stats.map_or(0, |stats| stats.steps)
    }
}

/// `out += weight (a + aᵀ)`, a strip at a time so that the transposed reads stay in cache.
fn add_with_transpose(out: &mut [f32], weight: f32, a: &[f32], n: usize) {
    const STRIP: usize = 16;
    let mut strip = vec![0.0; STRIP * n];
    for (first, out) in (0..n).step_by(STRIP).zip(out.chunks_mut(STRIP * n)) {
        for (i, column) in a.chunks_exact(n).enumerate() {
            strip[i..]
                .iter_mut()
                .step_by(n)
                .zip(&column[first..])
                .for_each(|(slot, &value)| *slot = value);
        }
        out.iter_mut()
            .zip(a[first * n..].iter().zip(&strip))
            .for_each(|(out, (own, mirror))| *out += weight * (own + mirror));
    }
}
