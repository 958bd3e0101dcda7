//! Affine expressions, which carry the first mistake that was made in building them.

use super::affine::{Affine, ONE, Term};
use super::site::{Site, size};
use crate::{ModelError, c64};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A matrix whose entries are affine in the variables of one [`Model`](super::Model). A scalar is 1 × 1, and a vector
/// is one column.
///
/// Numbers, faer's dense and sparse matrices and its columns convert into constant expressions, real or complex. So do
/// `[1.0, 2.0]`, which is a column, and `[[1.0, 2.0], [3.0, 4.0]]`, which lists rows.
///
/// | Operator | Meaning |
/// | --- | --- |
/// | `a + b`, `a - b`, `-a` | Entry by entry. The shapes must agree, but a constant zero fits any shape |
/// | `a * b` | The matrix product, or a scaling if one side is 1 × 1. One side must be constant |
/// | `a / 2.0` | A scaling |
///
/// As with faer's matrices, write `&x` to keep `x` for later. A clone is cheap. Iterators of expressions have a `sum`,
/// and [`block!`](crate::block) builds block matrices.
///
/// ```
/// use qsdp::{faer::mat, modelling::Model};
///
/// let mut model = Model::new();
/// let (x, t) = (model.vector(2), model.scalar());
/// let residual = mat![[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]] * &x - [1.0, 0.0, 1.0];
/// assert_eq!(residual.shape()?, (3, 1));
/// assert!((&x * &t).shape().is_err());
/// # Ok::<(), qsdp::ModelError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Expression(Result<Arc<Node>, ModelError>);

#[derive(Debug)]
enum Node {
    Matrix(Affine),
    /// It is multiplied out when it is first needed. For `tr(CX)` that is never, which saves `n³` terms.
    Product([Expression; 2], OnceLock<Affine>),
}

/// Whether it is the number zero, which stands for a zero matrix of any shape.
pub(super) fn is_zero(matrix: &Affine) -> bool {
    matrix.shape == (1, 1) && matrix.model.is_none() && matrix.entries.is_empty()
}

impl Expression {
    pub(super) fn build(make: impl FnOnce() -> Result<Affine, ModelError>) -> Self {
        Self(make().map(|matrix| Arc::new(Node::Matrix(matrix))))
    }

    pub(super) fn get(&self) -> Result<&Affine, ModelError> {
        match self.0.as_deref().map_err(Clone::clone)? {
            Node::Matrix(matrix) => Ok(matrix),
            Node::Product([a, b], product) => {
                let (a, b) = (a.get()?, b.get()?);
                Ok(product.get_or_init(|| a.product(b)))
            }
        }
    }

    /// Without a copy, unless the expression is shared.
    fn into_affine(self) -> Result<Affine, ModelError> {
        self.get()?;
        match Arc::try_unwrap(self.0?) {
            Ok(Node::Matrix(matrix)) => Ok(matrix),
            Ok(Node::Product(_, product)) => Ok(product.into_inner().unwrap_or_default()),
            Err(shared) => Self(Ok(shared)).get().cloned(),
        }
    }

    pub(super) fn into_merged(self) -> Result<Affine, ModelError> {
        Ok(self.into_affine()?.merged())
    }

    /// The identity matrix of order `n`.
    pub fn identity(n: usize) -> Self {
        let diagonal = (0..n).map(|i| ((i, i), Term::new(ONE, c64::ONE)));
        Self::build(|| Ok(Affine::new((n, n), None, diagonal)))
    }

    /// The numbers of rows and of columns.
    ///
    /// # Errors
    /// The first mistake that was made in building this expression.
    pub fn shape(&self) -> Result<(usize, usize), ModelError> {
        Ok(self.get()?.shape)
    }

    /// The transpose, which does not conjugate.
    pub fn transpose(&self) -> Self {
        Self::build(|| Ok(self.get()?.transpose()))
    }

    /// The conjugate transpose.
    pub fn adjoint(&self) -> Self {
        Self::build(|| Ok(self.get()?.transpose().map(|coefficient| coefficient.conj())))
    }

    /// The real part of each entry.
    pub fn real(&self) -> Self {
        Self::build(|| Ok(self.get()?.map(|coefficient| coefficient.re.into())))
    }

    /// The entry in this row and column, counted from zero. That of a vector has column zero.
    #[track_caller]
    pub fn entry(&self, row: usize, col: usize) -> Self {
        self.submatrix(row..row.saturating_add(1), col..col.saturating_add(1))
    }

    /// The entries in these rows and columns.
    #[track_caller]
    pub fn submatrix(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        let site = Site::here();
        Self::build(|| {
            let whole = self.get()?;
            let fits = |range: &Range<usize>, count| range.start <= range.end && range.end <= count;
            site.require(fits(&rows, whole.shape.0) && fits(&cols, whole.shape.1), || {
                format!("a {} matrix lacks rows {rows:?} or columns {cols:?}", size(whole))
            })?;
            let mut part = Affine::new((rows.len(), cols.len()), whole.model, []);
            for row in rows.clone() {
                for (&(_, col), terms) in whole.entries.range((row, cols.start)..(row, cols.end)) {
                    part.entries.insert((row - rows.start, col - cols.start), terms.clone());
                }
            }
            Ok(part)
        })
    }

    /// The diagonal of a square matrix, as a vector.
    #[track_caller]
    pub fn diagonal(&self) -> Self {
        let site = Site::here();
        Self::build(|| {
            if let Ok(Node::Product([a, b], _)) = self.0.as_deref()
                && a.shape()?.0 == b.shape()?.1
            {
                let products = a.hadamard(b.transpose()).into_affine()?;
                let terms = products.terms().map(|((row, _), term)| ((row, 0), term));
                return Ok(Affine::new((products.shape.0, 1), products.model, terms));
            }
            let matrix = self.get()?;
            site.require_square(matrix)?;
            let n = matrix.shape.0;
            let terms = (0..n).flat_map(|i| matrix.at((i, i)).map(move |term| ((i, 0), term)));
            Ok(Affine::new((n, 1), matrix.model, terms))
        })
    }

    /// The sum of the diagonal of a square matrix.
    #[track_caller]
    pub fn trace(&self) -> Self {
        self.diagonal().sum()
    }

    /// The sum of all entries.
    pub fn sum(&self) -> Self {
        Self::build(|| {
            let matrix = self.get()?;
            Ok(Affine::new((1, 1), matrix.model, matrix.terms().map(|(_, term)| ((0, 0), term))))
        })
    }

    /// The product entry by entry with `other`, which has the same shape. One of the two must be constant.
    #[track_caller]
    pub fn hadamard(&self, other: impl Into<Self>) -> Self {
        let (site, other) = (Site::here(), other.into());
        Self::build(|| {
            let (a, b) = (self.get()?, other.get()?);
            site.require_same_shape(a, b)?;
            let (few, many) = if a.entries.len() <= b.entries.len() { (a, b) } else { (b, a) };
            let terms = few
                .terms()
                .flat_map(|(at, own)| many.at(at).map(move |term| (at, own.times(term))));
            Ok(Affine::new(a.shape, site.factor_model(a, b)?, terms))
        })
    }

    /// The inner product `Re tr(other* self)`, which for real matrices is the sum of the products of their entries.
    /// The shapes must agree, and one of the two must be constant.
    #[track_caller]
    pub fn dot(&self, other: impl Into<Self>) -> Self {
        let other = other.into();
        let conjugate = Self::build(|| Ok(other.get()?.map(|coefficient| coefficient.conj())));
        self.hadamard(conjugate).sum().real()
    }

    pub(super) fn negated(&self) -> Self {
        Self::build(|| Ok(self.get()?.map(|coefficient| -coefficient)))
    }

    pub(super) fn plus(self, other: Self, site: Site) -> Self {
        Self::build(|| {
            let (mut sum, b) = (self.into_affine()?, other.get()?);
            if is_zero(&sum) {
                return other.into_affine();
            }
            if !is_zero(b) {
                site.require_same_shape(&sum, b)?;
            }
            sum.model = site.common_model(sum.model, b.model)?;
            sum.extend(b.terms());
            Ok(sum)
        })
    }

    pub(super) fn minus(self, other: Self, site: Site) -> Self {
        self.plus(other.negated(), site)
    }

    pub(super) fn times(self, other: Self, site: Site) -> Self {
        let node = || {
            let (a, b) = (self.get()?, other.get()?);
            let model = site.factor_model(a, b)?;
            let (scalar, matrix) = if a.shape == (1, 1) { (a, b) } else { (b, a) };
            if scalar.shape == (1, 1) {
                let scaled =
                    |(at, term): (_, Term)| scalar.at((0, 0)).map(move |own| (at, own.times(term)));
                let terms = matrix.terms().flat_map(scaled);
                return Ok(Node::Matrix(Affine::new(matrix.shape, model, terms).merged()));
            }
            site.require(a.shape.1 == b.shape.0, || {
                format!("a {} matrix cannot multiply a {} one", size(a), size(b))
            })?;
            // Factors that were products are whole by now, and need not keep their own factors.
            let factors = [self, other].map(|factor| match factor.0.as_deref() {
                Ok(Node::Product(..)) => Self::build(|| factor.into_affine()),
                _ => factor,
            });
            Ok(Node::Product(factors, OnceLock::new()))
        };
        Self(node().map(Arc::new))
    }

    /// A scalar in every entry of a matrix of the shape of `like`. Anything else stays as it is.
    pub(super) fn broadcast(&self, like: &Self) -> Self {
        match (self.get(), like.shape()) {
            (Ok(scalar), Ok((rows, cols))) if scalar.shape == (1, 1) => {
                let positions = (0..rows).flat_map(|row| (0..cols).map(move |col| (row, col)));
                let terms = positions.flat_map(|at| scalar.at((0, 0)).map(move |term| (at, term)));
                Self::build(|| Ok(Affine::new((rows, cols), scalar.model, terms)))
            }
            _ => self.clone(),
        }
    }
}
