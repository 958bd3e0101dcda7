//! What the reductions leave.

use crate::hermitian;
use crate::postsolve::{Certificate, Postsolve};
use crate::recipe::Recipe;
use crate::reduction::ObjectiveMap;
use qsdp_matrix::Layout;
use qsdp_model::{ModelError, Point, Problem};

/// What turns measures of the presolved problem into those of the original.
pub struct Units {
    /// The weight of each primal residual in the first DIMACS error; zeros if the form has changed.
    pub rows: Vec<f64>,
    /// The same for a typical entry of the dual residual.
    pub dual: f64,
    pub(crate) objective: ObjectiveMap,
}

impl Units {
    /// The original primal and dual objectives.
    pub fn objectives(&self, primal: f64, dual: f64) -> [f64; 2] {
        let sides = if self.swaps_sides() { [dual, primal] } else { [primal, dual] };
        sides.map(|value| self.objective.offset + self.objective.factor * value)
    }

    /// The size of one unit of the objective.
    pub fn objective(&self) -> f64 {
        self.objective.factor.abs()
    }

    /// Whether the presolved primal is the original dual.
    pub fn swaps_sides(&self) -> bool {
        self.objective.swaps_sides
    }
}

/// An equilibrated minimization problem that is equivalent to the original, and the way back.
pub struct Presolved<'a> {
    pub(crate) problem: Problem,
    /// What turns its measures into those of the original.
    pub units: Units,
    /// The way back.
    pub postsolve: Postsolve<'a>,
    /// Whether a reduction was made whose way back can fail.
    pub is_speculative: bool,
    pub(crate) is_adapted: bool,
    /// The proof, if presolve found that constraints contradict each other.
    pub contradiction: Option<Certificate>,
    /// What was chosen, for [`Pipeline::follow`](crate::Pipeline::follow).
    pub recipe: Recipe,
}

/// A point on its way from one reduced problem to a similar one, in the units before equilibration.
pub struct Transfer {
    layout: Layout,
    point: Point,
}

impl Presolved<'_> {
    /// Lets a point of the reduced problem serve another.
    ///
    /// # Panics
    /// If its dimensions are wrong.
    pub fn export(&self, point: Point) -> Transfer {
        Transfer { layout: self.problem.layout().clone(), point: self.postsolve.unscaled(point) }
    }

    /// An [exported](Self::export) point for this reduced problem, if it has as many constraints and the same blocks, or their embeddings.
    pub fn import(&self, transfer: &Transfer) -> Option<Point> {
        let point =
            hermitian::transferred(&transfer.point, [&transfer.layout, self.problem.layout()])?;
        (point.y.len() == self.problem.rhs().len()).then(|| self.postsolve.scaled(point))?
    }

    /// Whether it was adapted to an interior-point method, by the dual form or by real matrices for other cones.
    pub fn is_adapted(&self) -> bool {
        self.is_adapted
    }

    /// The reduced problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The point of the original problem that belongs to a point of the reduced one.
    ///
    /// # Errors
    /// If `point` is not a finite point of the reduced problem.
    pub fn restore(&self, point: Point) -> Result<Point, ModelError> {
        self.problem.check_point(&point)?;
        Ok(self.postsolve.judge(point).0)
    }
}
