//! What every reduction provides.

use qsdp_matrix::Par;
use qsdp_model::{Infeasibility, Point, Problem};

/// The map between the points of a problem and those of its reduced form.
pub(crate) trait Reduction: Send + Sync {
    fn restore(&self, point: Point, restoration: &Restoration) -> Point;

    /// The way there, for a starting point. `None` if there is none.
    fn reduce(&self, _point: Point) -> Option<Point> {
        None
    }

    fn objective(&self) -> ObjectiveMap {
        ObjectiveMap::IDENTITY
    }

    /// Whether the restored `Z` needs multipliers that grow as its distance from the cone shrinks.
    fn is_face(&self) -> bool {
        false
    }

    /// The error of a ray, if it can tell that this proves the problem before it infeasible; and whether only on a face.
    fn proof(&self, _kind: Infeasibility, _ray: &Point, _par: Par) -> Option<(f64, bool)> {
        None
    }

    /// The reduced problem, if that is a face and is kept.
    fn face(&self) -> Option<&Problem> {
        None
    }

    /// A much better balance of the cones than its own, by this point of the reduced problem.
    fn better_balance(&self, _point: &Point) -> Option<Vec<f64>> {
        None
    }
}

/// What a point is restored for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Answer,
    /// A ray has no part of `b` or `C`.
    Ray,
    /// An iterate keeps its residuals, so that it is the same when it is reduced again.
    Resumption,
}

pub(crate) struct Restoration {
    pub purpose: Purpose,
    /// How negative an eigenvalue of `Z` may be.
    pub allowance: f64,
    pub par: Par,
}

impl Restoration {
    /// The factor on `b` and `C`.
    pub fn constant(&self) -> f64 {
        if self.purpose == Purpose::Ray { 0.0 } else { 1.0 }
    }
}

/// The original objective is `offset + factor · reduced`.
#[derive(Clone, Copy)]
pub(crate) struct ObjectiveMap {
    pub offset: f64,
    pub factor: f64,
    /// Whether the primal of one problem is the dual of the other.
    pub swaps_sides: bool,
}

impl ObjectiveMap {
    pub const IDENTITY: Self = Self { offset: 0.0, factor: 1.0, swaps_sides: false };

    /// This map after that of a `later` reduction.
    pub fn then(self, later: Self) -> Self {
        Self {
            offset: self.offset + self.factor * later.offset,
            factor: self.factor * later.factor,
            swaps_sides: self.swaps_sides != later.swaps_sides,
        }
    }
}
