//! The projection, and its derivative.
//!
//! Where the nearest point `x` is on the boundary, the derivative is `r rᵀ + t tᵀ / (1 + κ d)`. Here `r` is along `x`,
//! `t` is the tangent across it, `κ` is the curvature along `t`, and `d` is the distance from the cone.

use super::family::{Family, Nonsymmetric};
use super::triple::{Triple, combine, components, cross, dot, load, moved, norm, times};
use crate::geometry::Side;
use crate::projector::Projector;
use qsdp_matrix::{FactorError, Par, vector};

const IDENTITY: [Triple; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// The nearest point of `K`.
pub(super) fn nearest(family: impl Family, p: Triple) -> Triple {
    let size = vector::max_norm(&p);
    if family.gap(p) >= 0.0 || size == 0.0 {
        return p;
    }
    if family.gap(family.to_primal(times(-1.0, p))) >= 0.0 {
        return [0.0; 3];
    }
    times(size, family.project(p.map(|value| value / size)))
}

fn unit(a: Triple) -> Triple {
    let length = norm(a);
    a.map(|value| value / length)
}

/// The columns of `L`, where `L Lᵀ` is the derivative of [`nearest`] at `x + stretch · outside`.
fn derivative(family: impl Family, x: Triple, outside: Triple, stretch: f64) -> [Triple; 3] {
    if outside == [0.0; 3] {
        return IDENTITY;
    }
    if x == [0.0; 3] {
        return [[0.0; 3]; 3];
    }
    // The gradient has all digits of its small entries, which `outside` has lost to cancellation.
    let ray = unit(x);
    let (jet, slope) = (family.jet(ray), family.slope(ray));
    let tangent = cross(unit(slope), ray);
    let curvature = (jet.kappa.sqrt() * dot(jet.h, tangent)).powi(2) / norm(slope);
    let damping = stretch * curvature * norm(outside) / norm(x);
    // The gap has no derivatives on an axis, which is an edge of the cone, or on a flat face.
    let is_axis = x.iter().filter(|&&value| value != 0.0).count() == 1;
    let across = match is_axis {
        true => [0.0; 3],
        false if damping.is_nan() => cross(unit(outside), ray),
        false => times((1.0 + damping).sqrt().recip(), tangent),
    };
    [ray, across, [0.0; 3]]
}

/// By Moreau, the projection of `v` on the dual of `K` is `v` plus that of `−v` on `K`.
pub(super) struct Projection<F> {
    cone: Nonsymmetric<F>,
    /// The nearest point of `K` to `±v`, and what is left of `±v`.
    inside: Triple,
    outside: Triple,
    factor: [Triple; 3],
}

impl<F> Projection<F> {
    pub fn new(cone: Nonsymmetric<F>) -> Self {
        Self { cone, inside: [0.0; 3], outside: [0.0; 3], factor: IDENTITY }
    }

    fn is_dual(&self) -> bool {
        self.cone.side == Side::Dual
    }
}

impl<F: Family> Projector for Projection<F> {
    fn project(&mut self, values: &mut [f64], _: f64, _: Par) -> Result<(), FactorError> {
        let point = times(if self.is_dual() { -1.0 } else { 1.0 }, load(values));
        self.inside = nearest(self.cone.family, point);
        self.outside = moved(point, -1.0, self.inside);
        let kept = if self.is_dual() { times(-1.0, self.outside) } else { self.inside };
        values.copy_from_slice(&kept);
        Ok(())
    }

    fn linearize(&mut self, factor: f64, _: Par) {
        let stretch = if self.is_dual() { factor.recip() } else { factor };
        self.factor = derivative(self.cone.family, self.inside, self.outside, stretch);
    }

    fn differentiate(&mut self, change: &mut [f64], _: Par) {
        let given = load(change);
        let image = combine(&self.factor, components(&self.factor, given));
        change.copy_from_slice(&if self.is_dual() { moved(given, -1.0, image) } else { image });
    }
}
