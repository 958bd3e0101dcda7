//! Convex quadratic terms `½⟨X − K, Q(X − K)⟩`.

pub(crate) mod sparse;
mod validate;

pub(crate) use validate::symmetrize;

use qsdp_matrix::dense::{self, congruence, square};
use qsdp_matrix::{Entry, MatRef, Par, c64, complex, hermitian, vector};
use std::fmt;
use std::sync::Arc;

type Function = dyn Fn(&[f64], &mut [f64]) + Send + Sync;

/// What a [`Quadratic`] does, before its scale. Matrices are column-major.
#[derive(Clone)]
#[non_exhaustive]
pub enum QuadraticForm {
    /// `X ↦ X`.
    Identity,
    /// `X ↦ U X U`.
    Congruence(Arc<[f64]>),
    /// `X ↦ U ∘ X`.
    Elementwise(Arc<[f64]>),
    /// The caller's operator.
    Operator(Arc<Function>),
    /// A sparse matrix on vector blocks: its lower triangle, by columns.
    Sparse(Arc<[Entry]>),
    /// `X ↦ U X U` on a Hermitian block.
    HermitianCongruence(Arc<[c64]>),
}

impl fmt::Debug for QuadraticForm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Identity => "Identity",
            Self::Congruence(_) => "Congruence",
            Self::Elementwise(_) => "Elementwise",
            Self::Operator(_) => "Operator",
            Self::Sparse(_) => "Sparse",
            Self::HermitianCongruence(_) => "HermitianCongruence",
        })
    }
}

/// The term `½⟨X − K, Q(X − K)⟩`, added when minimizing and subtracted when maximizing.
///
/// `Q` is a positive semidefinite linear operator, and `K` the point at which the term vanishes. Take the most special
/// constructor that fits, since the solver builds its preconditioner from that structure.
///
/// ```
/// use qsdp_model::{Mat, Problem, Quadratic};
///
/// // ‖X − K‖² over the semidefinite X.
/// let k = Mat::from_fn(3, 3, |i, j| (i + j) as f64);
/// let mut builder = Problem::minimize();
/// let x = builder.semidefinite(3);
/// builder.quadratic(x, Quadratic::identity().scaled(2.0).centered_at(k.as_ref()));
/// assert!(!builder.build()?.is_linear());
/// # Ok::<(), qsdp_model::ModelError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Quadratic {
    form: QuadraticForm,
    scale: f64,
    center: Option<Arc<[f64]>>,
    /// The largest and the mean eigenvalue of the form, once it is validated.
    spectrum: Option<[f64; 2]>,
}

impl Quadratic {
    fn new(form: QuadraticForm) -> Self {
        Self { form, scale: 1.0, center: None, spectrum: None }
    }

    /// `Q(X) = X`.
    pub fn identity() -> Self {
        Self::new(QuadraticForm::Identity)
    }

    /// `Q(X) = U X U` on a semidefinite block, for a positive semidefinite `U`.
    pub fn congruence(u: MatRef<'_, f64>) -> Self {
        Self::new(QuadraticForm::Congruence(dense::to_vec(u).into()))
    }

    /// `Q(X) = U X U` on a Hermitian block, for a Hermitian positive semidefinite `U`.
    pub fn hermitian_congruence(u: MatRef<'_, c64>) -> Self {
        let entries = u.col_iter().flat_map(|column| column.iter().copied());
        Self::new(QuadraticForm::HermitianCongruence(entries.collect()))
    }

    /// `Q(X) = U ∘ X`, for a symmetric `U` with nonnegative entries; a column on a vector block.
    pub fn elementwise(u: MatRef<'_, f64>) -> Self {
        Self::new(QuadraticForm::Elementwise(dense::to_vec(u).into()))
    }

    /// Any self-adjoint, positive semidefinite `Q`. `apply(x, out)` overwrites `out` with `Q(x)`;
    /// both are flat, with matrices stored whole.
    pub fn operator(apply: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static) -> Self {
        Self::new(QuadraticForm::Operator(Arc::new(apply)))
    }

    /// A sparse positive semidefinite matrix on the entries of vector blocks, from the `(row, column, value)`
    /// entries of both its triangles. They add up where they meet.
    pub fn sparse(entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        // An index that is too large for an entry must still be too large for its block.
        let bounded = |index: usize| index.min(u32::MAX as usize);
        let entries = entries.into_iter().map(|(i, j, value)| (bounded(i), bounded(j), value));
        Self::new(QuadraticForm::Sparse(sparse::lower_triangle(entries).into()))
    }

    /// The sparse term with this lower triangle, by columns, which is known to be convex.
    pub fn known_convex(entries: Vec<Entry>, order: usize) -> Self {
        let spectrum = Some(sparse::spectrum(&entries, order));
        Self { spectrum, ..Self::new(QuadraticForm::Sparse(entries.into())) }
    }

    /// Multiplies `Q` by `factor`.
    pub fn scaled(self, factor: f64) -> Self {
        Self { scale: self.scale * factor, ..self }
    }

    /// Sets `K`, which is otherwise zero. Unlike expanding the square, this keeps the objective
    /// accurate when `X` is close to `K`.
    pub fn centered_at(self, center: MatRef<'_, f64>) -> Self {
        Self { center: Some(dense::to_vec(center).into()), ..self }
    }

    /// What `Q` does, before [`Self::scale`].
    pub fn form(&self) -> &QuadraticForm {
        &self.form
    }

    /// The factor on [`Self::form`].
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// `K`, flat.
    pub fn center(&self) -> Option<&[f64]> {
        self.center.as_deref()
    }

    /// An estimate of `‖Q‖`, for a term that belongs to a problem.
    pub fn norm(&self) -> f64 {
        self.scale * self.spectrum.map_or(f64::NAN, |[largest, _]| largest)
    }

    /// An estimate of the mean eigenvalue of `Q`, for a term that belongs to a problem.
    pub fn typical_curvature(&self) -> f64 {
        self.scale * self.spectrum.map_or(f64::NAN, |[_, mean]| mean)
    }

    /// `out = Q(x)`. `work` grows as needed.
    ///
    /// # Panics
    /// If the lengths are not those of the term's blocks.
    pub fn apply(&self, x: &[f64], out: &mut [f64], work: &mut Vec<f64>, par: Par) {
        self.apply_from(0, x, out, work, par);
    }

    /// The weight of each of its `len` entries, or none if it couples them.
    pub(crate) fn separable_weights(&self, len: usize) -> impl Iterator<Item = f64> {
        let n = len.isqrt();
        let is_diagonal = |u: &[f64]| dense::below_diagonal(n).all(|(i, j)| u[i + j * n] == 0.0);
        let is_separable = self.is_pointwise()
            || matches!(&self.form, QuadraticForm::Congruence(u) if is_diagonal(u));
        (0..if is_separable { len } else { 0 }).map(move |at| match &self.form {
            QuadraticForm::Elementwise(u) => self.scale * u[at],
            QuadraticForm::Congruence(u) => self.scale * u[at % n * (n + 1)] * u[at / n * (n + 1)],
            _ => self.scale,
        })
    }

    pub(crate) fn is_pointwise(&self) -> bool {
        matches!(self.form, QuadraticForm::Identity | QuadraticForm::Elementwise(_))
    }

    /// Like [`Self::apply`]. If the term is pointwise, `x` may be a piece that starts at `first`.
    pub(crate) fn apply_from(
        &self,
        first: usize,
        x: &[f64],
        out: &mut [f64],
        work: &mut Vec<f64>,
        par: Par,
    ) {
        match &self.form {
            QuadraticForm::Operator(apply) => apply(x, out),
            QuadraticForm::Sparse(entries) => sparse::apply(entries, x, out),
            QuadraticForm::HermitianCongruence(u) => complex_congruence(u, x, out, par),
            _ => vector::copy(out, x, par),
        }
        match &self.form {
            QuadraticForm::Elementwise(u) => {
                return vector::update(out, &u[first..], par, |x, u| self.scale * u * x);
            }
            QuadraticForm::Congruence(u) => {
                work.resize(u.len(), 0.0);
                congruence(out, square(u, u.len().isqrt()), work, par);
            }
            _ => {}
        }
        vector::scale(self.scale, out);
    }
}

/// `out = U X U`, in the coordinates of Hermitian matrices.
fn complex_congruence(u: &[c64], x: &[f64], out: &mut [f64], par: Par) {
    let (n, mut whole, mut half) = (u.len().isqrt(), u.to_vec(), u.to_vec());
    hermitian::unpack(&mut whole, |at| x[at]);
    complex::multiply(&mut half, (u, &whole), n, par);
    complex::multiply(&mut whole, (&half, u), n, par);
    hermitian::pack(out, &whole);
}
