//! Free variables, whose slack is zero.
//!
//! They have no barrier, so a Newton system that eliminates them needs a proximal term `ρ`, and `E = 1/ρ`.
//! Unless it is refined away, a step then leaves a dual residual of `ρ Δx`, which vanishes with `μ`.

use crate::abilities::{Abilities, Rescaling};
use crate::geometry::{Geometry, Setup, Side};
use crate::pair::Pair;
use crate::projector::{Clip, Projector};
use crate::scaled::{Invertible, Parts, Request, Scaled};
use qsdp_matrix::{FactorError, Kernel, Par, vector};

/// A nonnegative variable far from its bound has `E = x²/μ`; a free one gets this much more.
const FREEDOM: f64 = 10.0;

/// The range of `μ` that `ρ` follows. Above it, the variables would be held back; below it, they
/// would drown the rest of the Schur complement.
const MU_RANGE: (f64, f64) = (1e-12, 1e-3);

pub(crate) struct Space;

impl Geometry for Space {
    fn abilities(&self) -> Abilities {
        Abilities {
            rescaling: Rescaling::Entrywise,
            has_barrier: false,
            has_eigenbasis: true,
            has_embedding: false,
            has_inverse_scaling: true,
            can_recenter: true,
        }
    }

    fn degree(&self, _: usize) -> f64 {
        0.0
    }

    fn add_identity(&self, _: &mut [f64], _: f64) {}

    fn margin(&self, values: &[f64], side: Side, _: Par) -> f64 {
        match side {
            Side::Primal => f64::INFINITY,
            Side::Dual => -vector::max_norm(values),
        }
    }

    fn project(&self, values: &mut [f64], side: Side, _: Par) {
        if side == Side::Dual {
            values.fill(0.0);
        }
    }

    fn barrier(&self, _: &[f64], _: Par) -> f64 {
        0.0
    }

    fn product_norm(&self, x: &[f64], z: &[f64], _: Par) -> f64 {
        x.iter().zip(z).fold(0.0, |norm, (x, z)| norm.hypot(x * z))
    }

    fn projector(&self, _: usize) -> Option<Box<dyn Projector>> {
        Some(Box::new(Clip { floor: f64::NEG_INFINITY, is_kept: vec![] }))
    }

    fn scaled(&self, setup: Setup<'_>) -> Box<dyn Scaled> {
        Box::new(Free { weights: vec![0.0; setup.order] })
    }
}

struct Free {
    /// The diagonal of `E`.
    weights: Vec<f64>,
}

impl Scaled for Free {
    fn is_interior(
        &mut self,
        _: Parts<'_>,
        direction: Parts<'_>,
        _: Pair<Option<f64>>,
        _: Par,
    ) -> Pair<bool> {
        direction.map(|values| values.iter().all(|value| value.is_finite()))
    }

    fn update_scaling(&mut self, point: Parts<'_>, mu: f64, _: Par) -> Result<(), FactorError> {
        let weight = FREEDOM / mu.clamp(MU_RANGE.0, MU_RANGE.1);
        vector::update(&mut self.weights, point.primal, Par::Seq, |_, x| weight * (1.0 + x * x));
        Ok(())
    }

    fn kernel<'a>(&'a self, _: &'a [f64]) -> Kernel<'a> {
        Kernel::Diagonal(&self.weights)
    }

    fn set_target(&mut self, _: f64, _: Option<Parts<'_>>, _: Par) {}

    fn primal_direction(
        &mut self,
        dx: &mut [f64],
        _: &[f64],
        dz: Option<&[f64]>,
        _: Request,
        _: Par,
    ) {
        dx.iter_mut()
            .enumerate()
            .for_each(|(i, dx)| *dx = dz.map_or(0.0, |dz| -self.weights[i] * dz[i]));
    }

    fn max_steps(
        &mut self,
        _: Parts<'_>,
        _: Parts<'_>,
        limits: Pair<f64>,
        _: f64,
        _: Par,
    ) -> Pair<f64> {
        limits
    }

    fn invertible(&self) -> Option<&dyn Invertible> {
        Some(self)
    }
}

impl Invertible for Free {
    fn dual_direction(
        &self,
        dz: &mut [f64],
        dx: Option<&[f64]>,
        _: bool,
        _: &mut Vec<f64>,
        _: Par,
    ) {
        dz.iter_mut()
            .enumerate()
            .for_each(|(i, dz)| *dz = dx.map_or(0.0, |dx| -dx[i] / self.weights[i]));
    }

    fn target_norm(&self) -> f64 {
        0.0
    }

    fn inverse_diagonal(&self) -> Vec<f64> {
        self.weights.iter().map(|e| e.recip()).collect()
    }
}
