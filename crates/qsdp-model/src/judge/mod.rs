//! The one judge: every point that leaves a solver is measured here, on the data as it was given.

mod accuracy;
mod certificate;
mod compensated;
mod complementarity;
mod factored;
mod inequalities;
mod local;
mod pruning;
mod rays;

pub use accuracy::Accuracy;
pub use accuracy::Residuals;
pub use certificate::Infeasibility;
pub use complementarity::Complementarity;

use crate::inequalities::Inequalities;
use crate::point::Point;
use crate::problem::Problem;
use qsdp_matrix::Par;

/// A problem in the form in which it was given.
#[derive(Clone, Copy)]
pub enum Form<'a> {
    /// Equations on a variable in the cones.
    Standard(&'a Problem),
    /// Free variables, and rows in the cones.
    Inequality(&'a Inequalities),
}

impl Form<'_> {
    /// The errors of a point that has the right dimensions. Values that are not finite give infinite ones.
    pub fn accuracy(self, point: &Point, par: Par) -> Accuracy {
        match self {
            Self::Standard(problem) => Accuracy::of(problem, point, true, par),
            Self::Inequality(data) => inequalities::accuracy(data, point, par),
        }
    }

    /// Like [`Self::accuracy`], for a dual point that need lie only in the dual of a face, and has that `violation` there.
    pub fn accuracy_on_face(self, point: &Point, violation: f64, par: Par) -> Accuracy {
        let mut accuracy = match self {
            Self::Standard(problem) => Accuracy::of(problem, point, false, par),
            Self::Inequality(data) => inequalities::accuracy(data, point, par),
        };
        accuracy.dimacs[3] = violation;
        accuracy
    }

    /// Scales a ray to unit gain, clears the variables that are no part of it, and returns its error. That is
    /// infinite if the gain depends on terms that are too small for their equations to be checked by a norm.
    pub fn certify(self, kind: Infeasibility, ray: &mut Point, par: Par) -> f64 {
        match self {
            Self::Standard(problem) => kind.certify(problem, ray, par),
            Self::Inequality(data) => rays::verdict(
                ray,
                |ray| rays::prune_inequality(data, kind == Infeasibility::Primal, ray),
                |ray| inequalities::certify(data, kind, ray, par),
            ),
        }
    }

    /// Whether some feasible points can be better than others.
    pub fn has_objective(self) -> bool {
        match self {
            Self::Standard(problem) => {
                problem.cost().entry_count() + problem.quadratic_terms().len() > 0
            }
            Self::Inequality(data) => !data.p.is_empty() || data.q.iter().any(|&q| q != 0.0),
        }
    }

    /// Runs `job` on the problem of finding any feasible point.
    pub fn without_objective<T>(self, job: impl FnOnce(Form<'_>) -> T) -> T {
        match self {
            Self::Standard(problem) => job(Form::Standard(&problem.without_objective())),
            Self::Inequality(data) => job(Form::Inequality(&data.without_objective())),
        }
    }

    /// Runs `job` on the problem with `b = 0`, which has the same improving rays.
    pub fn without_rhs<T>(self, job: impl FnOnce(Form<'_>) -> T) -> T {
        match self {
            Self::Standard(problem) => job(Form::Standard(&Problem {
                rhs: vec![0.0; problem.rhs.len()],
                decimals: None,
                ..problem.clone()
            })),
            Self::Inequality(data) => {
                let mut homogeneous = data.clone();
                homogeneous.b.fill(0.0);
                job(Form::Inequality(&homogeneous))
            }
        }
    }

    /// What the last two errors are relative to.
    pub fn gap_unit(self, primal_objective: f64, dual_objective: f64) -> f64 {
        match self {
            Self::Standard(problem) => problem.gap_unit(primal_objective, dual_objective),
            Self::Inequality(_) => 1.0 + primal_objective.abs() + dual_objective.abs(),
        }
    }
}
