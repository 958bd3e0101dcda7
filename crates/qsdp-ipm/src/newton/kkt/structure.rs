//! The scalar variables of a problem, and the constraints that only bound them.

use qsdp_cones::Cone;
use qsdp_matrix::{ConstraintMap, Entry, Triplet};
use qsdp_model::Problem;
use std::borrow::Cow;
use std::ops::Range;

/// A block of scalars.
pub(super) struct Run {
    pub block: usize,
    /// Its positions in a flat variable, and among the scalars.
    pub flat: Range<usize>,
    pub scalars: Range<usize>,
    pub has_barrier: bool,
}

/// A constraint `a x + c s = b`, where `s` is in no other. Each variable comes with its coefficient.
pub(super) struct Bound {
    pub row: usize,
    pub host: (usize, f64),
    pub slack: (usize, f64),
}

pub(crate) struct Structure<'a> {
    /// The constraints other than bounds.
    pub map: Cow<'a, ConstraintMap>,
    /// The index in the problem of each of them.
    pub(super) rows: Vec<usize>,
    pub(super) bounds: Vec<Bound>,
    pub(super) runs: Vec<Run>,
    /// The blocks that are not scalars.
    pub(super) cones: Vec<usize>,
    /// The diagonal of `Q`, and the entries below it.
    pub(super) curvature: Vec<f64>,
    pub(super) couplings: Vec<Entry>,
}

impl<'a> Structure<'a> {
    /// Bounds stay ordinary constraints unless `takes_bounds`.
    pub fn new(problem: &'a Problem, takes_bounds: bool) -> Self {
        let (map, mut runs, mut cones, mut count) = (problem.constraints(), vec![], vec![], 0);
        for (block, shape) in map.layout().blocks().iter().enumerate() {
            let cone = Cone::of(shape.kind());
            if cone.is_scalar() {
                let (flat, scalars) = (shape.range(), count..count + shape.order());
                count = scalars.end;
                runs.push(Run { block, flat, scalars, has_barrier: cone.degree(1) > 0.0 });
            } else {
                cones.push(block);
            }
        }
        let (mut curvature, mut couplings) = (vec![0.0; count], vec![]);
        for term in problem.quadratic_terms() {
            let first = runs
                .iter()
                .find(|run| run.block == term.blocks().start)
                .map_or(0, |run| run.scalars.start);
            for entry in term.scalar_entries(map.layout()).unwrap_or_default() {
                match entry.indices() {
                    (i, j) if i == j => curvature[first + i] = entry.value.max(0.0),
                    (i, j) => couplings.push(Entry::new(first + i, first + j, entry.value)),
                }
            }
        }
        couplings.sort_by_key(|entry| (entry.col, entry.row));
        let rows = (0..map.count()).collect();
        let mut this = Self {
            map: Cow::Borrowed(map),
            rows,
            bounds: vec![],
            runs,
            cones,
            curvature,
            couplings,
        };
        if takes_bounds {
            this.take_bounds();
        }
        this
    }

    pub(super) fn scalar_count(&self) -> usize {
        self.curvature.len()
    }

    pub fn has_couplings(&self) -> bool {
        !self.couplings.is_empty()
    }

    /// The row in the problem, the scalar and the value of each of their coefficients, but for those in bounds.
    pub(super) fn scalar_entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.runs.iter().flat_map(|run| self.entries(run.block, run.scalars.start))
    }

    /// The same for a vector block whose first variable has this number.
    pub(super) fn entries(
        &self,
        block: usize,
        first: usize,
    ) -> impl Iterator<Item = (usize, usize, f64)> {
        self.map.block(block).iter().flat_map(move |(i, entries)| {
            let row = self.rows[i];
            entries.iter().map(move |entry| (row, first + entry.row as usize, entry.value))
        })
    }

    /// Whether `Q` links each scalar to another.
    pub(super) fn coupled(&self) -> Vec<bool> {
        let mut coupled = vec![false; self.scalar_count()];
        self.couplings
            .iter()
            .flat_map(|entry| [entry.row, entry.col])
            .for_each(|j| coupled[j as usize] = true);
        coupled
    }

    fn take_bounds(&mut self) {
        let mut lengths = vec![0; self.rows.len()];
        for (_, rows) in self.map.blocks() {
            rows.iter().for_each(|(i, entries)| lengths[i] += entries.len());
        }
        let (mut uses, coupled) = (vec![0; self.scalar_count()], self.coupled());
        self.scalar_entries().for_each(|(_, j, _)| uses[j] += 1);
        let is_slack = |(j, _): (usize, f64)| uses[j] == 1 && !coupled[j];
        let (mut first, mut bounds) = (vec![None; lengths.len()], vec![]);
        self.scalar_entries().filter(|&(row, ..)| lengths[row] == 2).for_each(|(row, j, value)| {
            let own = (j, value);
            match first[row].replace(own) {
                Some(host) if is_slack(own) => bounds.push(Bound { row, host, slack: own }),
                Some(slack) if is_slack(slack) => bounds.push(Bound { row, host: own, slack }),
                _ => {}
            }
        });
        if bounds.is_empty() {
            return;
        }
        let mut renumbered = vec![Some(0); lengths.len()];
        bounds.iter().for_each(|bound| renumbered[bound.row] = None);
        self.rows.retain(|&row| renumbered[row].is_some());
        (0..).zip(&self.rows).for_each(|(new, &old)| renumbered[old] = Some(new));
        let moved = |triplet: Triplet| {
            Some(Triplet { constraint: renumbered[triplet.constraint as usize]?, ..triplet })
        };
        let mut triplets = Vec::with_capacity(self.map.entry_count());
        self.map.triplets().filter_map(moved).for_each(|triplet| triplets.push(triplet));
        self.map =
            Cow::Owned(ConstraintMap::new(self.map.layout().clone(), self.rows.len(), triplets));
        self.bounds = bounds;
    }
}
