//! The objectives at a point, and the slack that makes it dual feasible.

use crate::{Point, Problem};
use qsdp_matrix::{Par, vector};

/// A term that acts entry by entry is taken in pieces of this length, which stay in cache.
const PIECE: usize = 1 << 14;

/// The objectives at a point, with the parts that show whether it is near a ray.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Objectives {
    /// The primal objective.
    pub primal: f64,
    /// The dual objective.
    pub dual: f64,
    /// `⟨C, X⟩`.
    pub linear: f64,
    /// The part of the dual objective that is linear in the multipliers.
    pub dual_linear: f64,
    /// `‖Q(X − K)‖`.
    pub quadratic_gradient: f64,
}

/// Buffers for [`Problem::evaluate`].
#[derive(Clone, Debug, Default)]
pub struct Workspace([Vec<f64>; 3]);

impl Problem {
    /// Returns the objectives, and adds to `slack` the `Z` that dual feasibility asks for.
    ///
    /// # Panics
    /// If the dimensions of `point` or `slack` are wrong.
    pub fn evaluate(
        &self,
        point: &Point,
        slack: &mut [f64],
        workspace: &mut Workspace,
        par: Par,
    ) -> Objectives {
        self.cost.add_adjoint(self.sense.sign(), &[1.0], slack);
        self.constraints.add_adjoint(-self.sense.sign(), &point.y, slack);
        let dual_linear = vector::dot(&self.rhs, &point.y) + self.add_bound_slack(slack, point);
        let linear = self.linear_objective(&point.x);
        let mut objectives = self.add_gradient(point, slack, workspace, par);
        objectives.primal += linear;
        objectives.dual += dual_linear;
        Objectives { linear, dual_linear, ..objectives }
    }

    /// The part of [`Self::evaluate`] that comes from quadratic terms and upper bounds.
    pub(crate) fn add_nonlinear_slack(
        &self,
        point: &Point,
        slack: &mut [f64],
        par: Par,
    ) -> Objectives {
        let mut objectives = self.add_gradient(point, slack, &mut Workspace::default(), par);
        objectives.dual += self.add_bound_slack(slack, point);
        objectives
    }

    /// Adds `Q(X − K)`, and returns its part of the objectives.
    fn add_gradient(
        &self,
        point: &Point,
        slack: &mut [f64],
        workspace: &mut Workspace,
        par: Par,
    ) -> Objectives {
        let (sign, mut objectives) = (self.sense.sign(), Objectives::default());
        let [offset, gradient, work] = &mut workspace.0;
        for term in &self.quadratics {
            let (quadratic, whole) = (&term.quadratic, term.range.clone());
            let piece = if quadratic.is_pointwise() { PIECE } else { whole.len().max(1) };
            for first in (0..whole.len()).step_by(piece) {
                let range = whole.start + first..whole.end.min(whole.start + first + piece);
                let x = &point.x[range.clone()];
                offset.clear();
                offset.extend_from_slice(x);
                if let Some(center) = quadratic.center() {
                    vector::axpy(-1.0, &center[first..][..x.len()], offset);
                }
                gradient.resize(x.len(), 0.0);
                quadratic.apply_from(first, offset, gradient, work, par);
                vector::axpy(1.0, gradient, &mut slack[range]);
                let value = 0.5 * vector::dot(offset, gradient);
                objectives.primal += sign * value;
                objectives.dual += sign * (value - vector::dot(x, gradient));
                objectives.quadratic_gradient =
                    objectives.quadratic_gradient.hypot(vector::norm(gradient));
            }
        }
        objectives
    }

    /// Adds the multipliers of the upper bounds to `slack`, and returns their part of the dual objective.
    pub(crate) fn add_bound_slack(&self, slack: &mut [f64], point: &Point) -> f64 {
        let mut objective = 0.0;
        for bound in &self.bounds {
            let [host, own] = bound.ranges(self.layout());
            let multiplier = &point.z[own.clone()];
            vector::axpy(1.0, multiplier, &mut slack[host]);
            vector::axpy(1.0, multiplier, &mut slack[own]);
            objective -= self.sense.sign() * vector::dot(&bound.limit, multiplier);
        }
        objective
    }

    /// `‖X + V − weight U‖` over all upper bounds.
    pub(crate) fn bound_residual(&self, x: &[f64], weight: f64) -> f64 {
        let squares = self.bounds.iter().flat_map(|bound| {
            let [host, own] = bound.ranges(self.layout());
            x[host]
                .iter()
                .zip(&x[own])
                .zip(bound.limit.iter())
                .map(|((x, v), u)| (x + v - weight * u).powi(2))
        });
        squares.fold(0.0, |sum, square| sum + square).sqrt()
    }
}
