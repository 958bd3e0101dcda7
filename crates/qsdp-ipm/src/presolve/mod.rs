//! Reductions of a problem before it is solved, and the way back for its solution.

mod blocks;
mod equilibrate;

use crate::{Observer, Settings, SolveError};
pub(crate) use equilibrate::Units;
use qsdp_matrix::{Entry, Layout, Par};
use qsdp_model::{Accuracy, BlockId, Infeasibility, Point, Problem, ProblemBuilder, Sense, Term};

/// The map between the points of a problem and those of its reduced form.
trait Reduction: Send + Sync {
    fn reduce(&self, point: Point) -> Point;
    fn restore(&self, point: Point) -> Point;
}

/// An equilibrated minimization problem that is equivalent to the original.
pub(crate) struct Presolved<'a> {
    original: &'a Problem,
    problem: Problem,
    reductions: Vec<Box<dyn Reduction>>,
    units: Units,
}

impl<'a> Presolved<'a> {
    pub fn new(original: &'a Problem, settings: &Settings, observer: &mut dyn Observer) -> Result<Self, SolveError> {
        let mut reductions: Vec<Box<dyn Reduction>> = vec![];
        let mut reduced = None;
        if settings.presolve && let Some((problem, split)) = blocks::split(original)? {
            observer.note(&format!("presolve: regrouped into {}", problem.layout()));
            reductions.push(Box::new(split));
            reduced = Some(problem);
        }
        let (problem, scaling) = equilibrate::equilibrate(reduced.as_ref().unwrap_or(original))?;
        let units = scaling.units(original);
        reductions.push(Box::new(scaling));
        Ok(Self { original, problem, reductions, units })
    }

    pub fn original(&self) -> &'a Problem {
        self.original
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn units(&self) -> &Units {
        &self.units
    }

    pub fn reduce(&self, point: Point) -> Point {
        self.reductions.iter().fold(point, |point, reduction| reduction.reduce(point))
    }

    fn restore(&self, point: Point) -> Point {
        self.reductions.iter().rev().fold(point, |point, reduction| reduction.restore(point))
    }

    /// The original form of an interior point, and its errors on the original data.
    pub fn restore_and_measure(&self, point: Point, par: Par) -> (Point, Accuracy) {
        let point = self.restore(point);
        let accuracy = Accuracy::measure_interior(self.original, &point, par);
        (point, accuracy)
    }

    /// The original form of a ray, if it proves the original problem infeasible.
    pub fn certificate(&self, kind: Infeasibility, point: Point, par: Par) -> Option<(Point, Accuracy)> {
        let mut point = self.restore(point);
        kind.normalize(self.original, &mut point);
        let valid = kind.error(self.original, &point, par) <= Infeasibility::TOLERANCE;
        let accuracy = valid.then(|| Accuracy::measure(self.original, &point, par).ok())??;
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
