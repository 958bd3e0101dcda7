//! The projection and its derivative `H ↦ V (Ω ∘ VᴴHV) Vᴴ`, in complex arithmetic.

use crate::projector::{Projector, slope, stretched};
use qsdp_matrix::complex::{self, adjoint, multiply};
use qsdp_matrix::derivative::smaller_side;
use qsdp_matrix::hermitian::{pack, unpack};
use qsdp_matrix::{FactorError, Par, c64, vector};

#[derive(Default)]
pub(super) struct Projection {
    values: Vec<f64>,
    vectors: Vec<c64>,
    /// `Vᴴ`, and the same for the eigenvectors `T` of the smaller side.
    adjoints: [Vec<c64>; 2],
    /// The columns of `Ω` on that side, doubled outside it, where they stand for their mirror image too.
    weights: Vec<f64>,
    matrix: Vec<c64>,
}

impl Projection {
    fn thin(&self) -> &[c64] {
        let (n, (side, _)) = (self.values.len(), smaller_side(&self.values));
        &self.vectors[side.start * n..side.end * n]
    }

    /// Sets `values` to the Hermitian part of `left Tᴴ`, or on the negative side subtracts that.
    fn finish(&mut self, values: &mut [f64], left: &[c64], par: Par) {
        let mut part = vec![0.0; values.len()];
        if !left.is_empty() {
            multiply(&mut self.matrix, (left, &self.adjoints[1]), self.values.len(), par);
            pack(&mut part, &self.matrix);
        }
        let is_negative = smaller_side(&self.values).1;
        vector::update(
            values,
            &part,
            par,
            |whole, part| if is_negative { whole - part } else { part },
        );
    }
}

impl Projector for Projection {
    fn project(&mut self, values: &mut [f64], _: f64, par: Par) -> Result<(), FactorError> {
        let n = values.len().isqrt();
        self.matrix.resize(n * n, c64::default());
        unpack(&mut self.matrix, |at| values[at]);
        (self.values, self.vectors) = complex::eigenpairs(&self.matrix, n, par)?;
        self.adjoints[1] = adjoint(self.thin(), n);
        let columns = self.thin().chunks_exact(n).zip(&self.values[smaller_side(&self.values).0]);
        let left: Vec<c64> =
            columns.flat_map(|(column, value)| column.iter().map(move |v| v * value)).collect();
        self.finish(values, &left, par);
        Ok(())
    }

    fn linearize(&mut self, factor: f64, _: Par) {
        let (values, (side, is_negative)) =
            (stretched(&self.values, factor), smaller_side(&self.values));
        self.adjoints[0] = adjoint(&self.vectors, values.len());
        self.weights.clear();
        for &own in &values[side.clone()] {
            let across =
                |other| if is_negative { 1.0 - slope(own, other) } else { slope(own, other) };
            let weight = |i| if side.contains(&i) { 1.0 } else { 2.0 * across(values[i]) };
            self.weights.extend((0..values.len()).map(weight));
        }
    }

    fn differentiate(&mut self, change: &mut [f64], par: Par) {
        let (n, mut outer, mut inner) =
            (self.values.len(), self.thin().to_vec(), self.thin().to_vec());
        if !outer.is_empty() {
            unpack(&mut self.matrix, |at| change[at]);
            multiply(&mut outer, (&self.matrix, self.thin()), n, par);
            multiply(&mut inner, (&self.adjoints[0], &outer), n, par);
            inner.iter_mut().zip(&self.weights).for_each(|(value, weight)| *value *= weight);
            multiply(&mut outer, (&self.vectors, &inner), n, par);
        }
        self.finish(change, &outer, par);
    }
}
