//! Reductions of a problem before it is solved, and the way back for its solution.

mod arrow;
mod blocks;
mod equilibrate;
mod facial;
mod free_pairs;
mod null_space;
mod rows;

use crate::cones::Pair;
use crate::recipe::has_linear_system;
use crate::watch::Monitor;
use crate::{Method, Settings, SolveError};
pub(crate) use equilibrate::Units;
use qsdp_matrix::{Block, BlockKind, Entry, Layout, Mat, Par, vector};
use qsdp_model::{Accuracy, BlockId, Infeasibility, Point, Problem, ProblemBuilder, Sense, Term};
use std::borrow::Cow;

/// One facial reduction can expose another. Each keeps a copy of the data, so they are limited.
const MAX_FACIAL_ROUNDS: usize = 16;

/// The share of the tolerance by which a restored `Z` may leave the cone.
const CONE_ALLOWANCE: f64 = 0.3;

/// The factor between the tolerances at which a restoration is tried.
const RELAXATION: f64 = 10.0;

/// A dual residual below this may be the rounding error of `Z`, which is then computed from `y` afresh.
pub(crate) const ROUNDED_SLACK: f64 = 1e-8;

/// The map between the points of a problem and those of its reduced form.
trait Reduction: Send + Sync {
    fn reduce(&self, point: Point) -> Point;
    fn restore(&self, point: Point, restoration: &Restoration) -> Point;

    /// Whether interior points are restored to points that are certainly in the cones.
    fn keeps_interior(&self) -> bool {
        true
    }
}

struct Restoration {
    /// Whether the point is a ray, whose slack has no part of `C`.
    ray: bool,
    /// How negative an eigenvalue of `Z` may be.
    allowance: f64,
    par: Par,
}

pub(crate) enum Outcome<'a> {
    Reduced(Presolved<'a>),
    /// A verified certificate of primal infeasibility.
    Infeasible(Point, Accuracy),
}

/// The reductions of a problem, in the order in which they were made.
pub(crate) struct Postsolve<'a> {
    pub original: &'a Problem,
    reductions: Vec<Box<dyn Reduction>>,
    tolerance: f64,
    par: Par,
}

/// An equilibrated minimization problem that is equivalent to the original.
pub(crate) struct Presolved<'a> {
    pub problem: Problem,
    pub units: Units,
    pub postsolve: Postsolve<'a>,
}

pub(crate) fn presolve<'a>(
    original: &'a Problem,
    settings: &Settings,
    monitor: &dyn Monitor,
    par: Par,
) -> Result<Outcome<'a>, SolveError> {
    let mut postsolve =
        Postsolve { original, reductions: vec![], tolerance: settings.tolerance, par };
    let mut problem = Cow::Borrowed(original);
    if original.layout().has(BlockKind::SecondOrder) && !has_linear_system(original, settings) {
        let (lifted, arrows) = arrow::lift(original, settings)?;
        monitor.note("second-order cones become semidefinite blocks beside the quadratic term");
        problem = postsolve.record(lifted, arrows);
    }
    if settings.presolve {
        for _ in 0..if original.is_linear() { MAX_FACIAL_ROUNDS } else { 0 } {
            let Some((reduced, face)) = facial::reduce(&problem)? else { break };
            monitor.note(&format!("presolve: facial reduction leaves {}", reduced.layout()));
            problem = postsolve.record(reduced, face);
        }
        match rows::remove_redundant(&problem, settings.tolerance)? {
            rows::Outcome::Unchanged => {}
            rows::Outcome::Reduced(reduced, removal) => {
                monitor.note(&format!(
                    "presolve: {} constraints are neither empty nor repeated",
                    removal.kept.len()
                ));
                problem = postsolve.record(*reduced, removal);
            }
            rows::Outcome::Inconsistent(y) => {
                let ray = Point { y, ..Point::zeros(&problem) };
                if let Some((point, accuracy)) =
                    postsolve.certificate(Infeasibility::Primal, ray, 1.0)
                {
                    monitor.note("presolve: the constraints contradict each other");
                    return Ok(Outcome::Infeasible(point, accuracy));
                }
            }
        }
        if original.is_linear()
            && let Some((reduced, split)) = blocks::split(&problem)?
        {
            monitor.note(&format!("presolve: regrouped into {}", reduced.layout()));
            problem = postsolve.record(reduced, split);
        }
        if original.is_linear()
            && settings.method != Method::GaussNewton
            && let Some((reduced, pairs)) = free_pairs::merge(&problem)?
        {
            monitor.note(&format!(
                "presolve: {} pairs of nonnegative variables are free variables",
                pairs.free
            ));
            problem = postsolve.record(reduced, pairs);
        }
    }
    let (problem, scaling) = equilibrate::equilibrate(&problem, settings.equilibrate)?;
    let units = scaling.units(original);
    postsolve.reductions.push(Box::new(scaling));
    Ok(Outcome::Reduced(Presolved { problem, units, postsolve }))
}

impl Postsolve<'_> {
    fn record(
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

/// A builder that has the blocks of `layout`, and constraints with these right sides but no terms.
fn skeleton(sense: Sense, layout: &Layout, rhs: impl IntoIterator<Item = f64>) -> ProblemBuilder {
    let mut builder = ProblemBuilder::new(sense);
    for block in layout.blocks() {
        builder.block(block.kind(), block.order());
    }
    for value in rhs {
        builder.constraint([], value);
    }
    builder
}

fn term(block: usize, entry: &Entry, factor: f64) -> Term {
    let (row, col) = entry.indices();
    BlockId::new(block).entry(row, col, factor * entry.value)
}

/// A builder with the blocks, quadratic terms and upper bounds of `problem`, for a variable that is
/// divided by `scales.primal` and a slack that is divided by `scales.dual`. `kind` gives each block's cone.
fn scaled_skeleton(
    problem: &Problem,
    sense: Sense,
    scales: Pair<f64>,
    kind: impl Fn(&Block) -> BlockKind,
) -> ProblemBuilder {
    let mut builder = ProblemBuilder::new(sense);
    let divided = |values: &[f64], rows: usize| {
        Mat::from_fn(rows, values.len() / rows, |i, j| values[i + j * rows] / scales.primal)
    };
    for (id, block) in problem.block_ids().zip(problem.layout().blocks()) {
        match problem.upper_bounds().iter().find(|bound| bound.slack() == id) {
            Some(bound) => {
                builder.upper_bound(bound.block(), divided(bound.limit(), block.order()).as_ref())
            }
            None => builder.block(kind(block), block.order()),
        };
    }
    for term in problem.quadratic_terms() {
        let mut quadratic = term.quadratic().clone().scaled(scales.primal / scales.dual);
        if let Some(center) = term.quadratic().center() {
            quadratic = quadratic.centered_at(divided(center, center.len()).as_ref());
        }
        builder.quadratic_across(
            BlockId::new(term.blocks().start)..=BlockId::new(term.blocks().end - 1),
            quadratic,
        );
    }
    builder
}
