//! The scaling that takes `z` to `x`, and the shadow `z̃` of `x` to that of `z`, `x̃ = −F′(z)`.
//!
//! It is the BFGS update of `μF″(z)` by these two pairs. J. Dahl and E. D. Andersen, "A primal-dual interior-point
//! algorithm for nonsymmetric exponential-cone optimization".

use super::family::{DEGREE, Family, Nonsymmetric, is_interior, mapped, unmapped};
use super::jet::{Jet, solve_lower, solve_lower_transposed};
use super::triple::{Triple, combine, components, cross, dot, load, moved, times};
use crate::geometry::Side;
use crate::pair::Pair;
use crate::scaled::{Band, Invertible, Parts, Request, Scaled};
use qsdp_matrix::{FactorError, Kernel, Par};

/// The most that `μ μ̃` may be, which is one where `x` is a multiple of `x̃` and larger elsewhere.
const PROXIMITY: f64 = 1e3;

/// With `μ μ̃` this near one, the second pair repeats the first.
const CENTRAL: f64 = 1e-8;

pub(super) struct Secant<F> {
    cone: Nonsymmetric<F>,
    /// Of the barrier of `K`, at the [`mapped`] `z`.
    jet: Jet,
    hessian_factor: [Triple; 3],
    /// `E = P Pᵀ`.
    factor: [Triple; 3],
    x: Triple,
    z: Triple,
    /// `x̃`.
    shadow: Triple,
    /// The [`mapped`] `z̃`.
    dual_shadow: Triple,
    /// `R + x`.
    target: Triple,
}

fn unit(v: Triple) -> Triple {
    times(dot(v, v).sqrt().recip(), v)
}

impl<F: Family> Secant<F> {
    pub fn new(cone: Nonsymmetric<F>) -> Self {
        let (jet, hessian_factor, factor, x, z, shadow, dual_shadow, target) = Default::default();
        Self { cone, jet, hessian_factor, factor, x, z, shadow, dual_shadow, target }
    }

    /// Finds the two shadows, and returns `μ μ̃`.
    fn cast_shadows(&mut self, x: Triple, z: Triple) -> f64 {
        let (cone, family) = (self.cone, self.cone.family);
        self.jet = family.jet(mapped(cone, z));
        self.dual_shadow = family.shadow(unmapped(cone, x));
        dot(x, z) * dot(self.jet.partner(), self.dual_shadow) / (DEGREE * DEGREE)
    }

    /// `−½F‴[dz, F″⁻¹dx]`, which for a scalar is `dx dz / z`.
    fn product(&self, dx: Triple, dz: Triple) -> Triple {
        let (cone, l) = (self.cone, &self.hessian_factor);
        let response = solve_lower_transposed(l, solve_lower(l, unmapped(cone, dx)));
        times(-0.5, mapped(cone, self.jet.third(mapped(cone, dz), response)))
    }

    /// The columns of `P⁻ᵀ`.
    fn inverse_factor(&self) -> [Triple; 3] {
        let [a, b, c] = self.factor;
        let inverse_volume = dot(a, cross(b, c)).recip();
        [cross(b, c), cross(c, a), cross(a, b)].map(|column| times(inverse_volume, column))
    }
}

impl<F: Family> Scaled for Secant<F> {
    fn is_interior(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        _: Par,
    ) -> Pair<bool> {
        let lines = point.zip(direction, |v, dv| (load(v), load(dv)));
        let trial = lines.zip(steps, |(v, dv), step| Some(moved(v, step?, dv)));
        let inside =
            trial.zip(Side::BOTH, |v, side| v.is_none_or(|v| is_interior(self.cone, v, side)));
        match trial {
            Pair { primal: Some(x), dual: Some(z) } if inside.primal && inside.dual => {
                Pair::both(self.cast_shadows(x, z) <= PROXIMITY)
            }
            _ => inside,
        }
    }

    fn update_scaling(&mut self, point: Parts<'_>, _: f64, _: Par) -> Result<(), FactorError> {
        (self.x, self.z) = (load(point.primal), load(point.dual));
        let (cone, mu) = (self.cone, dot(self.x, self.z) / DEGREE);
        let (p, d) = (mapped(cone, self.z), unmapped(cone, self.x));
        self.hessian_factor = self.jet.factor();
        self.shadow = mapped(cone, self.jet.partner());

        // In this frame F″ is the identity, and x̃ is z.
        let l = &self.hessian_factor;
        let own = unit(components(l, p));
        let across = |v: Triple| moved(v, -dot(v, own), own);
        let dx = across(times(mu.recip(), solve_lower(l, d)));
        let dz = across(times(-mu, components(l, self.dual_shadow)));
        let others = if dot(dx, dz) > CENTRAL {
            [times(dot(dx, dz).sqrt().recip(), dx), unit(cross(own, dz))]
        } else {
            let first =
                unit(across(if own[0].abs() < 0.5 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 1.0] }));
            [first, cross(own, first)]
        };
        let [second, third] =
            others.map(|column| mapped(cone, times(mu.sqrt(), combine(l, column))));
        self.factor = [times((DEGREE * mu).sqrt().recip(), self.x), second, third];
        match self.factor.as_flattened().iter().all(|value| value.is_finite()) {
            true => Ok(()),
            false => Err(FactorError::NotPositiveDefinite),
        }
    }

    fn kernel<'a>(&'a self, _: &'a [f64]) -> Kernel<'a> {
        Kernel::Factored(&self.factor)
    }

    fn set_target(&mut self, mu: f64, predicted: Option<Parts<'_>>, _: Par) {
        self.target = times(mu, self.shadow);
        if let Some(Pair { primal, dual }) = predicted {
            self.target = moved(self.target, -1.0, self.product(load(primal), load(dual)));
        }
    }

    /// The product is a multiple of `x̃` and a rest, whose length stands for the spread of eigenvalues.
    fn recenter(&mut self, direction: Parts<'_>, steps: Pair<f64>, band: Band, _: Par) {
        let x = moved(self.x, steps.primal, load(direction.primal));
        let product = moved(x, steps.dual, self.product(x, load(direction.dual)));
        let mean = dot(product, self.z) / DEGREE;
        let rest = moved(product, -mean, self.shadow);
        let local = solve_lower(&self.hessian_factor, unmapped(self.cone, rest));
        let spread = dot(local, local).sqrt().max(f64::MIN_POSITIVE);
        let [large, small] = [mean + spread, mean - spread].map(|value| band.correction(value));
        self.target = moved(self.target, 0.5 * (large + small), self.shadow);
        self.target = moved(self.target, 0.5 * (large - small) / spread, rest);
    }

    fn primal_direction(
        &mut self,
        dx: &mut [f64],
        _: &[f64],
        dz: Option<&[f64]>,
        request: Request,
        _: Par,
    ) {
        let target = if request.with_target { moved(self.target, -1.0, self.x) } else { [0.0; 3] };
        let along = dz.map_or([0.0; 3], |dz| components(&self.factor, load(dz)));
        dx.copy_from_slice(&moved(target, -1.0, combine(&self.factor, along)));
    }

    fn max_steps(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        limits: Pair<f64>,
        accuracy: f64,
        _: Par,
    ) -> Pair<f64> {
        let lines = point.zip(direction, |v, dv| (load(v), load(dv)));
        lines.zip(limits.zip(Side::BOTH, |limit, side| (limit, side)), |(v, dv), (limit, side)| {
            let is_inside = |step| is_interior(self.cone, moved(v, step, dv), side);
            let (mut low, mut high) = (if is_inside(limit) { limit } else { 0.0 }, limit);
            // Vectors go nearly all the way to the boundary, so they need a digit more.
            while high - low > 0.1 * accuracy * high && high > f64::EPSILON {
                let middle = low.midpoint(high);
                *if is_inside(middle) { &mut low } else { &mut high } = middle;
            }
            low
        })
    }

    fn invertible(&self) -> Option<&dyn Invertible> {
        Some(self)
    }
}

impl<F: Family> Invertible for Secant<F> {
    fn dual_direction(
        &self,
        dz: &mut [f64],
        dx: Option<&[f64]>,
        with_target: bool,
        _: &mut Vec<f64>,
        _: Par,
    ) {
        let (share, inverse) = (f64::from(with_target), self.inverse_factor());
        let rest = moved(times(share, self.target), -1.0, dx.map_or([0.0; 3], load));
        dz.copy_from_slice(&moved(combine(&inverse, components(&inverse, rest)), -share, self.z));
    }

    fn target_norm(&self) -> f64 {
        let scaled = components(&self.inverse_factor(), moved(self.target, -1.0, self.x));
        (dot(scaled, scaled) * dot(self.x, self.z) / DEGREE).sqrt()
    }
}
