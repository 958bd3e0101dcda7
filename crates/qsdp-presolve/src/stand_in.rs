//! A reduced problem on which a ray may be checked, where the original would blur the proof or has none.

use crate::reduction::{Reduction, Restoration};
use qsdp_matrix::Par;
use qsdp_model::{Form, Inequalities, Infeasibility, Point, Problem};

pub(crate) enum StandIn {
    /// The same problem in other coordinates.
    Inequality(Inequalities),
    /// The same problem from another origin.
    Standard(Problem),
    /// The problem on a face, which keeps the feasible set of one side.
    Face(Problem, Infeasibility),
    /// An exact argument has shown what the ray stands for.
    Proven,
}

impl Reduction for StandIn {
    fn proof(&self, kind: Infeasibility, ray: &Point, par: Par) -> Option<(f64, bool)> {
        let form = match self {
            Self::Inequality(data) => Form::Inequality(data),
            Self::Standard(problem) => Form::Standard(problem),
            Self::Face(problem, side) => (*side == kind).then_some(Form::Standard(problem))?,
            Self::Proven => return Some((0.0, true)),
        };
        let error = form.certify(kind, &mut ray.clone(), par);
        (error <= Infeasibility::TOLERANCE).then_some((error, matches!(self, Self::Face(..))))
    }

    fn restore(&self, point: Point, _: &Restoration) -> Point {
        point
    }

    fn reduce(&self, point: Point) -> Option<Point> {
        Some(point)
    }

    fn face(&self) -> Option<&Problem> {
        if let Self::Face(problem, _) = self { Some(problem) } else { None }
    }
}
