//! The inequality form of modelling languages, and its conversion to a standard form.

mod data;
mod dual;
mod least_squares;
mod primal;

use crate::correlation::solve_if_correlation;
use data::Data;
use primal::Primal;
use qsdp_ipm::{Observer, Settings, Silent, SolveError};
use qsdp_model::{Status, Summary};
use std::time::Instant;

/// The cone of a run of consecutive rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cone {
    /// This many equations.
    Zero(usize),
    /// This many inequalities.
    Nonnegative(usize),
    /// This many rows, the first of which is at least the norm of the others.
    SecondOrder(usize),
    /// A matrix of this order: its lower triangle by columns, with `√2` times the entries off the diagonal.
    Semidefinite(usize),
}

/// `min ½xᵀPx + qᵀx` subject to `Ax + s = b` with `s` in a product of cones.
///
/// ```
/// use qsdp_apps::{Cone, InequalityForm};
///
/// // Minimize x₀ + x₁ with ‖x‖ ≤ 1.
/// let (q, a, b) = ([1.0, 1.0], [(1, 0, -1.0), (2, 1, -1.0)], [1.0, 0.0, 0.0]);
/// let solution = InequalityForm::new(&q, &a, &b, &[Cone::SecondOrder(3)]).solve(&Default::default())?;
/// assert!((solution.objective() + 2.0_f64.sqrt()).abs() < 1e-6);
/// # Ok::<(), qsdp_ipm::SolveError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct InequalityForm<'a> {
    p: &'a [(usize, usize, f64)],
    q: &'a [f64],
    a: &'a [(usize, usize, f64)],
    b: &'a [f64],
    cones: &'a [Cone],
}

/// The answer to an [`InequalityForm`].
///
/// With [`Status::PrimalInfeasible`], `z` is a certificate: `Aᵀz = 0` and `bᵀz < 0`. With
/// [`Status::DualInfeasible`], `x` and `s` are a ray along which the objective falls.
#[derive(Clone, Debug)]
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
        Self { p: &[], q, a, b, cones }
    }

    /// Sets the positive semidefinite `P`, from the entries of both its triangles.
    pub fn quadratic(self, p: &'a [(usize, usize, f64)]) -> Self {
        Self { p, ..self }
    }

    /// Solves whichever of the two standard forms has the smaller Newton system. The errors in the
    /// summary are those of that form.
    pub fn solve(&self, settings: &Settings) -> Result<InequalitySolution, SolveError> {
        self.solve_observed(settings, &mut Silent)
    }

    /// Like [`Self::solve`], reporting to an observer that can also cancel.
    pub fn solve_observed(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<InequalitySolution, SolveError> {
        let (started, data) = (Instant::now(), Data::new(self)?);
        let primal = Primal::new(&data);
        let as_primal = primal.cost() < dual::cost(&data);
        let problem = if as_primal { primal.problem()? } else { dual::problem(&data)? };
        observer.note(&format!(
            "{} standard form: {} constraints; {}",
            if as_primal { "primal" } else { "dual" },
            problem.rhs().len(),
            problem.layout()
        ));
        let solution = solve_if_correlation(&problem, settings, observer)
            .unwrap_or_else(|| qsdp_ipm::solve_observed(&problem, settings, observer))?;
        let mut answer = if as_primal {
            primal.restore(&problem, &solution)
        } else {
            dual::restore(&data, &problem, &solution)
        };

        let accuracy = &mut answer.summary.accuracy;
        let gap = accuracy.primal_objective - accuracy.dual_objective;
        accuracy.primal_objective = data.objective(&answer.x);
        accuracy.dual_objective = accuracy.primal_objective - gap;
        answer.x.truncate(self.q.len());
        [&mut answer.s, &mut answer.z].into_iter().for_each(|rows| rows.truncate(self.b.len()));
        answer.summary.elapsed = started.elapsed();
        Ok(answer)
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

    /// `½xᵀPx + qᵀx`.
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
