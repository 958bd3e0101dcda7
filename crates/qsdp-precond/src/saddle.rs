//! Preconditioners for `[−H Ãᵀ; Ã δI]`, acting on a flat rotated variable followed by `y`.

use crate::BlockModel;
use qsdp_linop::Preconditioner;
use qsdp_matrix::{RotatedMap, vector};

fn apply_models(
    models: &[BlockModel],
    map: &RotatedMap<'_>,
    flat: &mut [f64],
    work: &mut Vec<f64>,
) {
    for (index, (part, model)) in map.map().layout().split_mut(flat).zip(models).enumerate() {
        model.apply_in_place(part, map.basis(index), work, map.par());
    }
}

/// `[±Ĥ 0; 0 I]`: `Φ±` of the general paper.
pub struct BlockDiagonal<'a, 'm> {
    map: &'a RotatedMap<'m>,
    models: &'a [BlockModel],
    sign: f64,
    work: Vec<f64>,
}

impl<'a, 'm> BlockDiagonal<'a, 'm> {
    /// The positive definite form if `definite`, else the one with the sign of the matrix itself.
    pub fn new(map: &'a RotatedMap<'m>, models: &'a [BlockModel], definite: bool) -> Self {
        Self { map, models, sign: if definite { 1.0 } else { -1.0 }, work: vec![] }
    }
}

impl Preconditioner<f64> for BlockDiagonal<'_, '_> {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        let dimension = self.map.map().layout().dimension();
        z[dimension..].copy_from_slice(&r[dimension..]);
        vector::update(&mut z[..dimension], &r[..dimension], self.map.par(), |_, r| self.sign * r);
        apply_models(self.models, self.map, z, &mut self.work);
    }
}

/// `[−Ĥ Ãᵀ; Ã δI]`, which keeps the constraints as they are: `Ω`, `Ψ`, `𝒱`, (48) and (49) of the
/// general paper, according to the models.
pub struct Constraint<'a, 'm, S> {
    map: &'a mut RotatedMap<'m>,
    models: &'a [BlockModel],
    schur: S,
    work: Vec<f64>,
}

impl<'a, 'm, S: Preconditioner<f64>> Constraint<'a, 'm, S> {
    /// `schur` solves with `Ã Ĥ⁻¹ Ãᵀ + δI`, or an approximation.
    pub fn new(map: &'a mut RotatedMap<'m>, models: &'a [BlockModel], schur: S) -> Self {
        Self { map, models, schur, work: vec![] }
    }
}

impl<S: Preconditioner<f64>> Preconditioner<f64> for Constraint<'_, '_, S> {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        let (dimension, par) = (self.map.map().layout().dimension(), self.map.par());
        let ((top, bottom), (x, y)) = (r.split_at(dimension), z.split_at_mut(dimension));
        let mut rhs = vec![0.0; y.len()];
        vector::copy(x, top, par);
        apply_models(self.models, self.map, x, &mut self.work);
        self.map.apply(x, &mut rhs);
        vector::axpy(1.0, bottom, &mut rhs);
        self.schur.solve(&rhs, y);
        self.map.apply_adjoint(y, x);
        vector::update(x, top, par, |image, top| image - top);
        apply_models(self.models, self.map, x, &mut self.work);
    }
}
