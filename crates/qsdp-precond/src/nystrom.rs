//! Z. Frangella, J. A. Tropp and M. Udell, "Randomized Nyström preconditioning".

use crate::error::{self, BuildError};
use crate::low_rank::{orthonormalize, thin};
use crate::precision::{convert, narrow, widen};
use num_traits::Float;
use qsdp_linop::{LinearOperator, Preconditioner};
use qsdp_matrix::dense::{multiply, multiply_symmetric, square};
use qsdp_matrix::{Mat, MatMut, Par, eigen, factor, vector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::marker::PhantomData;

/// Eigenvalues below this share of the largest have no digits left.
const RESOLUTION: f64 = 1e-13;

/// For `A + μI`, where `A` is positive semidefinite and few of its eigenvalues are above `μ`, as with a kernel matrix.
///
/// It needs only products with `A`. A rank of twice the number of those eigenvalues is enough for few steps.
#[derive(Clone, Debug)]
pub struct Nystrom<T = f64> {
    order: usize,
    /// Estimated eigenvectors, each with `(λ_rank + μ) / (λ + μ) − 1`.
    vectors: Vec<f64>,
    weights: Vec<f64>,
    /// A solve is done in `f64`, whatever the precision of the vectors.
    work: Vec<f64>,
    precision: PhantomData<T>,
}

impl<T: Float> Nystrom<T> {
    /// From `rank` products with `a`, which is without the `shift` `μ`. The same `seed` gives the same result.
    ///
    /// # Errors
    /// If `a` is not square or not positive semidefinite, or `shift` is negative or not finite.
    pub fn new(
        mut a: impl LinearOperator<T>,
        shift: f64,
        rank: usize,
        seed: u64,
        par: Par,
    ) -> Result<Self, BuildError> {
        error::check_shift(shift)?;
        let order = error::order(&a)?;
        let (rank, mut random) = (rank.min(order), ChaCha8Rng::seed_from_u64(seed));
        let nothing = Self {
            order,
            vectors: vec![],
            weights: vec![],
            work: vec![0.0; order],
            precision: PhantomData,
        };
        if rank == 0 {
            return Ok(nothing);
        }
        let mut probes: Vec<f64> =
            (0..order * rank).map(|_| random.random_range(-1.0..1.0)).collect();
        orthonormalize(&mut probes, order);
        let (mut images, mut input, mut output) =
            (probes.clone(), vec![T::zero(); order], vec![T::zero(); order]);
        for (probe, image) in probes.chunks_exact(order).zip(images.chunks_exact_mut(order)) {
            convert(probe, &mut input, narrow);
            a.apply(&input, &mut output);
            convert(&output, image, widen);
        }
        // This shift keeps the core definite where A has a smaller rank.
        let lift = (order as f64).sqrt() * widen(T::epsilon()) * vector::norm(&images);
        if lift == 0.0 {
            return Ok(nothing);
        }
        vector::axpy(lift, &probes, &mut images);
        let mut core = vec![0.0; rank * rank];
        multiply_symmetric(&mut core, thin(&probes, order).transpose(), thin(&images, order), par);
        factor::cholesky(&mut core, rank, par)?;
        // A ≈ RᵀR, whose eigenvectors come from those of R Rᵀ.
        let mut root: Mat<f64> = thin(&images, order).transpose().to_owned();
        factor::solve_lower_matrix(&core, root.as_mut(), par);
        multiply_symmetric(&mut core, root.as_ref(), root.transpose(), par);
        let (values, rotation) = eigen::eigenpairs(&core, rank, par)?;
        let values: Vec<f64> = values
            .iter()
            .rev()
            .copied()
            .take_while(|&value| value > RESOLUTION * values[rank - 1])
            .collect();
        let mut vectors = vec![0.0; order * values.len()];
        let leading = square(&rotation, rank).reverse_cols().subcols(0, values.len());
        multiply(
            MatMut::from_column_major_slice_mut(&mut vectors, order, values.len()),
            root.transpose(),
            leading,
            par,
        );
        orthonormalize(&mut vectors, order);
        let is_exhausted = values.len() < rank && shift > 0.0;
        let least = shift + values.last().filter(|_| !is_exhausted).unwrap_or(&0.0);
        Ok(Self {
            vectors,
            weights: values.iter().map(|value| least / (value + shift) - 1.0).collect(),
            ..nothing
        })
    }
}

impl<T: Float> Preconditioner<T> for Nystrom<T> {
    fn solve(&mut self, r: &[T], z: &mut [T]) {
        convert(r, &mut self.work, widen);
        // The vectors are orthogonal, so each finds its own part of r unchanged.
        for (unit, weight) in self.vectors.chunks_exact(self.order.max(1)).zip(&self.weights) {
            vector::axpy(weight * vector::dot(unit, &self.work), unit, &mut self.work);
        }
        convert(&self.work, z, narrow);
    }

    fn order(&self) -> Option<usize> {
        Some(self.order)
    }
}
