//! Free variables, whose slack is zero.
//!
//! They have no barrier, so their block of the Newton system is the proximal term `ρ` alone, which
//! makes it quasi-definite: `E = 1/ρ`. A step then leaves a dual residual of `ρ Δx`, which vanishes
//! with `μ` because `ρ` does.

use super::{Cone, Invertible, Pair, Parts, Request};
use qsdp_matrix::{BlockKind, FactorError, Kernel, Par};
use qsdp_model::{Problem, QuadraticForm, QuadraticTerm};
use std::collections::HashMap;

/// A nonnegative variable far from its bound has `E = x²/μ`; a free one gets this much more.
const FREEDOM: f64 = 10.0;

/// The range of `μ` that `ρ` follows. Above it, the variables would be held back; below it, they
/// would drown the rest of the Schur complement.
const MU_RANGE: (f64, f64) = (1e-12, 1e-3);

pub(super) struct Free {
    /// The diagonal of `E`.
    weights: Vec<f64>,
    curvature: Vec<f64>,
}

/// The diagonal of `Q` by block, if all of `Q` is diagonal and on free variables. It then only adds to
/// `ρ`, and the Newton system is that of a linear problem.
pub(crate) fn curvatures(problem: &Problem) -> Option<HashMap<usize, Vec<f64>>> {
    let diagonal = |term: &QuadraticTerm| {
        let ([block], quadratic) = (&problem.layout().blocks()[term.blocks()], term.quadratic())
        else {
            return None;
        };
        let values = match quadratic.form() {
            _ if block.kind() != BlockKind::Free => return None,
            QuadraticForm::Identity => vec![quadratic.scale(); block.order()],
            QuadraticForm::Elementwise(u) => u.iter().map(|u| quadratic.scale() * u).collect(),
            _ => return None,
        };
        Some((term.blocks().start, values))
    };
    problem
        .upper_bounds()
        .is_empty()
        .then(|| problem.quadratic_terms().iter().map(diagonal).collect())?
}

impl Free {
    pub fn new(len: usize, curvature: Option<&Vec<f64>>) -> Self {
        Self { weights: vec![0.0; len], curvature: curvature.cloned().unwrap_or(vec![0.0; len]) }
    }
}

impl Cone for Free {
    fn degree(&self) -> f64 {
        0.0
    }

    fn admit(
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
        self.weights
            .iter_mut()
            .zip(point.primal.iter().zip(&self.curvature))
            .for_each(|(e, (x, q))| *e = (q + (weight * (1.0 + x * x)).recip()).recip());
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
