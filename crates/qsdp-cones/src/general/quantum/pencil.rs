//! A preconditioner for the [reduced system](super::reduced), in the basis `C` with `Y = C Cᴴ` and `X = C Λ Cᴴ`.
//!
//! If `X` and `Y` commute, the entropy is flat along each `cᵢ cᵢᴴ`, and otherwise nearly so. Where `Y` has close
//! eigenvalues, its own eigenbasis mixes those directions with stiff ones.

use crate::general::algebra::{Algebra, Field, Unitary};
use crate::general::barrier::times;
use crate::general::logarithm::{Differences, first_difference};
use qsdp_matrix::Par;

/// A column takes on about this share of the stiffness between it and another, times their squared cosine.
const LEAK: f64 = 0.05;

/// `C` is `Y^½ Q`.
pub(super) struct Pencil<T> {
    roots: Vec<f64>,
    q: Unitary<T>,
    weights: Vec<f64>,
}

impl<T: Field> Pencil<T> {
    /// `x` is in the basis in which `Y` has the diagonal `y`.
    pub fn new(x: &[f64], y: &[f64], gap: f64, par: Par) -> Option<Self> {
        let n = y.len();
        let roots = T::from_pairs(n, |i, j| (y[i] * y[j]).sqrt());
        let (ratios, q) =
            T::decompose(&Vec::from_iter(x.iter().zip(&roots).map(|(x, root)| x / root)), par)?;
        // The stiffness as if the columns were orthogonal, so that `X` and `Y` had these eigenvalues.
        let gram = q.enter(&T::diagonal(y));
        let logarithm =
            Differences::new(gram.iter().step_by(n + 1).map(|own| own.square().sqrt()).collect());
        let y = &logarithm.values;
        let x = Vec::from_iter(
            ratios.iter().zip(y).map(|(ratio, y)| y * ratio.max(f64::EPSILON * gap)),
        );
        let stiffness = |i: usize, j: usize| {
            let bend = logarithm.repeated(i, j) * x[i] + logarithm.repeated(j, i) * x[j];
            let relief = logarithm.first(i, j).powi(2) / first_difference(x[i], x[j]);
            (y[i] * y[j]).recip() + (bend + relief).abs() / gap
        };
        let leak = |i: usize| {
            (0..n).filter(|&k| k != i).map(|k| gram[k + i * n].square() * stiffness(i, k)).sum()
        };
        let leaks: Vec<f64> = (0..n).map(leak).collect();
        let weights = T::from_pairs(n, |i, j| {
            (y[i] * y[j] * stiffness(i, j) + LEAK * (leaks[i] + leaks[j])).recip()
        });
        Some(Self { roots, q, weights })
    }

    pub fn apply(&self, v: &[f64]) -> Vec<f64> {
        let inner = times(&self.weights, &T::enter(&self.q, &times(&self.roots, v)));
        times(&self.roots, &T::leave(&self.q, &inner))
    }
}

#[cfg(test)]
mod tests {
    use super::super::reduced::Reduced;
    use super::*;
    use crate::general::barrier::moved;
    use qsdp_matrix::{c64, vector};

    fn defect<T: Field>(n: usize, gap: f64) -> f64 {
        let count = T::ARGUMENT.coordinates(n);
        let [v, noise] = [1.0, 7.0]
            .map(|rate| Vec::from_iter((0..count).map(|k| (rate * (k * k) as f64).sin())));
        let (x, y) = (moved(&T::diagonal(&vec![n as f64; n]), 1.0, &noise), vec![2.0; n]);
        let (values, of_x) = T::positive(&x, Par::Seq).unwrap();
        let compliance = |i: usize, j: usize| gap / first_difference(values[i], values[j]);
        let reduced =
            Reduced::new(&Differences::new(y.clone()), &T::unpack(&x), of_x, gap, compliance);
        let image = reduced.apply(&Pencil::<T>::new(&x, &y, gap, Par::Seq).unwrap().apply(&v));
        vector::distance(&image, &v, Par::Seq)
    }

    #[test]
    fn it_is_the_inverse_where_y_is_a_multiple_of_the_identity() {
        for gap in [1.0, 1e-5] {
            assert!(defect::<f64>(6, gap) < 1e-8 && defect::<c64>(5, gap) < 1e-8);
        }
    }
}
