//! Free variables, whose slack is zero.
//!
//! They have no barrier, so their block of the Newton system is the proximal term `ρ` alone, which
//! makes it quasi-definite: `E = 1/ρ`. A step then leaves a dual residual of `ρ Δx`, which vanishes
//! with `μ` because `ρ` does.

use super::{Cone, Invertible, Pair, Parts, Request};
use qsdp_matrix::{FactorError, Kernel, Par};

/// A nonnegative variable far from its bound has `E = x²/μ`; a free one gets this much more.
const FREEDOM: f64 = 10.0;

/// The range of `μ` that `ρ` follows. Above it, the variables would be held back; below it, they
/// would drown the rest of the Schur complement.
const MU_RANGE: (f64, f64) = (1e-12, 1e-3);

pub(super) struct Free(Vec<f64>);

impl Free {
    pub fn new(len: usize) -> Self {
        Self(vec![0.0; len])
    }
}

impl Cone for Free {
    fn degree(&self) -> f64 {
        0.0
    }

    fn admit(&mut self, _: Parts<'_>, direction: Parts<'_>, _: Pair<Option<f64>>, _: Par) -> Pair<bool> {
        direction.map(|values| values.iter().all(|value| value.is_finite()))
    }

    fn update_scaling(&mut self, point: Parts<'_>, mu: f64, _: Par) -> Result<(), FactorError> {
        let weight = FREEDOM / mu.clamp(MU_RANGE.0, MU_RANGE.1);
        self.0.iter_mut().zip(point.primal).for_each(|(e, x)| *e = weight * (1.0 + x * x));
        Ok(())
    }

    fn kernel<'a>(&'a self, _: &'a [f64]) -> Kernel<'a> {
        Kernel::Diagonal(&self.0)
    }

    fn set_target(&mut self, _: f64, _: Option<Parts<'_>>, _: Par) {}

    fn primal_direction(&mut self, dx: &mut [f64], _: &[f64], dz: Option<&[f64]>, _: Request, _: Par) {
        dx.iter_mut().enumerate().for_each(|(i, dx)| *dx = dz.map_or(0.0, |dz| -self.0[i] * dz[i]));
    }

    fn max_steps(&mut self, _: Parts<'_>, _: Parts<'_>, limits: Pair<f64>, _: f64, _: Par) -> Pair<f64> {
        limits
    }

    fn invertible(&self) -> Option<&dyn Invertible> {
        Some(self)
    }
}

impl Invertible for Free {
    fn dual_direction(&self, dz: &mut [f64], dx: Option<&[f64]>, _: bool, _: &mut Vec<f64>, _: Par) {
        dz.iter_mut().enumerate().for_each(|(i, dz)| *dz = dx.map_or(0.0, |dx| -dx[i] / self.0[i]));
    }

    fn target_norm(&self) -> f64 {
        0.0
    }

    fn inverse_diagonal(&self) -> Vec<f64> {
        self.0.iter().map(|e| e.recip()).collect()
    }
}
