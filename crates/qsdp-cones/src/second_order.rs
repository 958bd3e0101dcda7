//! The second-order cone `x₀ ≥ ‖x₁‖`, with the Nesterov-Todd scaling `E = W² = η²(2 w wᵀ − J)`.
//!
//! `J = Diag(1, −1, …, −1)` and `det x = xᵀJx`. The formulas are those of L. Vandenberghe, "The CVXOPT
//! linear and quadratic cone program solvers".

use crate::abilities::{Abilities, Rescaling};
use crate::geometry::{Geometry, Setup, Side};
use crate::pair::Pair;
use crate::projector::{Projector, slope, stretched};
use crate::scaled::{Band, Invertible, Parts, Request, Scaled};
use crate::sides::{Kind, Sides};
use qsdp_matrix::{FactorError, Kernel, Par, vector};

pub(crate) struct Lorentz;

impl Geometry for Lorentz {
    fn abilities(&self) -> Abilities {
        Abilities {
            rescaling: Rescaling::Uniform,
            has_barrier: true,
            has_eigenbasis: false,
            has_embedding: false,
            has_inverse_scaling: false,
            can_recenter: true,
        }
    }

    fn sides(&self, order: usize, _: Side) -> Option<Sides> {
        (order >= Sides::HEAD).then_some(Sides { entries: [0, 1], share: 0.5, kind: Kind::Rotated })
    }

    /// A cone too short for sides has the first entry as its only guard.
    fn guards(&self, order: usize, side: Side) -> Vec<[usize; 2]> {
        let sides = self.sides(order, side);
        (0..order).map(|entry| sides.map_or([0; 2], |sides| sides.guards(entry))).collect()
    }

    fn degree(&self, _: usize) -> f64 {
        1.0
    }

    fn add_identity(&self, values: &mut [f64], scale: f64) {
        values[0] += scale;
    }

    fn margin(&self, values: &[f64], _: Side, _: Par) -> f64 {
        values[0] - norm(&values[1..])
    }

    fn project(&self, values: &mut [f64], _: Side, _: Par) {
        map_eigenvalues(values, |value| value.max(0.0));
    }

    /// `−½ log det x`.
    fn barrier(&self, values: &[f64], _: Par) -> f64 {
        if values[0] > 0.0 { -0.5 * determinant(values).max(0.0).ln() } else { f64::INFINITY }
    }

    fn product_norm(&self, x: &[f64], z: &[f64], _: Par) -> f64 {
        let mut product = x.to_vec();
        jordan_multiply(&mut product, z);
        vector::norm(&product)
    }

    fn projector(&self, _: usize) -> Option<Box<dyn Projector>> {
        Some(Box::new(Projection::default()))
    }

    fn scaled(&self, setup: Setup<'_>) -> Box<dyn Scaled> {
        Box::new(SecondOrder { eta: 1.0, determinant: 1.0, store: vec![0.0; PARTS * setup.order] })
    }
}

#[derive(Default)]
struct Projection {
    /// The direction of the last point's tail, and its eigenvalues.
    axis: Vec<f64>,
    values: [f64; 2],
    /// The derivative along each eigenvector, and across both.
    slopes: [f64; 3],
}

impl Projector for Projection {
    fn project(&mut self, values: &mut [f64], _: f64, _: Par) -> Result<(), FactorError> {
        let tail = norm(&values[1..]);
        self.axis.clear();
        self.axis.extend(values[1..].iter().map(|value| value / tail.max(f64::MIN_POSITIVE)));
        self.values = [values[0] + tail, values[0] - tail];
        map_eigenvalues(values, |value| value.max(0.0));
        Ok(())
    }

    fn linearize(&mut self, factor: f64, _: Par) {
        let values = stretched(&self.values, factor);
        self.slopes = [(0, 0), (1, 1), (0, 1)].map(|(i, j)| slope(values[i], values[j]));
    }

    fn differentiate(&mut self, change: &mut [f64], _: Par) {
        let ([large, small, across], along) = (self.slopes, dot(&self.axis, &change[1..]));
        let (large, small) = (0.5 * large * (change[0] + along), 0.5 * small * (change[0] - along));
        change[0] = large + small;
        for (value, axis) in change[1..].iter_mut().zip(&self.axis) {
            *value = across * (*value - along * axis) + (large - small) * axis;
        }
    }
}

/// The vectors in the store of a block.
const PARTS: usize = 7;

struct SecondOrder {
    eta: f64,
    /// That of `λ`.
    determinant: f64,
    /// The vectors of [`Store`] in one allocation, since most cones are tiny.
    store: Vec<f64>,
}

struct Store<'a> {
    /// `E = Diag(diagonal) + update updateᵀ`.
    diagonal: &'a mut [f64],
    update: &'a mut [f64],
    w: &'a mut [f64],
    /// `W z = W⁻¹ x`.
    lambda: &'a mut [f64],
    /// `R + x`.
    target: &'a mut [f64],
    work: [&'a mut [f64]; 2],
}

/// Up to this length a plain loop is faster than choosing a vector instruction set.
const SHORT: usize = 16;

/// A point is inside beyond doubt if `‖x₁‖²` is below this share of `x₀²`.
const CLEARLY_INSIDE: f64 = 1.0 - 1e-14;

#[inline]
fn dot(x: &[f64], y: &[f64]) -> f64 {
    if x.len() <= SHORT { x.iter().zip(y).map(|(x, y)| x * y).sum() } else { vector::dot(x, y) }
}

#[inline]
fn norm(x: &[f64]) -> f64 {
    let square = dot(x, x);
    if square.is_normal() { square.sqrt() } else { vector::norm(x) }
}

/// `x = x ∘ z`.
#[inline]
fn jordan_multiply(x: &mut [f64], z: &[f64]) {
    let (head, inner) = (x[0], dot(x, z));
    x.iter_mut().zip(z).for_each(|(own, other)| *own = head * other + z[0] * *own);
    x[0] = inner;
}

/// Applies `map` to the eigenvalues `v₀ ± ‖v₁‖`.
fn map_eigenvalues(v: &mut [f64], map: impl Fn(f64) -> f64) {
    let tail = norm(&v[1..]);
    let (large, small) = (map(v[0] + tail), map(v[0] - tail));
    vector::scale(0.5 * (large - small) / tail.max(f64::MIN_POSITIVE), v);
    v[0] = 0.5 * (large + small);
}

#[inline]
fn determinant(v: &[f64]) -> f64 {
    let tail = norm(&v[1..]);
    (v[0] - tail) * (v[0] + tail)
}

/// Replaces `v` by `W v` for a `power` of one, and by `W⁻¹ v` for minus one.
#[inline]
fn scale(v: &mut [f64], (eta, w): (f64, &[f64]), power: f64) {
    let inner = power * dot(&w[1..], &v[1..]);
    let along = power * (v[0] + inner / (1.0 + w[0]));
    v[0] = w[0] * v[0] + inner;
    v.iter_mut().zip(w).skip(1).for_each(|(v, w)| *v += along * w);
    vector::scale(if power > 0.0 { eta } else { eta.recip() }, v);
}

/// The step to the boundary, from the direction as it is when `v` is mapped to the identity.
fn max_step(v: &[f64], dv: &[f64], limit: f64) -> f64 {
    // Most cones do not block the step, which shows without a root or a quotient.
    let end = |i: usize| v[i] + limit * dv[i];
    if v.len() <= SHORT
        && end(0) > 0.0
        && CLEARLY_INSIDE * end(0).powi(2) > (1..v.len()).map(|i| end(i).powi(2)).sum()
    {
        return limit;
    }
    let root = determinant(v).sqrt();
    let head = (v[0] * dv[0] - dot(&v[1..], &dv[1..])) / root;
    let along = (head + dv[0]) / (v[0] + root);
    let tail =
        v.iter().zip(dv).skip(1).fold(0.0, |sum, (v, dv)| sum + (dv - along * v).powi(2)).sqrt();
    if limit * (tail - head) > root { root / (tail - head) } else { limit }
}

impl SecondOrder {
    #[inline]
    fn parts(&mut self) -> Store<'_> {
        let (order, mut rest) = (self.store.len() / PARTS, &mut self.store[..]);
        let mut next = || rest.split_off_mut(..order).unwrap_or_default();
        Store {
            diagonal: next(),
            update: next(),
            w: next(),
            lambda: next(),
            target: next(),
            work: [next(), next()],
        }
    }

    /// Adds `W u` to the target, where `λ ∘ u` is the first work vector.
    fn add_to_target(&mut self) {
        let (eta, determinant) = (self.eta, self.determinant);
        let Store { w, lambda, target, work: [u, _], .. } = self.parts();
        let head = (lambda[0] * u[0] - dot(&lambda[1..], &u[1..])) / determinant;
        u.iter_mut().zip(&*lambda).for_each(|(u, own)| *u = (*u - head * own) / lambda[0]);
        u[0] = head;
        scale(u, (eta, w), 1.0);
        target.iter_mut().zip(&*u).for_each(|(target, u)| *target += u);
    }

    /// Sets the work vectors to `W⁻¹ Δx` and `W Δz`.
    fn scale_direction(&mut self, direction: Parts<'_>) {
        let eta = self.eta;
        let Store { w, work: [dx, dz], .. } = self.parts();
        dx.copy_from_slice(direction.primal);
        dz.copy_from_slice(direction.dual);
        scale(dx, (eta, w), -1.0);
        scale(dz, (eta, w), 1.0);
    }
}

impl Scaled for SecondOrder {
    fn is_interior(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        _: Par,
    ) -> Pair<bool> {
        let [trial, _] = self.parts().work;
        let mut inside = |v: &[f64], dv: &[f64], step: f64| {
            trial.iter_mut().zip(v.iter().zip(dv)).for_each(|(out, (v, dv))| *out = v + step * dv);
            trial[0] > 0.0 && determinant(trial) > 0.0 && trial[0].is_finite()
        };
        Pair {
            primal: steps.primal.is_none_or(|step| inside(point.primal, direction.primal, step)),
            dual: steps.dual.is_none_or(|step| inside(point.dual, direction.dual, step)),
        }
    }

    fn update_scaling(&mut self, point: Parts<'_>, _: f64, _: Par) -> Result<(), FactorError> {
        let (Pair { primal: x, dual: z }, roots) = (point, point.map(|v| determinant(v).sqrt()));
        self.eta = (roots.primal / roots.dual).sqrt();
        self.determinant = roots.primal * roots.dual;
        let gamma = (0.5 + 0.5 * (dot(x, z) / self.determinant).max(1.0)).sqrt();
        let (x0, z0) = (x[0] / roots.primal, z[0] / roots.dual);
        let (eta, size) = (self.eta, self.determinant.sqrt());
        let Store { diagonal, update, w, lambda, .. } = self.parts();
        for (i, (x, z)) in x.iter().zip(z).enumerate() {
            let (x, z) = (x / roots.primal, z / roots.dual);
            w[i] = if i == 0 { x + z } else { x - z } / (2.0 * gamma);
            lambda[i] = size * ((gamma + z0) * x + (gamma + x0) * z) / (x0 + z0 + 2.0 * gamma);
            diagonal[i] = eta * eta;
            update[i] = std::f64::consts::SQRT_2 * eta * w[i];
        }
        lambda[0] = size * gamma;
        diagonal[0] = -eta * eta;
        if w[0].is_finite() && eta.is_normal() {
            Ok(())
        } else {
            Err(FactorError::NotPositiveDefinite)
        }
    }

    fn kernel<'a>(&'a self, x: &'a [f64]) -> Kernel<'a> {
        Kernel::Updated(&self.store[..x.len()], &self.store[x.len()..2 * x.len()])
    }

    /// `R + x = W u`, where `λ ∘ u = μe − (W⁻¹δx) ∘ (W δz)` in the Jordan product.
    fn set_target(&mut self, mu: f64, predicted: Option<Parts<'_>>, _: Par) {
        predicted.into_iter().for_each(|direction| self.scale_direction(direction));
        let Store { target, work: [product, dz], .. } = self.parts();
        target.fill(0.0);
        if predicted.is_none() && mu == 0.0 {
            return;
        }
        if predicted.is_some() {
            jordan_multiply(product, dz);
            vector::scale(-1.0, product);
        } else {
            product.fill(0.0);
        }
        product[0] += mu;
        self.add_to_target();
    }

    fn recenter(&mut self, direction: Parts<'_>, steps: Pair<f64>, band: Band, _: Par) {
        self.scale_direction(direction);
        let Store { lambda, work: [x, z], .. } = self.parts();
        for (i, own) in lambda.iter().enumerate() {
            x[i] = own + steps.primal * x[i];
            z[i] = own + steps.dual * z[i];
        }
        jordan_multiply(x, z);
        map_eigenvalues(x, |product| band.correction(product));
        self.add_to_target();
    }

    fn primal_direction(
        &mut self,
        dx: &mut [f64],
        x: &[f64],
        dz: Option<&[f64]>,
        request: Request,
        _: Par,
    ) {
        let Store { diagonal, update, target, .. } = self.parts();
        let along = dz.map_or(0.0, |dz| dot(update, dz));
        for (i, dx) in dx.iter_mut().enumerate() {
            let target = if request.with_target { target[i] - x[i] } else { 0.0 };
            *dx = target - dz.map_or(0.0, |dz| diagonal[i] * dz[i] + along * update[i]);
        }
    }

    fn max_steps(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        limits: Pair<f64>,
        _: f64,
        _: Par,
    ) -> Pair<f64> {
        point.zip(direction, |v, dv| (v, dv)).zip(limits, |(v, dv), limit| max_step(v, dv, limit))
    }

    fn invertible(&self) -> Option<&dyn Invertible> {
        None
    }
}
