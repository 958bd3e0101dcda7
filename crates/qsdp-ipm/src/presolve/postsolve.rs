//! The way back from a reduced problem to the original.

use qsdp_matrix::{Par, vector};
use qsdp_model::{Accuracy, Infeasibility, Point, Problem};
use std::borrow::Cow;

/// The share of the tolerance by which a restored `Z` may leave the cone.
const CONE_ALLOWANCE: f64 = 0.3;

/// The factor between the tolerances at which a restoration is tried.
const RELAXATION: f64 = 10.0;

/// A dual residual below this may be the rounding error of `Z`, which is then computed from `y` afresh.
pub(crate) const ROUNDED_SLACK: f64 = 1e-8;

/// The map between the points of a problem and those of its reduced form.
pub(super) trait Reduction: Send + Sync {
    fn reduce(&self, point: Point) -> Point;
    fn restore(&self, point: Point, restoration: &Restoration) -> Point;

    /// Whether interior points are restored to points that are certainly in the cones.
    fn keeps_interior(&self) -> bool {
        true
    }
}

pub(super) struct Restoration {
    /// Whether the point is a ray, whose slack has no part of `C`.
    pub ray: bool,
    /// How negative an eigenvalue of `Z` may be.
    pub allowance: f64,
    pub par: Par,
}

/// The reductions of a problem, in the order in which they were made.
pub(crate) struct Postsolve<'a> {
    pub original: &'a Problem,
    reductions: Vec<Box<dyn Reduction>>,
    tolerance: f64,
    par: Par,
}

impl<'a> Postsolve<'a> {
    pub(super) fn new(original: &'a Problem, tolerance: f64, par: Par) -> Self {
        Self { original, reductions: vec![], tolerance, par }
    }

    pub(super) fn record(
        &mut self,
        reduced: Problem,
        reduction: impl Reduction + 'static,
    ) -> Cow<'static, Problem> {
        self.reductions.push(Box::new(reduction));
        Cow::Owned(reduced)
    }

    pub fn reduce(&self, point: Point) -> Point {
        self.reductions.iter().fold(point, |point, reduction| reduction.reduce(point))
    }

    /// Each reduction that leaves the cone may go a little further than the one before it did.
    fn restore(&self, mut point: Point, ray: bool, allowance: f64) -> Point {
        let total = self.reductions.iter().filter(|reduction| !reduction.keeps_interior()).count();
        let mut restoration = Restoration { ray, allowance: 0.0, par: self.par };
        for reduction in self.reductions.iter().rev() {
            if !reduction.keeps_interior() {
                restoration.allowance += allowance / total as f64;
            }
            point = reduction.restore(point, &restoration);
        }
        point
    }

    /// The original form of a point, and its errors on the original data.
    pub fn restore_and_measure(&self, point: Point, interior: bool) -> (Point, Accuracy) {
        if self.reductions.iter().all(|reduction| reduction.keeps_interior()) {
            return self.restore_within(point, self.tolerance, interior);
        }
        // A smaller cone violation needs larger multipliers, whose rounding errors then dominate.
        let mut best = self.restore_within(point.clone(), self.tolerance, false);
        let mut tolerance = RELAXATION * self.tolerance;
        while tolerance < best.1.worst().min(1e-5) {
            let other = self.restore_within(point.clone(), tolerance, false);
            best = if other.1.worst() < best.1.worst() { other } else { best };
            tolerance *= RELAXATION;
        }
        best
    }

    fn restore_within(&self, point: Point, tolerance: f64, certain: bool) -> (Point, Accuracy) {
        let point =
            self.restore(point, false, CONE_ALLOWANCE * tolerance * self.original.dual_unit());
        let checked =
            (!certain).then(|| Accuracy::measure(self.original, &point, self.par).ok()).flatten();
        let accuracy =
            checked.unwrap_or_else(|| Accuracy::measure_interior(self.original, &point, self.par));
        if (self.tolerance..ROUNDED_SLACK).contains(&accuracy.dimacs[2])
            && self.original.is_linear()
        {
            let mut exact = Point { z: vec![0.0; point.z.len()], ..point.clone() };
            self.original.evaluate(&point, &mut exact.z, &mut Default::default(), self.par);
            crate::state::clear_free(self.original, &mut exact.z);
            if let Ok(other) = Accuracy::measure(self.original, &exact, self.par)
                && other.worst() < accuracy.worst()
            {
                return (exact, other);
            }
        }
        (point, accuracy)
    }

    /// The original form of a ray, if it proves the original problem infeasible. `gain` is what it
    /// adds to the original objective.
    pub fn certificate(
        &self,
        kind: Infeasibility,
        ray: Point,
        gain: f64,
    ) -> Option<(Point, Accuracy)> {
        let original = self.original;
        let norms = original.constraints().norms();
        let reach: Vec<f64> = original
            .rhs()
            .iter()
            .zip(norms)
            .filter(|(_, norm)| *norm > 0.0)
            .map(|(b, norm)| b / norm)
            .collect();
        let allowance = CONE_ALLOWANCE * Infeasibility::TOLERANCE * gain
            / vector::max_norm(&reach).max(f64::EPSILON);
        let mut point = self.restore(ray, true, allowance);
        kind.normalize(original, &mut point);
        let valid = kind.error(original, &point, self.par) <= Infeasibility::TOLERANCE;
        let accuracy = valid.then(|| Accuracy::measure(original, &point, self.par).ok())??;
        Some((point, accuracy))
    }
}
