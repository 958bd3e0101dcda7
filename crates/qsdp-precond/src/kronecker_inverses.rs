//! Kronecker products as preconditioners, on matrices that are stored by columns.

use crate::KroneckerPair;
use crate::error::{self, BuildError};
use crate::power::dominant;
use qsdp_linop::{Entries, Preconditioner, ShapeError};
use qsdp_matrix::dense::{self, multiply, square, square_mut};
use qsdp_matrix::{MatMut, MatRef, Par, factor, vector};

fn cholesky(a: MatRef<'_, f64>, par: Par) -> Result<Vec<f64>, BuildError> {
    let (n, mut lower) = (error::order(&a)?, dense::to_vec(a));
    factor::cholesky(&mut lower, n, par)?;
    factor::clear_upper(&mut lower, n);
    Ok(lower)
}

/// `U ⊗ V` for symmetric positive definite factors. A solve costs four triangular ones with matrices.
#[derive(Clone, Debug)]
pub struct KroneckerProduct {
    /// The Cholesky factors of `U` and `V`.
    factors: [Vec<f64>; 2],
    par: Par,
}

impl KroneckerProduct {
    /// From the factors.
    ///
    /// # Errors
    /// If a factor is not square, not finite or not positive definite.
    pub fn new(u: MatRef<'_, f64>, v: MatRef<'_, f64>, par: Par) -> Result<Self, BuildError> {
        Ok(Self { factors: [cholesky(u, par)?, cholesky(v, par)?], par })
    }

    /// The product nearest to a symmetric positive definite `a`, with `U` of order `left_order`. Unlike
    /// [`Approximation::nearest`](crate::kronecker::Approximation::nearest) it makes no dense copy.
    ///
    /// # Errors
    /// If `a` is not square or not finite, if `left_order` does not divide its order, or if a factor comes out
    /// indefinite.
    pub fn nearest(a: impl Entries<f64>, left_order: usize, par: Par) -> Result<Self, BuildError> {
        let (n, p) = (error::order(&a)?, left_order);
        if n == 0 || p == 0 || n % p != 0 {
            return Err(BuildError::Argument(
                "the order of the left factor must divide that of the matrix",
            ));
        }
        error::visit_finite(&a, |_, _, _| {})?;
        let q = n / p;
        // The best factor on one side for a given one on the other.
        let partner = |given: &[f64], side: usize| {
            let mut best = vec![0.0; [p * p, q * q][side]];
            a.for_each_entry(|i, j, value| {
                let places = [i / q + j / q * p, i % q + j % q * q];
                best[places[side]] += value * given[places[1 - side]];
            });
            best
        };
        let u = dominant(dense::scaled_identity(p, 1.0), |u| partner(&partner(u, 1), 0));
        Self::new(square(&u, p), square(&partner(&u, 1), q), par)
    }
}

impl Preconditioner<f64> for KroneckerProduct {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        let ([u, v], par) = (&self.factors, self.par);
        z.copy_from_slice(r);
        let mut matrix = MatMut::from_column_major_slice_mut(z, v.len().isqrt(), u.len().isqrt());
        for lower in [v, u] {
            factor::solve_lower_matrix(lower, matrix.as_mut(), par);
            factor::solve_lower_transposed_matrix(lower, matrix.as_mut(), par);
            matrix = matrix.transpose_mut();
        }
    }

    fn order(&self) -> Option<usize> {
        Some(self.factors.iter().map(|lower| lower.len().isqrt()).product())
    }
}

/// The exact inverse of `G ⊗ G + U ⊗ U`, the map `S ↦ G S G + U S U`, by Lemma 5.1 of the Kronecker paper.
#[derive(Clone, Debug)]
pub struct KroneckerSum {
    pair: KroneckerPair,
    work: Vec<f64>,
    par: Par,
}

impl KroneckerSum {
    /// For a positive definite `g` and a positive semidefinite `u`, both symmetric.
    ///
    /// # Errors
    /// If the two are not square matrices of one order, if `g` is not positive definite, or if an entry is not finite.
    pub fn new(g: MatRef<'_, f64>, u: MatRef<'_, f64>, par: Par) -> Result<Self, BuildError> {
        let n = error::order(&g)?;
        ShapeError::check("the order of U", n, error::order(&u)?)?;
        // G⁻¹ = L⁻ᵀ L⁻¹.
        let mut root = dense::scaled_identity(n, 1.0);
        factor::solve_lower_transposed_matrix(&cholesky(g, par)?, square_mut(&mut root, n), par);
        Ok(Self {
            pair: KroneckerPair::from_scaling(&root, &dense::to_vec(u), n, par)?,
            work: root,
            par,
        })
    }
}

impl Preconditioner<f64> for KroneckerSum {
    fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        let Self { pair: KroneckerPair { basis, first, second }, work, par } = self;
        let (n, par) = (first.len(), *par);
        let basis = square(basis, n);
        multiply(square_mut(work, n), basis.transpose(), square(r, n), par);
        multiply(square_mut(z, n), square(work, n), basis, par);
        dense::fill_from_pairs(work, first, |a, b| a * b);
        for (column, &entry) in work.chunks_exact_mut(n.max(1)).zip(&*second) {
            vector::axpy(entry, second, column);
        }
        vector::update(z, work, par, |value, weight| value / weight);
        multiply(square_mut(work, n), basis, square(z, n), par);
        multiply(square_mut(z, n), square(work, n), basis.transpose(), par);
    }

    fn order(&self) -> Option<usize> {
        Some(self.work.len())
    }
}
