//! The Nesterov-Todd and dual HKM scalings of a semidefinite block.
//!
//! Both are elementwise in the frame `G` with `G⁻¹ X G⁻ᵀ = Gᵀ Z G = Λ` diagonal. There
//! `ΔX̃ = K ∘ (R̃ − ΔZ̃)`, where `K` is all ones for Nesterov-Todd, so that `E = GGᵀ ⊛ GGᵀ`, and
//! `Kᵢⱼ = 2λᵢλⱼ / (λᵢ² + λⱼ²)` for dual HKM. Todd, Toh and Tütüncü, "On the Nesterov-Todd
//! direction in semidefinite programming".

use super::factors::Factors;
use crate::pair::Pair;
use crate::scaled::{Band, Frame, Invertible, Parts, Request, Scaled, Scaling};
use qsdp_matrix::dense::{self, congruence, multiply, multiply_symmetric, square, square_mut};
use qsdp_matrix::eigen::Eigensolver;
use qsdp_matrix::{FactorError, Kernel, MatRef, Par, Spectral, factor, vector};
use std::mem::take;

pub(super) struct Framed {
    factors: Factors,
    nesterov_todd: bool,
    /// `G`.
    frame: Vec<f64>,
    /// `G⁻ᵀ`.
    dual_frame: Vec<f64>,
    lambda: Vec<f64>,
    /// `W = GGᵀ` for Nesterov-Todd, `K` for dual HKM.
    kernel: Vec<f64>,
    /// `R̃`.
    target: Vec<f64>,
    work: [Vec<f64>; 2],
    eigensolver: Eigensolver,
}

impl Framed {
    pub fn new(factors: Factors, scaling: Scaling) -> Self {
        let n = factors.order;
        let matrix = || vec![0.0; n * n];
        Self {
            factors,
            nesterov_todd: scaling == Scaling::Nt,
            frame: matrix(),
            dual_frame: matrix(),
            lambda: vec![0.0; n],
            kernel: matrix(),
            target: matrix(),
            work: [matrix(), matrix()],
            eigensolver: Eigensolver::default(),
        }
    }

    /// With `L_Zᵀ L_X = U Λ Vᵀ`, `G = L_X V Λ^−½` and `G⁻ᵀ = L_Z U Λ^−½`.
    fn update_frame(&mut self, par: Par) -> Result<(), FactorError> {
        let n = self.factors.order;
        let (primal, dual) = (&mut self.factors.primal.factor, &mut self.factors.dual.dense.factor);
        factor::clear_upper(primal, n);
        factor::clear_upper(dual, n);
        let ([cross, gram], vectors) = (&mut self.work, &mut self.target);
        multiply(square_mut(cross, n), square(dual, n).transpose(), square(primal, n), par);
        multiply_symmetric(gram, square(cross, n).transpose(), square(cross, n), par);
        self.eigensolver.decompose(gram, &mut self.lambda, Some(vectors), par)?;
        if self.lambda[0] <= 0.0 {
            return Err(FactorError::NotPositiveDefinite);
        }
        self.lambda.iter_mut().for_each(|value| *value = value.sqrt());
        dense::scale_columns(vectors, n, |j| self.lambda[j].sqrt().recip());
        multiply(square_mut(&mut self.frame, n), square(primal, n), square(vectors, n), par);
        multiply(square_mut(gram, n), square(cross, n), square(vectors, n), par);
        dense::scale_columns(gram, n, |j| self.lambda[j].recip());
        multiply(square_mut(&mut self.dual_frame, n), square(dual, n), square(gram, n), par);
        Ok(())
    }

    /// Adds to `R̃` the change that makes `sym(X̃ Z̃)` grow by `sym(product)`, as the scaling linearizes it.
    fn add_to_target(&mut self, product: &[f64], par: Par) {
        let (n, lambda, nesterov_todd) = (self.factors.order, &self.lambda, self.nesterov_todd);
        dense::transpose_then(&mut self.work[1], product, n, par, |offset, panel| {
            for (j, column) in (offset / n..).zip(panel.chunks_exact_mut(n)) {
                for ((mirror, &own), &row) in column.iter_mut().zip(&product[j * n..]).zip(lambda) {
                    *mirror = if nesterov_todd {
                        (own + *mirror) / (row + lambda[j])
                    } else {
                        0.5 * (own / row + *mirror / lambda[j])
                    };
                }
            }
        });
        vector::axpy(1.0, &self.work[1], &mut self.target);
    }

    /// Sets `out` to `(shift Λ + steps.primal ΔX̃)(shift Λ + steps.dual ΔZ̃)`, grouped so that no product
    /// mixes the scales of `X` and `Z`. It overwrites the other two buffers.
    fn multiply_scaled(
        &self,
        [out, spare, other]: [&mut [f64]; 3],
        direction: Parts<'_>,
        (shift, steps): (f64, Pair<f64>),
        par: Par,
    ) {
        let n = self.factors.order;
        for (scaled, values, frame, step) in [
            (&mut *spare, direction.primal, &self.dual_frame, steps.primal),
            (&mut *other, direction.dual, &self.frame, steps.dual),
        ] {
            vector::update(scaled, values, par, |_, value| step * value);
            congruence(scaled, square(frame, n).transpose(), out, par);
            let diagonal = scaled.iter_mut().step_by(n + 1).zip(&self.lambda);
            diagonal.for_each(|(value, lambda)| *value += shift * lambda);
        }
        multiply(square_mut(out, n), square(spare, n), square(other, n), par);
    }
}

impl Scaled for Framed {
    fn is_interior(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        par: Par,
    ) -> Pair<bool> {
        self.factors.is_interior(point, direction, steps, par)
    }

    fn update_scaling(&mut self, _: Parts<'_>, _: f64, par: Par) -> Result<(), FactorError> {
        self.update_frame(par)?;
        let frame = square(&self.frame, self.factors.order);
        if self.nesterov_todd {
            multiply_symmetric(&mut self.kernel, frame, frame.transpose(), par);
        } else {
            dense::fill_from_pairs(&mut self.kernel, &self.lambda, |a, b| {
                2.0 * (a * b) / (a * a + b * b)
            });
        }
        Ok(())
    }

    fn kernel<'a>(&'a self, _: &'a [f64]) -> Kernel<'a> {
        if self.nesterov_todd {
            return Kernel::Kronecker(&self.kernel, &self.kernel);
        }
        Kernel::Spectral(Spectral {
            order: self.factors.order,
            basis: &self.frame,
            weights: &self.kernel,
        })
    }

    fn set_target(&mut self, mu: f64, predicted: Option<Parts<'_>>, par: Par) {
        if let Some(direction) = predicted {
            let ([mut product, mut other], mut spare) =
                (take(&mut self.work), take(&mut self.target));
            let negated = (0.0, Pair { primal: -1.0, dual: 1.0 });
            self.multiply_scaled([&mut product, &mut spare, &mut other], direction, negated, par);
            spare.fill(0.0);
            (self.work[1], self.target) = (other, spare);
            self.add_to_target(&product, par);
            self.work[0] = product;
        } else {
            self.target.fill(0.0);
        }
        let diagonal = self.target.iter_mut().step_by(self.factors.order + 1);
        for (target, value) in diagonal.zip(&self.lambda) {
            *target += mu / value - value;
        }
    }

    fn recenter(&mut self, direction: Parts<'_>, steps: Pair<f64>, band: Band, par: Par) {
        let (n, [mut product, mut other]) = (self.factors.order, take(&mut self.work));
        let (mut vectors, mut values) = (vec![0.0; n * n], vec![0.0; n]);
        self.multiply_scaled(
            [&mut product, &mut vectors, &mut other],
            direction,
            (1.0, steps),
            par,
        );
        dense::symmetric_part(&mut other, &product, n, par);
        product.fill(0.0);
        if self.eigensolver.decompose(&other, &mut values, Some(&mut vectors), par).is_ok() {
            other.copy_from_slice(&vectors);
            dense::scale_columns(&mut other, n, |j| band.correction(values[j]));
            multiply_symmetric(
                &mut product,
                square(&other, n),
                square(&vectors, n).transpose(),
                par,
            );
        }
        self.work[1] = other;
        self.add_to_target(&product, par);
        self.work[0] = product;
    }

    fn primal_direction(
        &mut self,
        dx: &mut [f64],
        _: &[f64],
        dz: Option<&[f64]>,
        request: Request,
        par: Par,
    ) {
        let (frame, work) = (square(&self.frame, self.factors.order), &mut self.work[0]);
        negated_congruence(dx, dz, frame.transpose(), work, par);
        if request.with_target {
            vector::axpy(1.0, &self.target, dx);
        }
        if !self.nesterov_todd {
            vector::update(dx, &self.kernel, par, |value, weight| value * weight);
        }
        congruence(dx, frame, work, par);
    }

    fn invertible(&self) -> Option<&dyn Invertible> {
        Some(self)
    }

    fn max_steps(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        limits: Pair<f64>,
        accuracy: f64,
        par: Par,
    ) -> Pair<f64> {
        self.factors.max_steps(point, direction, limits, accuracy, par)
    }
}

impl Invertible for Framed {
    fn dual_direction(
        &self,
        dz: &mut [f64],
        dx: Option<&[f64]>,
        with_target: bool,
        work: &mut Vec<f64>,
        par: Par,
    ) {
        let dual_frame = square(&self.dual_frame, self.factors.order);
        work.resize(dz.len(), 0.0);
        negated_congruence(dz, dx, dual_frame.transpose(), work, par);
        if !self.nesterov_todd {
            vector::update(dz, &self.kernel, par, |value, weight| value / weight);
        }
        vector::axpy(f64::from(with_target), &self.target, dz);
        congruence(dz, dual_frame, work, par);
    }

    fn target_norm(&self) -> f64 {
        let columns = self.target.chunks_exact(self.factors.order).zip(&self.lambda);
        let squares = columns.flat_map(|(column, b)| {
            column.iter().zip(&self.lambda).map(move |(r, a)| (0.5 * (a + b) * r).powi(2))
        });
        squares.sum::<f64>().sqrt()
    }

    fn frame(&self) -> Option<Frame<'_>> {
        Some(Frame { primal: &self.frame, dual: &self.dual_frame })
    }
}

/// `out = −g s gᵀ`, where `s` defaults to zero.
fn negated_congruence(
    out: &mut [f64],
    s: Option<&[f64]>,
    g: MatRef<'_, f64>,
    work: &mut [f64],
    par: Par,
) {
    let Some(s) = s else { return out.fill(0.0) };
    vector::update(out, s, par, |_, s| -s);
    congruence(out, g, work, par);
}
