//! Points in a given dimension, by local least squares.
//!
//! A descent has spare axes, through which a folded part can turn over; a growing penalty then flattens it. Some descents
//! also pull the points apart, as P. Biswas, T.-C. Liang, K.-C. Toh, Y. Ye and T.-C. Wang do in "Semidefinite programming
//! approaches for sensor network localization with noisy distance measurements". That opens other folds.

use crate::QuasiNewton;
use crate::descent::descend;
use qsdp_driver::Budget;
use qsdp_matrix::{Mat, MatRef, Par, dense, eigen, vector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The spare axes, and how far along them a point starts, in typical distances.
const SPARE_AXES: usize = 2;
const SHAKE: f64 = 0.5;

/// The penalties on the spare axes; the steps for each, and the slope that is enough.
const PENALTIES: [f64; 4] = [1e-3, 1e-2, 1e-1, 1.0];
const STAGE: (f64, usize) = (1e-4, 1000);

/// The pulls that the descents take in turn, as about the share by which they stretch a distance. Each stage halves it.
const PULLS: [f64; 3] = [0.0, 0.3, 0.1];

/// The search ends when no pull has lowered the misfit by this share.
const GAIN: f64 = 1e-3;
const MAX_DESCENTS: usize = 15;

/// A known squared distance.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The two points.
    pub ends: [usize; 2],
    /// The square of their distance.
    pub square: f64,
    /// The weight of its error.
    pub weight: f64,
}

/// Points, and how they were reached.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// Their coordinates, point by point.
    pub x: Vec<f64>,
    /// The relative gradient that is left.
    pub slope: f64,
    /// The quasi-Newton steps.
    pub steps: usize,
}

/// Coordinates are stored point by point.
struct Descent {
    x: Vec<f64>,
    value: f64,
    slope: f64,
}

struct Model<'a> {
    edges: &'a [Edge],
    anchors: &'a [(usize, Vec<f64>)],
    order: usize,
    dimension: usize,
    budget: Budget<'a>,
    random: ChaCha8Rng,
    steps: usize,
}

/// The points in `dimension` coordinates that a `start` leads to, with each of the `anchors` at its place.
///
/// A typical distance and a typical weight should be one, and the anchors' mean zero. Further descents are tried if
/// the points `may_fold`, as they can when most distances are unknown.
///
/// # Panics
/// If an edge or an anchor does not fit `start`.
pub fn points(
    edges: &[Edge],
    anchors: &[(usize, Vec<f64>)],
    (start, dimension): (&[f64], usize),
    may_fold: bool,
    budget: Budget<'_>,
) -> Fit {
    let (order, random) = (start.len() / dimension, ChaCha8Rng::seed_from_u64(0));
    let mut model = Model { edges, anchors, order, dimension, budget, random, steps: 0 };
    let Descent { x, slope, .. } = model.search(start, if may_fold { MAX_DESCENTS } else { 1 });
    Fit { x, slope, steps: model.steps }
}

impl Model<'_> {
    /// The best of some descents, each from the best before it. Most are free of the anchors until they are flat, so
    /// that a part with anchors can turn over too.
    fn search(&mut self, start: &[f64], descents: usize) -> Descent {
        let (mut best, mut failures) = (self.descend(start, 0.0, false), 0);
        // Shaking by a typical distance scrambles a cluster that is far smaller, so the start itself is tried too.
        let unshaken = self.settle(start.to_vec(), false);
        if unshaken.value < best.value {
            best = unshaken;
        }
        let is_exact = |best: &Descent| best.value <= f64::EPSILON.sqrt();
        for (count, &pull) in PULLS.iter().cycle().enumerate().take(descents).skip(1) {
            if failures > PULLS.len() || is_exact(&best) || self.budget.should_stop() {
                break;
            }
            let other = self.descend(&best.x, pull, count % 2 == 1);
            failures += 1;
            if other.value < (1.0 - GAIN) * best.value {
                (best, failures) = (other, 0);
            }
        }
        let goal = self.budget.tolerance;
        self.minimize(best.x, [0.0; 2], true, (goal, usize::MAX))
    }

    fn descend(&mut self, start: &[f64], pull: f64, is_anchored: bool) -> Descent {
        let (d, mut x) = (self.dimension, vec![]);
        for (i, point) in start.chunks_exact(d).enumerate() {
            let is_held = is_anchored && self.anchors.iter().any(|&(anchor, _)| anchor == i);
            let shake = if is_held { 0.0 } else { SHAKE };
            x.extend(point);
            x.extend((0..SPARE_AXES).map(|_| shake * self.random.random_range(-1.0..1.0)));
        }
        let mut pull = pull * self.edges.len() as f64 / vector::dot(&x, &x).max(1.0);
        for penalty in PENALTIES {
            x = self.minimize(x, [penalty, pull], is_anchored, STAGE).x;
            pull *= 0.5;
        }
        let flat = x.chunks_exact(d + SPARE_AXES).flat_map(|point| &point[..d]).copied().collect();
        self.settle(flat, is_anchored)
    }

    fn settle(&mut self, mut flat: Vec<f64>, is_anchored: bool) -> Descent {
        if !is_anchored {
            self.move_to_anchors(&mut flat);
        }
        self.minimize(flat, [0.0; 2], true, (0.1 * STAGE.0, STAGE.1))
    }

    fn minimize(
        &mut self,
        start: Vec<f64>,
        forces: [f64; 2],
        is_anchored: bool,
        limits: (f64, usize),
    ) -> Descent {
        let (width, edges, d) = (start.len() / self.order, self.edges, self.dimension);
        let held = if is_anchored { self.anchors } else { &[] };
        let mut descent = QuasiNewton::new(start, |x: &[f64], gradient: &mut [f64]| {
            let value =
                set_forces(x, [d, width], forces, gradient) + add_misfit(edges, x, width, gradient);
            held.iter().for_each(|(point, _)| gradient[point * width..][..width].fill(0.0));
            value
        });
        // In these units an edge pulls with about its relative error.
        let unit = (edges.len() as f64).sqrt().max(1.0);
        let (steps, slope) =
            descend(&mut descent, |slopes, _| vector::norm(slopes) / unit, limits, self.budget);
        self.steps += steps;
        Descent { x: descent.x().to_vec(), value: descent.value(), slope }
    }

    /// Procrustes' rigid motion, which may reflect; then the anchors go to their places.
    fn move_to_anchors(&self, x: &mut [f64]) {
        let d = self.dimension;
        if self.anchors.is_empty() {
            return;
        }
        let (mut mean, mut cross) = (vec![0.0; d], Mat::zeros(d, d));
        for (point, place) in self.anchors {
            let own = &x[point * d..][..d];
            vector::axpy(1.0 / self.anchors.len() as f64, own, &mut mean);
            (0..d * d).for_each(|at| cross[(at % d, at / d)] += place[at % d] * own[at / d]);
        }
        let rotation = nearest_orthogonal(cross.as_ref());
        for point in x.chunks_exact_mut(d) {
            let offset: Vec<f64> = point.iter().zip(&mean).map(|(x, mean)| x - mean).collect();
            for (k, value) in point.iter_mut().enumerate() {
                *value = (0..d).map(|l| rotation[k + l * d] * offset[l]).sum();
            }
        }
        self.anchors.iter().for_each(|(point, place)| x[point * d..][..d].copy_from_slice(place));
    }
}

/// `U Vᵀ` for `A = U Σ Vᵀ`: twice a block of the projector onto the positive side of `[0 A; Aᵀ 0]`.
fn nearest_orthogonal(a: MatRef<'_, f64>) -> Vec<f64> {
    // Anchors that span fewer axes leave `A` singular; any completion then serves.
    let (d, shift) = (a.nrows(), 1e-8 * a.norm_l2() + 1e-50);
    let mut whole = vec![0.0; 4 * d * d];
    for (i, j) in (0..d * d).map(|at| (at % d, at / d)) {
        whole[d + j + i * 2 * d] = a[(i, j)] + shift * f64::from(i == j);
    }
    let Ok((_, vectors)) = eigen::eigenpairs(&whole, 2 * d, Par::Seq) else {
        return dense::scaled_identity(d, 1.0);
    };
    let positive = || vectors.chunks_exact(2 * d).skip(d);
    (0..d * d).map(|at| positive().map(|v| 2.0 * v[at % d] * v[d + at / d]).sum()).collect()
}

/// `penalty` times the squares on the spare axes, less `pull` times those about the mean on the others. Sets the gradient.
fn set_forces(
    x: &[f64],
    [dimension, width]: [usize; 2],
    [penalty, pull]: [f64; 2],
    gradient: &mut [f64],
) -> f64 {
    let mut value = 0.0;
    for k in 0..width {
        let axis = || x[k..].iter().step_by(width);
        let (weight, mean) = match k < dimension {
            true => (-pull, axis().sum::<f64>() / axis().len() as f64),
            false => (penalty, 0.0),
        };
        for (slope, coordinate) in gradient[k..].iter_mut().step_by(width).zip(axis()) {
            value += weight * (coordinate - mean).powi(2);
            *slope = 2.0 * weight * (coordinate - mean);
        }
    }
    value
}

/// `½ Σ (h (‖xᵢ − xⱼ‖² − k))²`. Adds its gradient.
fn add_misfit(edges: &[Edge], x: &[f64], width: usize, gradient: &mut [f64]) -> f64 {
    let mut value = 0.0;
    for edge in edges {
        let [i, j] = edge.ends.map(|end| end * width);
        let square: f64 = (0..width).map(|k| (x[i + k] - x[j + k]).powi(2)).sum();
        let error = edge.weight * (square - edge.square);
        value += 0.5 * error * error;
        for k in 0..width {
            let slope = 2.0 * edge.weight * error * (x[i + k] - x[j + k]);
            gradient[i + k] += slope;
            gradient[j + k] -= slope;
        }
    }
    value
}
