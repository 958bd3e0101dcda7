//! The cone of positive semidefinite Hermitian matrices, with the HKM scaling in complex arithmetic:
//!
//! `ΔX = μZ⁻¹ − X − herm(Z⁻¹ (ΔZ X + δZ δX))`. Its measures go by the real embedding.

mod projection;

use crate::abilities::{Abilities, Rescaling};
use crate::geometry::{Geometry, Setup, Side};
use crate::pair::Pair;
use crate::projector::Projector;
use crate::scaled::{Extent, Invertible, Parts, Request, Scaled};
use crate::semidefinite::Semidefinite;
use qsdp_matrix::complex::{self, Cholesky};
use qsdp_matrix::hermitian::{embed, pack, unpack};
use qsdp_matrix::{FactorError, Kernel, Lanczos, Par, c64, dense, hermitian, parallel, vector};
use std::f64::consts::SQRT_2;

/// One entry of a product costs about this many times more alone than within the whole product.
const SAMPLING_OVERHEAD: usize = 16;

pub(crate) struct Hermitian;

impl Geometry for Hermitian {
    fn abilities(&self) -> Abilities {
        Abilities {
            rescaling: Rescaling::Congruence,
            has_barrier: true,
            has_eigenbasis: false,
            has_embedding: true,
            has_inverse_scaling: false,
            can_recenter: false,
        }
    }

    fn has_order(&self, order: usize) -> bool {
        order.isqrt().pow(2) == order
    }

    fn guards(&self, order: usize, _: Side) -> Vec<[usize; 2]> {
        let n = order.isqrt();
        (0..order).map(|at| [at % n, at / n].map(|i| i * (n + 1))).collect()
    }

    fn degree(&self, order: usize) -> f64 {
        order.isqrt() as f64
    }

    fn add_identity(&self, values: &mut [f64], scale: f64) {
        dense::add_to_diagonal(values, values.len().isqrt(), scale);
    }

    fn margin(&self, values: &[f64], side: Side, par: Par) -> f64 {
        Semidefinite.margin(&embed(values), side, par)
    }

    fn violation(&self, values: &[f64], side: Side, par: Par) -> f64 {
        match Cholesky::new(values.len().isqrt()).factor((values, values), 0.0, par) {
            Ok(()) => 0.0,
            Err(_) => Semidefinite.violation(&embed(values), side, par),
        }
    }

    fn project(&self, values: &mut [f64], _: Side, par: Par) {
        if projection::Projection::default().project(values, 0.0, par).is_err() {
            values.fill(f64::NAN);
        }
    }

    fn barrier(&self, values: &[f64], par: Par) -> f64 {
        0.5 * Semidefinite.barrier(&embed(values), par)
    }

    fn product_norm(&self, x: &[f64], z: &[f64], par: Par) -> f64 {
        Semidefinite.product_norm(&embed(x), &embed(z), par) / SQRT_2
    }

    fn projector(&self, _: usize) -> Option<Box<dyn Projector>> {
        Some(Box::new(projection::Projection::default()))
    }

    fn scaled(&self, setup: Setup<'_>) -> Box<dyn Scaled> {
        let (n, matrix) = (setup.order.isqrt(), || vec![c64::default(); setup.order]);
        let side = || Factored {
            cholesky: Cholesky::new(n),
            lanczos: Lanczos::new(2 * n),
            work: matrix(),
        };
        let mut is_read = vec![false; setup.order];
        for entry in setup.rows.entries() {
            is_read[entry.row as usize] = true;
        }
        let read: Vec<usize> = (0..setup.order).filter(|&at| is_read[at]).collect();
        Box::new(Hkm {
            order: n,
            sides: Pair { primal: side(), dual: side() },
            constrained: (SAMPLING_OVERHEAD * read.len() <= setup.order).then_some(read),
            x: matrix(),
            inverse: matrix(),
            inverse_coordinates: vec![0.0; setup.order],
            mu: 0.0,
            second_order: matrix(),
            corrected: false,
        })
    }
}

/// `X` or `Z`.
struct Factored {
    cholesky: Cholesky,
    lanczos: Lanczos,
    work: Vec<c64>,
}

impl Factored {
    fn max_step(&mut self, direction: &[f64], limit: f64, accuracy: f64) -> f64 {
        unpack(&mut self.work, |at| direction[at]);
        let apply = |x: &[f64], out: &mut [f64]| complex::times_vector(out, &self.work, x);
        self.lanczos.max_step(&self.cholesky, apply, limit, accuracy)
    }
}

struct Hkm {
    order: usize,
    sides: Pair<Factored>,
    /// The coordinates that `A` reads, if they are few enough to compute one by one.
    constrained: Option<Vec<usize>>,
    x: Vec<c64>,
    /// `Z⁻¹`.
    inverse: Vec<c64>,
    inverse_coordinates: Vec<f64>,
    mu: f64,
    /// `δZ δX`, if `corrected`.
    second_order: Vec<c64>,
    corrected: bool,
}

impl Hkm {
    /// Runs a job for each side, on a thread each if that pays.
    fn on_each_side<A: Send, T: Send>(
        &mut self,
        inputs: Pair<A>,
        par: Par,
        job: impl Fn(&mut Factored, A) -> T + Sync,
    ) -> Pair<T> {
        let (primal, dual) = parallel::join(
            parallel::for_entries(par, 64 * self.x.len()),
            || job(&mut self.sides.primal, inputs.primal),
            || job(&mut self.sides.dual, inputs.dual),
        );
        Pair { primal, dual }
    }
}

/// One coordinate of the Hermitian part of `a b`, for a Hermitian `a`.
fn product_coordinate(n: usize, (a, b): (&[c64], &[c64]), at: usize) -> f64 {
    let (i, j, unit) = hermitian::entry(n, at, 1.0);
    let entry = |i: usize, j: usize| -> c64 {
        a[i * n..][..n].iter().zip(&b[j * n..]).map(|(a, b)| a.conj() * b).sum()
    };
    if i == j { entry(i, i).re } else { (unit.conj() * entry(i, j) + unit * entry(j, i)).re }
}

impl Scaled for Hkm {
    fn is_interior(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        par: Par,
    ) -> Pair<bool> {
        let lines = point.zip(direction, |v, dv| (v, dv)).zip(steps, |line, step| (line, step));
        self.on_each_side(lines, par, |side, (line, step)| {
            step.is_none_or(|step| side.cholesky.factor(line, step, Par::Seq).is_ok())
        })
    }

    fn update_scaling(&mut self, point: Parts<'_>, _: f64, par: Par) -> Result<(), FactorError> {
        let Factored { cholesky, work, .. } = &mut self.sides.dual;
        cholesky.inverse(&mut self.inverse, work, par);
        pack(&mut self.inverse_coordinates, &self.inverse);
        unpack(&mut self.x, |at| point.primal[at]);
        Ok(())
    }

    fn kernel<'a>(&'a self, _: &'a [f64]) -> Kernel<'a> {
        Kernel::Hermitian(&self.x, &self.inverse)
    }

    fn set_target(&mut self, mu: f64, predicted: Option<Parts<'_>>, par: Par) {
        (self.mu, self.corrected) = (mu, predicted.is_some());
        let Some(direction) = predicted else { return };
        self.on_each_side(direction, par, |side, values| unpack(&mut side.work, |at| values[at]));
        let factors = (&self.sides.dual.work[..], &self.sides.primal.work[..]);
        complex::multiply(&mut self.second_order, factors, self.order, par);
    }

    fn primal_direction(
        &mut self,
        dx: &mut [f64],
        x: &[f64],
        dz: Option<&[f64]>,
        request: Request,
        par: Par,
    ) {
        let (n, product, inner) =
            (self.order, &mut self.sides.primal.work, &mut self.sides.dual.work);
        let second_order =
            (request.with_target && self.corrected).then_some(&self.second_order[..]);
        if let Some(dz) = dz {
            unpack(product, |at| dz[at]);
            complex::multiply(inner, (product, &self.x), n, par);
            for (sum, addend) in inner.iter_mut().zip(second_order.unwrap_or_default()) {
                *sum += addend;
            }
        }
        let factors =
            dz.map(|_| &inner[..]).or(second_order).map(|inner| (&self.inverse[..], inner));
        match (factors, &self.constrained) {
            (None, _) => dx.fill(0.0),
            (Some(factors), Some(read)) if request.extent == Extent::Constrained => {
                dx.fill(0.0);
                for &at in read {
                    dx[at] = product_coordinate(n, factors, at);
                }
            }
            (Some(factors), _) => {
                complex::multiply(product, factors, n, par);
                pack(dx, product);
            }
        }
        vector::scale(-1.0, dx);
        if request.with_target {
            vector::axpy(self.mu, &self.inverse_coordinates, dx);
            vector::axpy(-1.0, x, dx);
        }
    }

    fn max_steps(
        &mut self,
        _: Parts<'_>,
        direction: Parts<'_>,
        limits: Pair<f64>,
        accuracy: f64,
        par: Par,
    ) -> Pair<f64> {
        let inputs = direction.zip(limits, |direction, limit| (direction, limit));
        self.on_each_side(inputs, par, |side, (direction, limit)| {
            side.max_step(direction, limit, accuracy)
        })
    }

    fn invertible(&self) -> Option<&dyn Invertible> {
        None
    }
}
