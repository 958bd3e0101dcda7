//! The inequality form of modelling languages.

use crate::coefficients::{Coefficients, Source};
use crate::solve::solve_form;
use crate::{Observer, Settings, Silent, SolveError};
use qsdp_cones::HasCone;
use qsdp_model::{Cone, Form, Inequalities, Layout, ModelError, Status, Summary};
use std::ops::Range;

/// A bound of this size or more stands for none.
const INFINITE_BOUND: f64 = 1e20;

/// From this size on, nobody has meant it as a number.
const SURELY_INFINITE: f64 = 1e100;

/// Without matrices, threads pay only on so many times more data.
const VECTOR_DISCOUNT: usize = 8;

/// The bytes per row and per coefficient that the conversion to a standard form takes.
const BYTES_PER_ENTRY: f64 = 100.0;

/// `min ½xᵀPx + qᵀx` subject to `Ax + s = b` with `s` in a product of cones.
///
/// An inequality whose `b` is 10²⁰ or more is left out, with a warning if the answer breaks it.
///
/// ```
/// use qsdp_ipm::{Cone, InequalityForm};
///
/// // Minimize x₀ + x₁ with ‖x‖ ≤ 1.
/// let (q, a, b) = ([1.0, 1.0], [(1, 0, -1.0), (2, 1, -1.0)], [1.0, 0.0, 0.0]);
/// let solution = InequalityForm::new(&q, &a, &b, &[Cone::SecondOrder(3)]).solve(&Default::default())?;
/// assert!((solution.objective() + 2.0_f64.sqrt()).abs() < 1e-6);
/// # Ok::<(), qsdp_ipm::SolveError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct InequalityForm<'a> {
    p: Source<'a>,
    /// Whether each entry of `p` stands for its mirror image too.
    is_triangle: bool,
    q: &'a [f64],
    a: Source<'a>,
    b: &'a [f64],
    cones: &'a [Cone],
    constant: f64,
}

/// The answer to an [`InequalityForm`].
///
/// With [`Status::PrimalInfeasible`], `z` is a certificate: `Aᵀz = 0` and `bᵀz < 0`. With
/// [`Status::DualInfeasible`], `x` and `s` are a ray along which the objective falls.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct InequalitySolution {
    x: Vec<f64>,
    s: Vec<f64>,
    z: Vec<f64>,
    summary: Summary,
}

impl<'a> InequalityForm<'a> {
    /// The linear problem. `a` holds `(row, column, value)` entries, which add up where they meet.
    pub fn new(
        q: &'a [f64],
        a: &'a [(usize, usize, f64)],
        b: &'a [f64],
        cones: &'a [Cone],
    ) -> Self {
        let (p, a) = (Source::Triplets(&[]), Source::Triplets(a));
        Self { p, is_triangle: false, q, a, b, cones, constant: 0.0 }
    }

    /// The linear problem, with `A` as a faer or sprs matrix. [`triangle`](qsdp_model::triangle) gives the rows of a
    /// semidefinite cone.
    pub fn from_matrix(
        q: &'a [f64],
        a: &'a impl Coefficients,
        b: &'a [f64],
        cones: &'a [Cone],
    ) -> Self {
        Self { a: Source::Matrix(a), ..Self::new(q, &[], b, cones) }
    }

    /// Sets the positive semidefinite `P`, from the entries of both its triangles. One that is not symmetric is
    /// refused. One that is indefinite by the rounding of printed digits is mended, with a warning.
    pub fn quadratic(self, p: &'a [(usize, usize, f64)]) -> Self {
        Self { p: Source::Triplets(p), is_triangle: false, ..self }
    }

    /// As [`quadratic`](Self::quadratic), from a faer or sprs matrix.
    pub fn quadratic_matrix(self, p: &'a impl Coefficients) -> Self {
        Self { p: Source::Matrix(p), is_triangle: false, ..self }
    }

    /// Sets `P` from its upper triangle alone, as Clarabel and OSQP take it, or from the lower one.
    pub fn quadratic_triangle(self, p: &'a [(usize, usize, f64)]) -> Self {
        Self { p: Source::Triplets(p), is_triangle: true, ..self }
    }

    /// As [`quadratic_triangle`](Self::quadratic_triangle), from a faer or sprs matrix.
    pub fn quadratic_triangle_matrix(self, p: &'a impl Coefficients) -> Self {
        Self { p: Source::Matrix(p), is_triangle: true, ..self }
    }

    /// Adds a constant to the objective. The gap is relative to the objective with it.
    pub fn constant(self, constant: f64) -> Self {
        Self { constant, ..self }
    }

    /// Solves whichever of the two standard forms has the smaller Newton system. The errors in the
    /// summary are measured on this form, each residual relative to the terms of its cone or column.
    ///
    /// # Errors
    /// [`SolveError::Input`] if the sizes of `A`, `P`, `q`, `b` and the cones do not agree, if a number is not finite,
    /// or if `P` is not symmetric. [`SolveError::Model`] if `P` is not positive semidefinite. Otherwise as
    /// [`solve`](crate::solve()).
    pub fn solve(&self, settings: &Settings) -> Result<InequalitySolution, SolveError> {
        self.solve_observed(settings, &mut Silent)
    }

    /// Like [`Self::solve`], reporting to an observer that can also cancel.
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn solve_observed(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<InequalitySolution, SolveError> {
        let (whole, raise, size) = self.validated().map_err(|error| match error {
            ModelError::Shape(_) | ModelError::NotFinite(_) => SolveError::Input(error.to_string()),
            other => other.into(),
        })?;
        if raise > 0.0 {
            observer.warn(&format!(
                "P is slightly indefinite, as after rounding; its diagonal is multiplied by 1 + {raise:e}"
            ));
        }
        let is_idle = |(cone, rows): (qsdp_model::PackedCone, Range<usize>)| {
            rows.map(move |row| cone.kind.abilities().is_bound() && self.b[row] >= INFINITE_BOUND)
        };
        let idle: Vec<bool> = whole.single_cones().flat_map(is_idle).collect();
        let bounded = idle.contains(&true).then(|| whole.without(&idle));
        let form = Form::Inequality(bounded.as_ref().unwrap_or(&whole));
        let work = if whole.cones.has_matrices() { size } else { size / VECTOR_DISCOUNT };
        let needs = (work, BYTES_PER_ENTRY * size as f64);
        let (point, summary) = solve_form(form, needs, settings, observer)?;
        let is_ray = summary.status.infeasibility().is_some();
        let point = whole.with_inactive(
            &idle,
            point.into_point(qsdp_matrix::Par::Seq),
            if is_ray { 0.0 } else { 1.0 },
        );
        if let Some(row) = (0..idle.len())
            .find(|&row| idle[row] && point.z[row] < 0.0 && self.b[row] < SURELY_INFINITE)
        {
            observer.warn(&format!(
                "the point breaks row {row} from zero, which was left out as its bound is {INFINITE_BOUND:e} or more; rescale it"
            ));
        }
        Ok(InequalitySolution { x: point.x, s: point.z, z: point.y, summary })
    }

    /// The rows of a few cones that no `x` meets together, where each equation and inequality is a cone of its own.
    /// It is otherwise as [`conflict`](crate::conflict).
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn conflict(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<Option<Vec<Range<usize>>>, SolveError> {
        crate::infeasible_subset::among_cones(
            &self.quadratic(&[]).validated()?.0,
            settings,
            observer,
        )
    }

    /// The data, the share by which the diagonal of `P` was raised, and the count of the numbers that were given.
    fn validated(&self) -> Result<(Inequalities, f64, usize), ModelError> {
        let (m, n) = (self.b.len(), self.q.len());
        let (a, mut p) = (self.a.triplets("A", (m, n))?, self.p.triplets("P", (n, n))?);
        let size = a.len() + p.len() + m + n;
        let shapes = self.cones.iter().map(|cone| cone.multiplier_block());
        let cones = Layout::new(shapes.filter(|&(_, order)| order > 0));
        if self.is_triangle {
            if p.iter().any(|&(i, j, _)| i < j) && p.iter().any(|&(i, j, _)| i > j) {
                return Err(ModelError::Shape("P has entries on both sides of its diagonal; pass it to InequalityForm::quadratic".into()));
            }
            let mirrored: Vec<_> =
                p.iter().filter(|(i, j, _)| i != j).map(|&(i, j, value)| (j, i, value)).collect();
            p.to_mut().extend(mirrored);
        }
        let (data, raise) = Inequalities::new(self.q, &a, self.b, cones)?
            .with_printed_objective(&p, self.constant)?;
        Ok((data, raise, size))
    }
}

impl InequalitySolution {
    /// The variables.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The slacks.
    pub fn s(&self) -> &[f64] {
        &self.s
    }

    /// The multipliers: `Px + q + Aᵀz = 0`, with `z` in the dual cone.
    pub fn z(&self) -> &[f64] {
        &self.z
    }

    /// `½xᵀPx + qᵀx`, with the constant.
    pub fn objective(&self) -> f64 {
        self.summary.accuracy.primal_objective
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.summary.status
    }

    /// The status, effort and errors of the solve.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}
