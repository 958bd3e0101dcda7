//! A reduced problem on which a ray may be checked, where the original would blur the proof or has none.

use crate::reduction::{Reduction, Restoration};
use qsdp_model::{Form, Inequalities, Infeasibility, Point, Problem};

pub(crate) enum StandIn {
    /// The same problem in other coordinates.
    Inequality(Inequalities),
    /// The same problem from another origin.
    Standard(Problem),
    /// The problem on a face, which keeps the feasible set of one side.
    Face(Problem, Infeasibility),
}

impl StandIn {
    /// The problem, if its infeasibility of this `kind` is that of the one before it.
    pub fn proving(&self, kind: Infeasibility) -> Option<Form<'_>> {
        match self {
            Self::Inequality(data) => Some(Form::Inequality(data)),
            Self::Standard(problem) => Some(Form::Standard(problem)),
            Self::Face(problem, side) => (*side == kind).then_some(Form::Standard(problem)),
        }
    }
}

impl Reduction for StandIn {
    fn restore(&self, point: Point, _: &Restoration) -> Point {
        point
    }

    fn reduce(&self, point: Point) -> Option<Point> {
        Some(point)
    }

    fn stand_in(&self) -> Option<&StandIn> {
        Some(self)
    }
}
