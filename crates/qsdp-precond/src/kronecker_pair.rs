//! The basis in which a sum of two symmetrized Kronecker squares is elementwise.

use qsdp_matrix::dense::{self, multiply, multiply_symmetric, square, square_mut};
use qsdp_matrix::{FactorError, Par, eigen, factor, vector};

/// A basis `P`, with columns of unit length, such that `Pᵀ W⁻¹ P` and `Pᵀ U P` are diagonal.
///
/// `H = W⁻¹ ⊛ W⁻¹ + U ⊛ U` then has the inverse `S ↦ P (Pᵀ S P ./ Γ) Pᵀ`, where
/// `Γ = first firstᵀ + second secondᵀ`. Lemma 5.1 of the Kronecker paper. The constructors take
/// any `G` of order `n` with `W = G Gᵀ`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KroneckerPair {
    /// `P`.
    pub basis: Vec<f64>,
    /// The diagonal of `Pᵀ W⁻¹ P`.
    pub first: Vec<f64>,
    /// The diagonal of `Pᵀ U P`.
    pub second: Vec<f64>,
}

fn product(a: qsdp_matrix::MatRef<'_, f64>, b: &[f64], par: Par) -> Vec<f64> {
    let (n, mut out) = (a.nrows(), vec![0.0; b.len()]);
    multiply(square_mut(&mut out, n), a, square(b, n), par);
    out
}

/// `aᵀ b`, known to be symmetric.
fn cross(a: &[f64], b: &[f64], n: usize, par: Par) -> Vec<f64> {
    let mut out = vec![0.0; n * n];
    multiply_symmetric(&mut out, square(a, n).transpose(), square(b, n), par);
    out
}

fn squared_columns(a: &[f64], n: usize) -> Vec<f64> {
    a.chunks_exact(n).map(|column| vector::dot(column, column)).collect()
}

impl KroneckerPair {
    fn normalized(mut basis: Vec<f64>, mut first: Vec<f64>, mut second: Vec<f64>) -> Self {
        let squares = squared_columns(&basis, first.len());
        dense::scale_columns(&mut basis, first.len(), |j| squares[j].sqrt().recip());
        for diagonal in [&mut first, &mut second] {
            vector::update(diagonal, &squares, Par::Seq, |value, square| value.max(0.0) / square);
        }
        Self { basis, first, second }
    }

    /// For `U = I`: `P` holds the eigenvectors of `W`, and `first` the eigenvalues of `W⁻¹`.
    ///
    /// # Errors
    /// [`FactorError::NoConvergence`] if an entry is NaN or infinite.
    pub fn eigenbasis(g: &[f64], n: usize, par: Par) -> Result<Self, FactorError> {
        let vectors = eigen::eigenpairs(&cross(g, g, n, par), n, par)?.1;
        let basis = product(square(g, n), &vectors, par);
        let second = squared_columns(&basis, n);
        Ok(Self::normalized(basis, vec![1.0; n], second))
    }

    /// Part (a) of the lemma, from the eigenvectors of `Gᵀ U G`. `U` may be singular.
    ///
    /// # Errors
    /// [`FactorError::NoConvergence`] if an entry is NaN or infinite.
    pub fn from_scaling(g: &[f64], u: &[f64], n: usize, par: Par) -> Result<Self, FactorError> {
        Self::from_image(g, &product(square(u, n), g, par), n, par)
    }

    /// Part (a) for `U = Diag(u)`.
    ///
    /// # Errors
    /// [`FactorError::NoConvergence`] if an entry is NaN or infinite.
    pub fn from_diagonal(g: &[f64], u: &[f64], par: Par) -> Result<Self, FactorError> {
        let (n, mut scaled) = (u.len(), g.to_vec());
        scaled
            .chunks_exact_mut(n)
            .for_each(|column| vector::update(column, u, Par::Seq, |g, u| g * u));
        Self::from_image(g, &scaled, n, par)
    }

    fn from_image(g: &[f64], u_times_g: &[f64], n: usize, par: Par) -> Result<Self, FactorError> {
        let (values, vectors) = eigen::eigenpairs(&cross(g, u_times_g, n, par), n, par)?;
        Ok(Self::normalized(product(square(g, n), &vectors, par), vec![1.0; n], values))
    }

    /// Part (b) of the lemma, from the eigenvectors of `Lᵀ W L`, where `U = L Lᵀ` is definite.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if `U` is not, and [`FactorError::NoConvergence`] if an entry is NaN or
    /// infinite.
    pub fn from_weight(g: &[f64], u: &[f64], n: usize, par: Par) -> Result<Self, FactorError> {
        let mut l = u.to_vec();
        factor::cholesky(&mut l, n, par)?;
        factor::clear_upper(&mut l, n);
        let root = product(square(g, n).transpose(), &l, par);
        let mut basis = eigen::eigenpairs(&cross(&root, &root, n, par), n, par)?.1;
        // Lengths of images give the small eigenvalues more accurately than the eigensolver does.
        let first = squared_columns(&product(square(&root, n), &basis, par), n)
            .into_iter()
            .map(f64::recip)
            .collect();
        factor::solve_lower_transposed_matrix(&l, square_mut(&mut basis, n), par);
        Ok(Self::normalized(basis, first, vec![1.0; n]))
    }

    /// For `U = F Fᵀ` as ill-conditioned as `W`, as with an upper bound. Diagonalizing relative to
    /// the sum `W⁻¹ + U` loses half as many digits as either part of the lemma.
    ///
    /// # Errors
    /// If the sum is singular to working precision, or an entry is not finite.
    pub fn balanced(g: &[f64], f: &[f64], n: usize, par: Par) -> Result<Self, FactorError> {
        let root = product(square(f, n).transpose(), g, par);
        // Two rounds of Cholesky QR make the columns of [B; root · B] orthonormal.
        let mut transposed = dense::scaled_identity(n, 1.0);
        for _ in 0..2 {
            let (b, mut l, mut image) =
                (square(&transposed, n), vec![0.0; n * n], vec![0.0; n * n]);
            multiply(square_mut(&mut image, n), square(&root, n), b.transpose(), par);
            multiply_symmetric(&mut l, b, b.transpose(), par);
            vector::axpy(1.0, &cross(&image, &image, n, par), &mut l);
            factor::cholesky(&mut l, n, par)?;
            factor::solve_lower_matrix(&l, square_mut(&mut transposed, n), par);
        }
        let (b, mut first_share) = (square(&transposed, n), vec![0.0; n * n]);
        multiply_symmetric(&mut first_share, b, b.transpose(), par);
        let vectors = product(b.transpose(), &eigen::eigenpairs(&first_share, n, par)?.1, par);
        let second = squared_columns(&product(square(&root, n), &vectors, par), n);
        Ok(Self::normalized(
            product(square(g, n), &vectors, par),
            squared_columns(&vectors, n),
            second,
        ))
    }

    /// `P⁻ᵀ`.
    ///
    /// # Errors
    /// [`FactorError::NotPositiveDefinite`] if `PᵀP` is singular to working precision.
    pub fn dual_basis(&self, par: Par) -> Result<Vec<f64>, FactorError> {
        let n = self.first.len();
        let (mut l, mut inverse) = (cross(&self.basis, &self.basis, n, par), vec![0.0; n * n]);
        factor::cholesky(&mut l, n, par)?;
        factor::inverse(&mut inverse, &l, n, &mut vec![0.0; n * n], par);
        Ok(product(square(&self.basis, n), &inverse, par))
    }

    /// `Γ`.
    pub fn diagonal(&self) -> Vec<f64> {
        let pairs = || self.first.iter().zip(&self.second);
        pairs().flat_map(|(a, b)| pairs().map(move |(c, d)| a * c + b * d)).collect()
    }
}
