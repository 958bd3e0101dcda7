//! The nonnegative orthant, where `E = Diag(x / z)`.

use crate::abilities::{Abilities, Rescaling};
use crate::geometry::{Geometry, Setup, Side};
use crate::pair::Pair;
use crate::projector::{Clip, Projector};
use crate::scaled::{Band, Invertible, Parts, Request, Scaled};
use qsdp_matrix::{FactorError, Kernel, Par};

pub(crate) struct Orthant;

impl Geometry for Orthant {
    fn abilities(&self) -> Abilities {
        Abilities {
            rescaling: Rescaling::Entrywise,
            has_barrier: true,
            has_eigenbasis: true,
            has_embedding: false,
            has_inverse_scaling: true,
            can_recenter: true,
        }
    }

    fn degree(&self, order: usize) -> f64 {
        order as f64
    }

    fn add_identity(&self, values: &mut [f64], scale: f64) {
        values.iter_mut().for_each(|value| *value += scale);
    }

    fn margin(&self, values: &[f64], _: Side, _: Par) -> f64 {
        values.iter().copied().fold(f64::INFINITY, f64::min)
    }

    fn project(&self, values: &mut [f64], _: Side, _: Par) {
        values.iter_mut().for_each(|value| *value = value.max(0.0));
    }

    fn barrier(&self, values: &[f64], _: Par) -> f64 {
        values.iter().map(|value| -value.max(0.0).ln()).sum()
    }

    fn product_norm(&self, x: &[f64], z: &[f64], _: Par) -> f64 {
        x.iter().zip(z).fold(0.0, |norm, (x, z)| norm.hypot(x * z))
    }

    fn projector(&self, _: usize) -> Option<Box<dyn Projector>> {
        Some(Box::new(Clip { floor: 0.0, is_kept: vec![] }))
    }

    fn scaled(&self, setup: Setup<'_>) -> Box<dyn Scaled> {
        let [inverse_slack, ratio, x, target] = [(); 4].map(|()| vec![0.0; setup.order]);
        Box::new(Nonnegative { inverse_slack, ratio, x, target })
    }
}

struct Nonnegative {
    inverse_slack: Vec<f64>,
    ratio: Vec<f64>,
    x: Vec<f64>,
    /// `R + x`.
    target: Vec<f64>,
}

impl Scaled for Nonnegative {
    fn is_interior(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        _: Par,
    ) -> Pair<bool> {
        let inside = |value: f64| value > 0.0 && value.is_finite();
        point.zip(direction, |v, dv| v.iter().zip(dv)).zip(steps, |mut pairs, step| {
            step.is_none_or(|step| pairs.all(|(v, dv)| inside(v + step * dv)))
        })
    }

    fn update_scaling(&mut self, point: Parts<'_>, _: f64, _: Par) -> Result<(), FactorError> {
        for (i, (x, z)) in point.primal.iter().zip(point.dual).enumerate() {
            self.inverse_slack[i] = z.recip();
            (self.x[i], self.ratio[i]) = (*x, x / z);
        }
        Ok(())
    }

    fn kernel<'a>(&'a self, _: &'a [f64]) -> Kernel<'a> {
        Kernel::Diagonal(&self.ratio)
    }

    fn set_target(&mut self, mu: f64, predicted: Option<Parts<'_>>, _: Par) {
        for (i, target) in self.target.iter_mut().enumerate() {
            let second_order = predicted.map_or(0.0, |step| step.primal[i] * step.dual[i]);
            *target = (mu - second_order) * self.inverse_slack[i];
        }
    }

    fn recenter(&mut self, direction: Parts<'_>, steps: Pair<f64>, band: Band, _: Par) {
        for (i, target) in self.target.iter_mut().enumerate() {
            let x = self.x[i] + steps.primal * direction.primal[i];
            let z = self.inverse_slack[i].recip() + steps.dual * direction.dual[i];
            *target += band.correction(x * z) * self.inverse_slack[i];
        }
    }

    fn primal_direction(
        &mut self,
        dx: &mut [f64],
        x: &[f64],
        dz: Option<&[f64]>,
        request: Request,
        _: Par,
    ) {
        for (i, dx) in dx.iter_mut().enumerate() {
            let target = if request.with_target { self.target[i] - x[i] } else { 0.0 };
            *dx = target - dz.map_or(0.0, |dz| self.ratio[i] * dz[i]);
        }
    }

    fn invertible(&self) -> Option<&dyn Invertible> {
        Some(self)
    }

    fn max_steps(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        limits: Pair<f64>,
        _: f64,
        _: Par,
    ) -> Pair<f64> {
        point.zip(direction, |v, dv| v.iter().zip(dv)).zip(limits, |pairs, limit| {
            pairs.fold(limit, |step, (v, dv)| if v + step * dv < 0.0 { -v / dv } else { step })
        })
    }
}

impl Invertible for Nonnegative {
    fn dual_direction(
        &self,
        dz: &mut [f64],
        dx: Option<&[f64]>,
        with_target: bool,
        _: &mut Vec<f64>,
        _: Par,
    ) {
        for (i, dz) in dz.iter_mut().enumerate() {
            let target = if with_target { self.target[i] - self.x[i] } else { 0.0 };
            *dz = (target - dx.map_or(0.0, |dx| dx[i])) / self.ratio[i];
        }
    }

    fn target_norm(&self) -> f64 {
        (0..self.x.len())
            .map(|i| ((self.target[i] - self.x[i]) / self.inverse_slack[i]).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    fn inverse_diagonal(&self) -> Vec<f64> {
        self.ratio.iter().map(|ratio| ratio.recip()).collect()
    }
}
