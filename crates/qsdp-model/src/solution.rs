//! What a solver returns.

use crate::{Accuracy, BlockId, Infeasibility, Point, Problem};
use qsdp_matrix::{Layout, MatRef};
use std::fmt;
use std::time::Duration;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All six DIMACS errors are within the tolerance.
    Optimal,
    /// Progress stopped with the errors within the square root of the tolerance.
    ReducedAccuracy,
    /// The point is a verified certificate of [`Infeasibility::Primal`].
    PrimalInfeasible,
    /// The point is a verified certificate of [`Infeasibility::Dual`].
    DualInfeasible,
    /// The iterations ran out.
    IterationLimit,
    /// The time ran out.
    TimeLimit,
    /// The observer asked to stop.
    Interrupted,
    /// Progress stopped far from a solution.
    Stalled,
}

impl Status {
    /// The name used in reports, such as `"reduced_accuracy"`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::ReducedAccuracy => "reduced_accuracy",
            Self::PrimalInfeasible => "primal_infeasible",
            Self::DualInfeasible => "dual_infeasible",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Interrupted => "interrupted",
            Self::Stalled => "stalled",
        }
    }

    /// What the point certifies, if the status is one of infeasibility.
    pub fn infeasibility(self) -> Option<Infeasibility> {
        match self {
            Self::PrimalInfeasible => Some(Infeasibility::Primal),
            Self::DualInfeasible => Some(Infeasibility::Dual),
            _ => None,
        }
    }
}

impl From<Infeasibility> for Status {
    fn from(kind: Infeasibility) -> Self {
        match kind {
            Infeasibility::Primal => Self::PrimalInfeasible,
            Infeasibility::Dual => Self::DualInfeasible,
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

/// The best point found, or a certificate, with its accuracy on the original data.
#[derive(Clone, Debug)]
pub struct Solution {
    layout: Layout,
    status: Status,
    point: Point,
    accuracy: Accuracy,
    iterations: usize,
    krylov_steps: usize,
    elapsed: Duration,
}

impl Solution {
    /// Wraps a point of `problem`. For use by solvers.
    pub fn new(problem: &Problem, status: Status, point: Point, accuracy: Accuracy) -> Self {
        let (layout, elapsed) = (problem.layout().clone(), Duration::ZERO);
        Self { layout, status, point, accuracy, iterations: 0, krylov_steps: 0, elapsed }
    }

    /// Records the work that was done. For use by solvers.
    pub fn with_effort(self, iterations: usize, krylov_steps: usize, elapsed: Duration) -> Self {
        Self { iterations, krylov_steps, elapsed, ..self }
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The primal objective.
    pub fn objective(&self) -> f64 {
        self.accuracy.primal_objective
    }

    /// Both objectives and the DIMACS errors.
    pub fn accuracy(&self) -> &Accuracy {
        &self.accuracy
    }

    /// One block of `X`. A vector block is one column.
    ///
    /// # Panics
    /// If the problem has no such block.
    pub fn primal(&self, block: BlockId) -> MatRef<'_, f64> {
        self.view(&self.point.x, block)
    }

    /// One block of `Z`. A vector block is one column.
    ///
    /// # Panics
    /// If the problem has no such block.
    pub fn slack(&self, block: BlockId) -> MatRef<'_, f64> {
        self.view(&self.point.z, block)
    }

    /// `y`, one value per constraint.
    pub fn multipliers(&self) -> &[f64] {
        &self.point.y
    }

    /// All variables, as flat vectors.
    pub fn point(&self) -> &Point {
        &self.point
    }

    /// Gives up the variables without copying them.
    pub fn into_point(self) -> Point {
        self.point
    }

    /// The number of outer iterations.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The number of Krylov steps, over all linear systems.
    pub fn krylov_steps(&self) -> usize {
        self.krylov_steps
    }

    /// The wall time of the solve.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    fn view<'a>(&self, flat: &'a [f64], block: BlockId) -> MatRef<'a, f64> {
        let block = self.layout.blocks()[block.index()];
        MatRef::from_column_major_slice(&flat[block.range()], block.order(), block.stride().max(1))
    }
}
