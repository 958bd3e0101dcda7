//! The approximations on matrices, with their shapes checked.

use super::factors::{self, Factors};
use crate::KroneckerProduct;
use crate::error::{self, BuildError};
use qsdp_linop::ShapeError;
use qsdp_matrix::dense::{self, square, square_mut};
use qsdp_matrix::{MatMut, MatRef, Par, vector};

/// A Kronecker product `U ⊗ V` near a matrix, or a symmetrized one `U ⊛ V` near an operator on symmetric matrices.
///
/// ```
/// use qsdp_precond::kronecker::Approximation;
/// use qsdp_precond::matrix::{Mat, Par};
/// use qsdp_precond::Preconditioner;
///
/// // The operator S ↦ 4 S is 2I ⊛ 2I.
/// let near = Approximation::symmetrized(3, |s, mut image| image.copy_from(4.0 * s))?;
/// assert!((near.left() - 2.0 * Mat::<f64>::identity(3, 3)).norm_max() < 1e-10);
///
/// let mut z = [0.0; 9];
/// near.preconditioner(Par::Seq)?.solve(&[4.0; 9], &mut z);
/// assert!((z[0] - 1.0).abs() < 1e-10);
/// # Ok::<(), qsdp_precond::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Approximation(Factors);

/// The order of a matrix that is square, finite and not empty.
fn order(matrix: MatRef<'_, f64>) -> Result<usize, BuildError> {
    error::visit_finite(&matrix, |_, _, _| {})?;
    match error::order(&matrix)? {
        0 => Err(BuildError::Argument("the matrix is empty")),
        order => Ok(order),
    }
}

impl Approximation {
    /// The nearest Kronecker product (NKP) to `matrix`, with `U` of order `left_order`.
    ///
    /// For a large sparse matrix take [`KroneckerProduct::nearest`], which makes no dense copy.
    ///
    /// # Errors
    /// If `matrix` is empty, not square or not finite, or `left_order` does not divide its order.
    pub fn nearest(matrix: MatRef<'_, f64>, left_order: usize) -> Result<Self, BuildError> {
        if !order(matrix)?.is_multiple_of(left_order) {
            return Err(BuildError::Argument(
                "the order of the left factor must divide that of the matrix",
            ));
        }
        Ok(Self(factors::nearest(matrix, left_order)))
    }

    /// The nearest Kronecker product to `Σ Gⱼ ⊗ Kⱼ`, from the pairs `(Gⱼ, Kⱼ)`. The sum is never formed.
    ///
    /// # Errors
    /// If there are no terms, a matrix is empty, not square or not finite, or two on one side differ in order.
    pub fn nearest_to_sum(
        terms: &[(MatRef<'_, f64>, MatRef<'_, f64>)],
    ) -> Result<Self, BuildError> {
        let first = terms.first().ok_or(BuildError::Argument("the sum has no terms"))?;
        let (mut left, mut right) = (vec![], vec![]);
        for &(g, k) in terms {
            ShapeError::check("the order of a left factor", first.0.nrows(), order(g)?)?;
            ShapeError::check("the order of a right factor", first.1.nrows(), order(k)?)?;
            left.push(dense::to_vec(g));
            right.push(dense::to_vec(k));
        }
        let [left, right] =
            [&left, &right].map(|side| side.iter().map(Vec::as_slice).collect::<Vec<_>>());
        Ok(Self(factors::nearest_to_sum(&left, &right)))
    }

    /// A symmetrized Kronecker product (SKP) with `V = ±U`, near an operator on symmetric matrices of order `n`.
    ///
    /// `operator(s, image)` applies it. This stores `n⁴` values, so it suits orders up to about 100.
    ///
    /// # Errors
    /// If `n` is zero or the operator gives a value that is not finite.
    pub fn symmetrized(
        n: usize,
        mut operator: impl FnMut(MatRef<'_, f64>, MatMut<'_, f64>),
    ) -> Result<Self, BuildError> {
        let mut fault = (n == 0).then_some(BuildError::Argument("the order is zero"));
        let factors = factors::symmetrized(n, |s, image| {
            operator(square(s, n), square_mut(image, n));
            fault = fault.or(order(square(image, n)).err());
        });
        fault.map_or(Ok(Self(factors)), Err)
    }

    /// The diagonal `U = V` for which `U ⊛ U` is nearest to `S ↦ weights ∘ S`, the elementwise product.
    ///
    /// # Errors
    /// If `weights` is empty, or not symmetric, finite and nonnegative.
    pub fn elementwise(weights: MatRef<'_, f64>) -> Result<Self, BuildError> {
        let (n, values) = (order(weights)?, dense::to_vec(weights));
        if weights != weights.transpose() || values.iter().any(|&weight| weight < 0.0) {
            return Err(BuildError::Argument("the weights must be symmetric and not negative"));
        }
        let (diagonal, mut left) = (factors::symmetrized_elementwise(&values, n), vec![0.0; n * n]);
        for (entry, &value) in left.iter_mut().step_by(n + 1).zip(&diagonal) {
            *entry = value;
        }
        let explained = (vector::dot(&diagonal, &diagonal) / vector::norm(&values)).powi(2);
        Ok(Self(Factors { right: left.clone(), left, relative_error: (1.0 - explained).max(0.0) }))
    }

    /// `U`. The two factors have equal norms.
    pub fn left(&self) -> MatRef<'_, f64> {
        square(&self.0.left, self.0.left.len().isqrt())
    }

    /// `V`.
    pub fn right(&self) -> MatRef<'_, f64> {
        square(&self.0.right, self.0.right.len().isqrt())
    }

    /// The squared Frobenius norm of the error, over that of what was approximated.
    pub fn relative_error(&self) -> f64 {
        self.0.relative_error
    }

    /// The inverse of `U ⊗ V`. On symmetric matrices that is also the inverse of `U ⊛ U`.
    ///
    /// # Errors
    /// If a factor is not symmetric positive definite. Those of the nearest product to such a matrix are.
    pub fn preconditioner(&self, par: Par) -> Result<KroneckerProduct, BuildError> {
        let is_skewed = |factor: MatRef<'_, f64>| {
            (factor - factor.transpose()).norm_max() > f64::EPSILON.sqrt() * factor.norm_max()
        };
        if is_skewed(self.left()) || is_skewed(self.right()) {
            return Err(BuildError::Argument("the factors are not symmetric"));
        }
        KroneckerProduct::new(self.left(), self.right(), par)
    }
}
