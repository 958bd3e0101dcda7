//! The way back from a reduced problem to the original, and to its judge.

use crate::inequality::Balance;
use crate::reduction::{ObjectiveMap, Purpose, Reduction, Restoration};
use crate::stand_in::StandIn;
use qsdp_matrix::{Par, vector};
use qsdp_model::{Accuracy, Form, Infeasibility, Point, Problem};
use std::sync::Arc;

/// The share of the tolerance by which a restored `Z` may leave the cone.
const CONE_ALLOWANCE: f64 = 0.3;

/// The factor between the tolerances at which a restoration from a face is tried, and the last of them.
const RELAXATION: f64 = 10.0;
const LOOSEST: f64 = 1e-5;

/// A ray of the original problem.
#[non_exhaustive]
pub struct Certificate {
    /// What it proves.
    pub kind: Infeasibility,
    /// The ray.
    pub point: Point,
    /// Whether it holds only on a face of the cone.
    pub on_face: bool,
    /// Its error, where it holds.
    pub error: f64,
}

/// A reduction that is the likely cause of a failure.
#[non_exhaustive]
pub enum Fault {
    /// The point has gone out towards the bounds that were left out.
    BoundsMatter,
    /// The two sides of a cone are many decades apart, which this would mend.
    Unbalanced(Balance),
}

/// The reductions of a problem, in the order in which they were made.
#[derive(Clone)]
pub struct Postsolve<'a> {
    /// The problem as it was given.
    pub original: Form<'a>,
    reductions: Vec<Arc<dyn Reduction + 'a>>,
    pub(crate) is_speculative: bool,
    /// If far bounds were left out, the size of `x` up to which they cannot matter.
    pub(crate) trusted_size: Option<f64>,
    /// The place among the reductions of the face on which dual points are judged.
    face_depth: Option<usize>,
    tolerance: f64,
    pub(crate) par: Par,
}

impl<'a> Postsolve<'a> {
    /// The way back from `original` itself, for a solution with errors of about `tolerance`.
    pub fn new(original: Form<'a>, tolerance: f64, par: Par) -> Self {
        Self {
            original,
            reductions: vec![],
            is_speculative: false,
            trusted_size: None,
            face_depth: None,
            tolerance,
            par,
        }
    }

    pub(crate) fn push(&mut self, reduction: impl Reduction + 'a) {
        self.reductions.push(Arc::new(reduction));
    }

    /// Makes the judge take the cone violation of the side that is not `restricted` from this face.
    pub(crate) fn judge_on(&mut self, face: Problem, restricted: Infeasibility) {
        self.face_depth = Some(self.reductions.len());
        self.push(StandIn::Face(face, restricted));
    }

    pub(crate) fn objective(&self) -> ObjectiveMap {
        self.reductions.iter().fold(ObjectiveMap::IDENTITY, |map, step| map.then(step.objective()))
    }

    fn face_count(&self) -> usize {
        self.reductions.iter().filter(|reduction| reduction.is_face()).count()
    }

    /// Whether a reduction was made whose way back can fail.
    pub fn is_speculative(&self) -> bool {
        self.is_speculative
    }

    /// Whether a restored point stays well clear of the bounds that were left out.
    pub fn trusts(&self, point: &Point) -> bool {
        self.trusted_size.is_none_or(|size| vector::max_norm(&point.x) <= size)
    }

    /// Whether an `iterate` of the reduced problem is not [trusted](Self::trusts). It is made only if bounds were left out.
    pub fn has_strayed(&self, iterate: impl FnOnce() -> Point) -> bool {
        self.trusted_size.is_some() && !self.trusts(&self.restore_iterate(iterate()))
    }

    /// The reduced form of a starting point, if it has one.
    pub fn reduce(&self, point: Point) -> Option<Point> {
        self.reductions.iter().try_fold(point, |point, reduction| reduction.reduce(point))
    }

    /// Undoes the last reduction alone, which is the choice of units.
    pub(crate) fn unscaled(&self, point: Point) -> Point {
        let restoration = Restoration { purpose: Purpose::Answer, allowance: 0.0, par: self.par };
        self.reductions
            .last()
            .into_iter()
            .fold(point, |point, last| last.restore(point, &restoration))
    }

    /// The inverse of [`Self::unscaled`].
    pub(crate) fn scaled(&self, point: Point) -> Option<Point> {
        self.reductions.last()?.reduce(point)
    }

    /// Each face may leave the cone a little further than the one before it did. `visit` sees each reduction with
    /// the point of the problem that it left.
    fn restore(
        &self,
        mut point: Point,
        (purpose, allowance): (Purpose, f64),
        mut visit: impl FnMut(&dyn Reduction, &Point),
    ) -> Point {
        let mut restoration = Restoration { purpose, allowance: 0.0, par: self.par };
        for reduction in self.reductions.iter().rev() {
            if reduction.is_face() {
                restoration.allowance += allowance / self.face_count() as f64;
            }
            visit(&**reduction, &point);
            point = reduction.restore(point, &restoration);
        }
        point
    }

    /// What an iterate at which a driver got stuck says of the reductions.
    pub fn fault(&self, point: &Point) -> Option<Fault> {
        let Form::Inequality(_) = self.original else { return None };
        let mut balance = None;
        let point =
            self.restore(point.clone(), (Purpose::Answer, f64::INFINITY), |reduction, point| {
                balance = balance.take().or_else(|| reduction.better_balance(point));
            });
        if self.trusts(&point) {
            balance.map(|factors| Fault::Unbalanced(Balance(factors)))
        } else {
            Some(Fault::BoundsMatter)
        }
    }

    /// The original form of a point, and its errors there.
    pub fn judge(&self, point: Point) -> (Point, Accuracy) {
        if let Some(depth) = self.face_depth {
            return self.judge_on_face(point, depth);
        }
        if self.face_count() == 0 {
            return self.judge_within(point, 0.0);
        }
        // A smaller cone violation needs larger multipliers, whose rounding errors then dominate.
        let mut best = self.judge_within(point.clone(), self.tolerance);
        let mut tolerance = RELAXATION * self.tolerance;
        while tolerance < best.1.worst().min(LOOSEST) {
            let other = self.judge_within(point.clone(), tolerance);
            best = if other.1.worst() < best.1.worst() { other } else { best };
            tolerance *= RELAXATION;
        }
        best
    }

    /// The later faces need no multipliers either, so the cone of the dual point is that of the last.
    fn judge_on_face(&self, point: Point, depth: usize) -> (Point, Accuracy) {
        let (mut violation, mut level) = (None, self.reductions.len());
        let point = self.restore(point, (Purpose::Answer, f64::INFINITY), |reduction, point| {
            level -= 1;
            if let Some(problem) =
                reduction.face().filter(|_| level >= depth && violation.is_none())
            {
                let errors = Form::Standard(problem).accuracy(point, self.par).dimacs;
                violation = Some(errors[1].max(errors[3]));
            }
        });
        let accuracy =
            self.original.accuracy_on_face(&point, violation.unwrap_or(f64::INFINITY), self.par);
        (point, accuracy)
    }

    /// The original form of an iterate, which [`Self::reduce`] turns back into it. Nothing is measured or mended.
    pub fn restore_iterate(&self, point: Point) -> Point {
        self.restore_within(point, Purpose::Resumption, self.tolerance)
    }

    fn restore_within(&self, point: Point, purpose: Purpose, tolerance: f64) -> Point {
        let unit = match self.original {
            Form::Standard(problem) if tolerance > 0.0 => problem.dual_unit(),
            _ => 1.0,
        };
        self.restore(point, (purpose, CONE_ALLOWANCE * tolerance * unit), |_, _| {})
    }

    fn judge_within(&self, point: Point, tolerance: f64) -> (Point, Accuracy) {
        let point = self.restore_within(point, Purpose::Answer, tolerance);
        let accuracy = self.original.accuracy(&point, self.par);
        // The steps heap up rounding error in a large Z.
        let is_rounding =
            accuracy.dimacs[2] > self.tolerance && accuracy.worst() == accuracy.dimacs[2];
        if let Form::Standard(problem) = self.original
            && problem.is_linear()
            && is_rounding
        {
            let other = Point { z: problem.nearest_slack(&point.y), ..point.clone() };
            let errors = self.original.accuracy(&other, self.par);
            if errors.worst() < accuracy.worst() {
                return (other, errors);
            }
        }
        (point, accuracy)
    }

    /// What a ray that proves the reduced problem infeasible proves of the original. `gain` is what it adds
    /// to the reduced objective.
    pub fn certificate(&self, kind: Infeasibility, ray: Point, gain: f64) -> Option<Certificate> {
        let allowance =
            CONE_ALLOWANCE * Infeasibility::TOLERANCE * (gain * self.objective().factor).abs()
                / self.reach();
        let (mut kind, mut proof) = (kind, None);
        let mut point = self.restore(ray, (Purpose::Ray, allowance), |reduction, ray| {
            proof = reduction.proof(kind, ray, self.par).or(proof);
            if reduction.objective().swaps_sides {
                kind = if kind == Infeasibility::Primal {
                    Infeasibility::Dual
                } else {
                    Infeasibility::Primal
                };
            }
        });
        let (error, on_face) = match self.original.certify(kind, &mut point, self.par) {
            error @ ..=Infeasibility::TOLERANCE => (error, false),
            // The bounds that were left out may end a ray.
            _ => proof.filter(|_| self.trusted_size.is_none() || kind == Infeasibility::Primal)?,
        };
        // Others check a standard form's ray by its plain error, and must be told where they cannot.
        let on_face = match self.original {
            Form::Standard(problem) => {
                kind.error(problem, &point, self.par) > Infeasibility::TOLERANCE
            }
            Form::Inequality(_) => on_face,
        };
        Some(Certificate { kind, point, on_face, error })
    }

    /// The size of `X` that the constraints suggest.
    fn reach(&self) -> f64 {
        let Form::Standard(problem) = self.original else { return 1.0 };
        let rows = problem.rhs().iter().zip(problem.constraints().norms());
        let reaches: Vec<f64> =
            rows.filter(|&(_, norm)| norm > 0.0).map(|(b, norm)| b / norm).collect();
        vector::max_norm(&reaches).max(f64::EPSILON)
    }
}
