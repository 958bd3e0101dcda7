//! Seeded random numbers and matrices.

use qsdp_matrix::dense::{multiply_symmetric, scale_columns, square};
use qsdp_matrix::{Par, eigen};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// A stream of random values that depends on its seed alone. Matrices are column-major.
pub struct Random(ChaCha8Rng);

impl Random {
    /// The stream of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// Uniform on `[0, 1)`.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Standard normal.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// Uniform on `0..count`.
    pub fn index(&mut self, count: usize) -> usize {
        self.0.random_range(0..count as u64) as usize
    }

    /// `count` standard normal values.
    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    /// The numbers `0..count` in random order.
    pub fn permutation(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..count).collect();
        order.shuffle(&mut self.0);
        order
    }

    /// `(T + Tᵀ) / 2`, where `draw` gives the entries of `T`.
    pub fn symmetric(&mut self, n: usize, draw: impl Fn(&mut Self) -> f64) -> Vec<f64> {
        let t: Vec<f64> = (0..n * n).map(|_| draw(self)).collect();
        (0..n * n).map(|at| 0.5 * (t[at] + t[at / n + at % n * n])).collect()
    }

    /// A uniformly distributed orthogonal matrix, up to the signs of its columns.
    ///
    /// # Panics
    /// If the eigensolver fails, which a finite random matrix does not cause.
    pub fn orthogonal(&mut self, n: usize) -> Vec<f64> {
        let pairs = eigen::eigenpairs(&self.symmetric(n, Self::normal), n, Par::Seq);
        pairs.expect("a finite matrix has eigenvectors").1
    }

    /// A symmetric matrix with these eigenvalues and random eigenvectors.
    pub fn with_spectrum(&mut self, values: &[f64]) -> Vec<f64> {
        compose(&self.orthogonal(values.len()), values)
    }

    /// A symmetric matrix with eigenvalues uniform on `[0.5, 1.5)`.
    pub fn positive_definite(&mut self, n: usize) -> Vec<f64> {
        let values: Vec<f64> = (0..n).map(|_| 0.5 + self.uniform()).collect();
        self.with_spectrum(&values)
    }
}

/// `P Diag(values) Pᵀ`.
pub(crate) fn compose(basis: &[f64], values: &[f64]) -> Vec<f64> {
    let (n, mut scaled, mut out) = (values.len(), basis.to_vec(), vec![0.0; basis.len()]);
    scale_columns(&mut scaled, n, |j| values[j]);
    multiply_symmetric(&mut out, square(&scaled, n), square(basis, n).transpose(), Par::Seq);
    out
}
