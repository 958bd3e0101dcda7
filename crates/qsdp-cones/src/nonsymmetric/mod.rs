//! Cones of three entries that differ from their duals.
//!
//! The dual of each is a linear image of it, so one barrier serves both. A block has it on the side of `z`.

mod exponential;
mod family;
mod jet;
mod power;
mod projection;
mod scaling;
mod triple;

pub(crate) use exponential::Exponential;
pub(crate) use family::Nonsymmetric;
pub(crate) use power::Power;

use crate::abilities::{Abilities, Rescaling};
use crate::geometry::{Geometry, Setup, Side};
use crate::projector::Projector;
use crate::scaled::Scaled;
use crate::sides::Sides;
use family::{DEGREE, Family, is_interior, mapped};
use projection::{Projection, nearest};
use qsdp_matrix::Par;
use triple::{Triple, dot, last_where, load, moved, norm, times};

/// What a point lacks to be in the cone of a side: by Moreau, the projection of its negative on the other.
fn shortfall<F: Family>(cone: Nonsymmetric<F>, v: Triple, side: Side) -> Triple {
    match side == cone.side {
        true => moved(nearest(cone.family, v), -1.0, v),
        false => nearest(cone.family, times(-1.0, v)),
    }
}

impl<F: Family> Geometry for Nonsymmetric<F> {
    fn abilities(&self) -> Abilities {
        Abilities {
            rescaling: Rescaling::Uniform,
            has_barrier: true,
            has_eigenbasis: false,
            has_embedding: false,
            has_inverse_scaling: true,
            can_recenter: true,
        }
    }

    fn has_order(&self, order: usize) -> bool {
        order == 3
    }

    fn sides(&self, _: usize, side: Side) -> Option<Sides> {
        Some(self.family.sides(side != self.side))
    }

    fn degree(&self, _: usize) -> f64 {
        DEGREE
    }

    fn add_identity(&self, values: &mut [f64], scale: f64) {
        let identity = self.family.identity(self.side == Side::Primal);
        values.copy_from_slice(&moved(load(values), scale, identity));
    }

    /// The most of the identity that can be taken away.
    fn margin(&self, values: &[f64], side: Side, _: Par) -> f64 {
        let (v, identity) = (load(values), self.family.identity(self.side == Side::Primal));
        // The ball of radius 1/√3 about the identity lies in both cones.
        let reach = 2.0 * norm(v);
        last_where(-reach, reach, |step| is_interior(*self, moved(v, -step, identity), side))
    }

    fn violation(&self, values: &[f64], side: Side, _: Par) -> f64 {
        match load(values) {
            v if is_interior(*self, v, side) => 0.0,
            v if norm(v).is_finite() => norm(shortfall(*self, v, side)),
            _ => f64::INFINITY,
        }
    }

    fn project(&self, values: &mut [f64], side: Side, _: Par) {
        let v = load(values);
        values.copy_from_slice(&match side == self.side {
            true => nearest(self.family, v),
            false => moved(v, 1.0, shortfall(*self, v, side)),
        });
    }

    fn barrier(&self, values: &[f64], _: Par) -> f64 {
        match load(values) {
            z if !is_interior(*self, z, Side::Dual) => f64::INFINITY,
            z => self.family.barrier(mapped(*self, z)),
        }
    }

    fn product_norm(&self, x: &[f64], z: &[f64], _: Par) -> f64 {
        dot(load(x), load(z)).abs()
    }

    fn projector(&self, _: usize) -> Option<Box<dyn Projector>> {
        Some(Box::new(Projection::new(*self)))
    }

    fn scaled(&self, _: Setup<'_>) -> Box<dyn Scaled> {
        Box::new(scaling::Secant::new(*self))
    }
}
