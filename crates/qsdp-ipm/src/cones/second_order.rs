//! The second-order cone `x₀ ≥ ‖x₁‖`, with the Nesterov-Todd scaling `E = W² = η²(2 w wᵀ − J)`.
//!
//! `J = Diag(1, −1, …, −1)` and `det x = xᵀJx`. The formulas are those of L. Vandenberghe, "The CVXOPT
//! linear and quadratic cone program solvers".

use super::{Cone, Invertible, Pair, Parts, Request};
use qsdp_matrix::{FactorError, Kernel, Par, vector};

pub(super) struct SecondOrder {
    eta: f64,
    w: Vec<f64>,
    /// `W z = W⁻¹ x`, and its determinant.
    lambda: Vec<f64>,
    determinant: f64,
    /// `E = Diag(diagonal) + update updateᵀ`.
    diagonal: Vec<f64>,
    update: Vec<f64>,
    /// `R + x`.
    target: Vec<f64>,
    work: Vec<f64>,
}

fn determinant(v: &[f64]) -> f64 {
    let tail = vector::norm(&v[1..]);
    (v[0] - tail) * (v[0] + tail)
}

/// Replaces `v` by `W v` for a `power` of one, and by `W⁻¹ v` for minus one.
fn scale(v: &mut [f64], (eta, w): (f64, &[f64]), power: f64) {
    let inner = power * vector::dot(&w[1..], &v[1..]);
    let along = power * (v[0] + inner / (1.0 + w[0]));
    v[0] = w[0] * v[0] + inner;
    vector::axpy(along, &w[1..], &mut v[1..]);
    vector::scale(if power > 0.0 { eta } else { eta.recip() }, v);
}

/// The step to the boundary, from the direction as it is when `v` is mapped to the identity.
fn max_step(v: &[f64], dv: &[f64], limit: f64) -> f64 {
    let root = determinant(v).sqrt();
    let head = (v[0] * dv[0] - vector::dot(&v[1..], &dv[1..])) / root;
    let along = (head + dv[0]) / (v[0] + root);
    let tail =
        v.iter().zip(dv).skip(1).fold(0.0, |sum, (v, dv)| sum + (dv - along * v).powi(2)).sqrt();
    if limit * (tail - head) > root { root / (tail - head) } else { limit }
}

impl SecondOrder {
    pub fn new(len: usize) -> Self {
        let [w, lambda, diagonal, update, target, work] = [(); 6].map(|()| vec![0.0; len]);
        Self { eta: 1.0, w, lambda, determinant: 1.0, diagonal, update, target, work }
    }
}

impl Cone for SecondOrder {
    fn degree(&self) -> f64 {
        1.0
    }

    fn admit(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        _: Par,
    ) -> Pair<bool> {
        let mut inside = |v: &[f64], dv: &[f64], step: f64| {
            self.work
                .iter_mut()
                .zip(v.iter().zip(dv))
                .for_each(|(out, (v, dv))| *out = v + step * dv);
            self.work[0] > 0.0 && determinant(&self.work) > 0.0 && self.work[0].is_finite()
        };
        Pair {
            primal: steps.primal.is_none_or(|step| inside(point.primal, direction.primal, step)),
            dual: steps.dual.is_none_or(|step| inside(point.dual, direction.dual, step)),
        }
    }

    fn update_scaling(&mut self, point: Parts<'_>, _: f64, _: Par) -> Result<(), FactorError> {
        let (Pair { primal: x, dual: z }, roots) = (point, point.map(|v| determinant(v).sqrt()));
        (self.eta, self.determinant) =
            ((roots.primal / roots.dual).sqrt(), roots.primal * roots.dual);
        let gamma = (0.5 + 0.5 * (vector::dot(x, z) / self.determinant).max(1.0)).sqrt();
        let (x0, z0) = (x[0] / roots.primal, z[0] / roots.dual);
        for (i, (x, z)) in x.iter().zip(z).enumerate() {
            let (x, z) = (x / roots.primal, z / roots.dual);
            self.w[i] = if i == 0 { x + z } else { x - z } / (2.0 * gamma);
            self.lambda[i] = self.determinant.sqrt()
                * if i == 0 {
                    gamma
                } else {
                    ((gamma + z0) * x + (gamma + x0) * z) / (x0 + z0 + 2.0 * gamma)
                };
            self.diagonal[i] = self.eta * if i == 0 { -self.eta } else { self.eta };
            self.update[i] = std::f64::consts::SQRT_2 * self.eta * self.w[i];
        }
        if self.w[0].is_finite() && self.eta.is_normal() {
            Ok(())
        } else {
            Err(FactorError::NotPositiveDefinite)
        }
    }

    fn kernel<'a>(&'a self, _: &'a [f64]) -> Kernel<'a> {
        Kernel::Updated(&self.diagonal, &self.update)
    }

    /// `R + x = W u`, where `λ ∘ u = μe − (W⁻¹δx) ∘ (W δz)` in the Jordan product.
    fn set_target(&mut self, mu: f64, predicted: Option<Parts<'_>>, _: Par) {
        let Self { eta, w, lambda, determinant, target, work, .. } = self;
        target.fill(0.0);
        if let Some(Pair { primal, dual }) = predicted {
            target.copy_from_slice(primal);
            work.copy_from_slice(dual);
            scale(target, (*eta, w), -1.0);
            scale(work, (*eta, w), 1.0);
            let (x0, z0, inner) = (target[0], work[0], vector::dot(target, work));
            target.iter_mut().zip(&*work).for_each(|(x, z)| *x = -(x0 * z + z0 * *x));
            target[0] = -inner;
        }
        let head =
            (lambda[0] * (target[0] + mu) - vector::dot(&lambda[1..], &target[1..])) / *determinant;
        target.iter_mut().zip(&*lambda).for_each(|(u, own)| *u = (*u - head * own) / lambda[0]);
        target[0] = head;
        scale(target, (*eta, w), 1.0);
    }

    fn primal_direction(
        &mut self,
        dx: &mut [f64],
        x: &[f64],
        dz: Option<&[f64]>,
        request: Request,
        _: Par,
    ) {
        let along = dz.map_or(0.0, |dz| vector::dot(&self.update, dz));
        for (i, dx) in dx.iter_mut().enumerate() {
            let target = if request.with_target { self.target[i] - x[i] } else { 0.0 };
            *dx = target - dz.map_or(0.0, |dz| self.diagonal[i] * dz[i] + along * self.update[i]);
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
