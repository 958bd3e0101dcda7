//! Anderson's acceleration of a fixed-point iteration `w ← w + f(w)`.

use qsdp_matrix::{Par, factor, vector};

/// The steps that are remembered.
const MEMORY: usize = 8;

/// The relative shift of the least-squares problem.
const SHIFT: f64 = 1e-9;

#[derive(Default)]
pub(super) struct Anderson {
    /// The changes of `f` and of `w + f` between steps, each divided by the norm of the first.
    changes: Vec<[Vec<f64>; 2]>,
    /// The inner products of the former.
    gram: Vec<Vec<f64>>,
    /// The last `f` and `w + f`.
    last: Option<[Vec<f64>; 2]>,
}

impl Anderson {
    pub fn forget(&mut self) {
        *self = Self::default();
    }

    /// The plain step that the last one replaced, if it was accelerated and the next `residual` shows that it did harm.
    pub fn retreat(&mut self, residual: &[f64]) -> Option<Vec<f64>> {
        let is_worse = |[last, _]: &mut [Vec<f64>; 2]| {
            !self.changes.is_empty() && vector::norm(residual) > vector::norm(last)
        };
        let [_, plain] = self.last.take_if(is_worse)?;
        self.forget();
        Some(plain)
    }

    /// Replaces `point` by the next.
    pub fn advance(&mut self, point: &mut [f64], residual: Vec<f64>, par: Par) {
        vector::axpy(1.0, &residual, point);
        if let Some(mut change) = self.last.take() {
            let scale = vector::distance(&change[0], &residual, par).recip();
            if scale.is_normal() {
                vector::update(&mut change[0], &residual, par, |old, new| scale * (new - old));
                vector::update(&mut change[1], point, par, |old, new| scale * (new - old));
                self.remember(change);
            }
        }
        let mut weights: Vec<f64> =
            self.changes.iter().map(|[change, _]| vector::dot(change, &residual)).collect();
        self.last = Some([residual, point.to_vec()]);
        let (count, mut gram) = (weights.len(), self.gram.concat());
        qsdp_matrix::dense::add_to_diagonal(&mut gram, count, SHIFT);
        if factor::cholesky(&mut gram, count, Par::Seq).is_ok() {
            factor::solve(&gram, &mut weights);
            self.changes
                .iter()
                .zip(weights)
                .for_each(|([_, change], weight)| vector::axpy(-weight, change, point));
        }
    }

    fn remember(&mut self, change: [Vec<f64>; 2]) {
        if self.changes.len() == MEMORY {
            self.changes.remove(0);
            self.gram.remove(0);
            self.gram.iter_mut().for_each(|row| _ = row.remove(0));
        }
        let mut products: Vec<f64> =
            self.changes.iter().map(|[other, _]| vector::dot(other, &change[0])).collect();
        self.gram.iter_mut().zip(&products).for_each(|(row, &product)| row.push(product));
        products.push(1.0);
        self.gram.push(products);
        self.changes.push(change);
    }
}
