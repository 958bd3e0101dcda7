//! The quantum relative entropy cone `t ≥ trace X (log X − log Y)`.
//!
//! Its curvature in `X` is diagonal in the eigenbasis of `X`, so a solve comes down to a [`Reduced`] system in `Y`.
//! K. He, J. Saunderson and H. Fawzi do the same in their solver QICS.

mod dual;
mod pencil;
mod reduced;

use super::algebra::{Algebra, Field, Unitary};
use super::barrier::{Barrier, Local, Parts, boundary_weight, moved, times};
use super::epigraph::{self, Curvature, Terms};
use super::logarithm::{Differences, first_difference};
use super::{conjugate, relative_entropy};
use qsdp_matrix::{FactorError, MatMut, Par, ShiftedCholesky, factor, parallel, vector};
use reduced::Reduced;
use std::marker::PhantomData;

/// The dual norm is settled once the last steps add less than this share of it.
const SETTLED: f64 = 0.02;

/// A factor shifted further than this no longer resembles the matrix.
const MAX_SHIFT: f64 = 1e-6;

/// The time of an eigendecomposition of order `n`, in dense flops over `n³`.
const DECOMPOSITION: f64 = 100.0;

pub(super) struct QuantumRelativeEntropy<T>(pub PhantomData<T>);

struct Coupled<T> {
    of_x: Unitary<T>,
    of_y: Unitary<T>,
    reduced: Reduced<T>,
    cholesky: Option<ShiftedCholesky>,
}

impl<T: Field> Barrier for QuantumRelativeEntropy<T> {
    fn degree(&self, order: usize) -> f64 {
        relative_entropy::RelativeEntropy.degree(1 + 2 * T::order(order / 2))
    }

    fn parts(&self) -> [Parts; 2] {
        relative_entropy::RelativeEntropy.parts()
    }

    fn identity(&self, order: usize) -> Vec<f64> {
        relative_entropy::identity::<T>(T::order(order / 2))
    }

    fn at(&self, p: &[f64], par: Par) -> Option<Box<dyn Local>> {
        let ((whole_x, whole_y), n) = (p[1..].split_at(p.len() / 2), T::order(p.len() / 2));
        let par = parallel::for_flops(par, DECOMPOSITION * (n as f64).powi(3));
        let (first, second) = parallel::join(
            par,
            || T::positive(whole_x, Par::Seq),
            || T::positive(whole_y, Par::Seq),
        );
        let ((x, of_x), (y, of_y)) = (first?, second?);
        let rotated = of_y.enter(whole_x);
        let packed = T::pack_hermitian(&rotated);
        let term = |i: usize| x[i] * x[i].ln() - packed[T::position(n, i)] * y[i].ln();
        let weight = boundary_weight(n);
        let gap = (p[0] - (0..n).map(term).sum::<f64>()) / weight;
        epigraph::is_open(gap).then_some(())?;

        let function = |basis: &Unitary<T>, values: &[f64], of: fn(f64) -> f64| {
            T::leave(basis, &T::diagonal(&Vec::from_iter(values.iter().map(|&value| of(value)))))
        };
        let mut slope =
            moved(&function(&of_x, &x, |x| 1.0 + x.ln()), -1.0, &function(&of_y, &y, f64::ln));
        let domain_partner =
            [function(&of_x, &x, f64::recip), function(&of_y, &y, f64::recip)].concat();
        let domain_value = -x.iter().chain(&y).map(|value| value.ln()).sum::<f64>();
        let logarithm = Differences::new(y);
        let first = T::from_pairs(n, |i, j| -logarithm.first(i, j));
        slope.extend(T::leave(&of_y, &times(&first, &packed)));

        let stiffness =
            |i: usize, j: usize| first_difference(x[i], x[j]) / gap + (x[i] * x[j]).recip();
        let reduced = Reduced::new(&logarithm, &rotated, of_y.relative(&of_x), gap, |i, j| {
            stiffness(i, j).recip()
        });
        let terms = Terms { sign: 1.0, weight, gap, slope, domain_value, domain_partner };
        Some(epigraph::local(terms, Coupled { of_x, of_y, reduced, cholesky: None }))
    }

    fn is_in_dual(&self, d: &[f64], hint: &mut Vec<f64>, par: Par) -> bool {
        dual::is_interior::<T>(d, hint, par)
    }

    fn dense_order(&self, order: usize) -> usize {
        order / 2
    }
}

impl<T: Field> Coupled<T> {
    /// `ΔX` for `ΔY = 0` in the eigenbasis of `X`, and the right side of the reduced system.
    fn reduce(&self, v: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (Reduced { compliance, coupling, of_x, .. }, (x, y)) =
            (&self.reduced, v.split_at(v.len() / 2));
        let dx = times(compliance, &T::enter(&self.of_x, x));
        let rhs = moved(&T::enter(&self.of_y, y), 1.0, &times(coupling, &T::leave(of_x, &dx)));
        (dx, rhs)
    }
}

impl<T: Field> Curvature for Coupled<T> {
    /// Often one of the matrices is a constant, which no constraint moves or reads.
    fn apply(&self, v: &[f64], is_read: &[bool]) -> Vec<f64> {
        let (reduced, half) = (&self.reduced, v.len() / 2);
        let ((dx, dy), zeros) = (v.split_at(half), || vec![0.0; half]);
        let [moves_x, moves_y] = [dx, dy].map(|own| own.iter().any(|&value| value != 0.0));
        let [reads_x, reads_y] =
            [0, half].map(|first| is_read.is_empty() || is_read[first..][..half].contains(&true));
        let (mut for_x, mut for_y) = (zeros(), zeros());
        if moves_y {
            let rotated = self.of_y.enter(dy);
            let packed = T::pack_hermitian(&rotated);
            if reads_x {
                vector::axpy(
                    -1.0,
                    &T::leave(&self.of_y, &times(&reduced.coupling, &packed)),
                    &mut for_x,
                );
            }
            for_y = reduced.direct(&rotated, &packed);
        }
        if moves_x {
            let mut own = T::enter(&self.of_x, dx);
            own.iter_mut()
                .zip(&reduced.compliance)
                .for_each(|(own, compliance)| *own /= compliance);
            vector::axpy(1.0, &T::leave(&self.of_x, &own), &mut for_x);
            if reads_y {
                vector::axpy(
                    -1.0,
                    &times(&reduced.coupling, &T::enter(&self.of_y, dx)),
                    &mut for_y,
                );
            }
        }
        for_x.extend(if reads_y { T::leave(&self.of_y, &for_y) } else { for_y });
        for_x
    }

    fn factor(&mut self, par: Par) -> Result<(), FactorError> {
        let order = self.reduced.coupling.len();
        let cholesky = self.cholesky.insert(ShiftedCholesky::new(order));
        cholesky.factor(MAX_SHIFT, par, |matrix| {
            parallel::for_each_chunk(matrix, order, par, |start, column| {
                column.fill(0.0);
                column[start / order] = 1.0;
                column.copy_from_slice(&self.reduced.apply(column));
            });
        })
    }

    fn solve(&self, columns: &mut [&mut [f64]]) {
        let Reduced { compliance, coupling, of_x, .. } = &self.reduced;
        let lower = self.cholesky.as_ref().expect("a solve follows the factorization").lower();
        let (dx, dy): (Vec<_>, Vec<_>) = columns.iter().map(|v| self.reduce(v)).unzip();
        let (order, mut dy) = (coupling.len(), dy.concat());
        let mut all = MatMut::from_column_major_slice_mut(&mut dy, order, columns.len());
        factor::solve_lower_matrix(lower, all.as_mut(), Par::Seq);
        factor::solve_lower_transposed_matrix(lower, all, Par::Seq);
        for ((v, dx), dy) in columns.iter_mut().zip(dx).zip(dy.chunks(order)) {
            let pull = times(compliance, &T::enter(of_x, &times(coupling, dy)));
            v[..order].copy_from_slice(&T::leave(&self.of_x, &moved(&dx, 1.0, &pull)));
            v[order..].copy_from_slice(&T::leave(&self.of_y, dy));
        }
    }

    fn dual_square(&self, v: &[f64], limit: f64) -> f64 {
        let (dx, rhs) = self.reduce(v);
        let own: f64 =
            dx.iter().zip(&self.reduced.compliance).map(|(dx, weight)| dx * dx / weight).sum();
        if own > limit {
            return own;
        }
        let is_done =
            |square: f64, gain: f64| own + square > limit || gain < SETTLED * (own + square);
        let weights = self.reduced.preconditioner();
        own + conjugate::solve(|v| self.reduced.apply(v), |v| times(&weights, v), &rhs, is_done).1
    }
}
