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
    /// Scalar `j` has the rows and coefficients `entries[starts[j]..starts[j + 1]]` in the problem.
    starts: Vec<usize>,
    entries: Vec<(u32, f64)>,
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
        let (starts, entries) = by_columns(map, &runs, count);
        let rows = (0..map.count()).collect();
        let mut this = Self {
            map: Cow::Borrowed(map),
            rows,
            bounds: vec![],
            runs,
            cones,
            starts,
            entries,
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

    pub(super) fn column(&self, scalar: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[scalar]..self.starts[scalar + 1]]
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
        let (mut first, coupled) = (vec![None; lengths.len()], self.coupled());
        let is_slack = |(j, _): (usize, f64)| self.column(j).len() == 1 && !coupled[j];
        let mut bounds = vec![];
        for j in 0..self.scalar_count() {
            for &(row, value) in
                self.column(j).iter().filter(|&&(row, _)| lengths[row as usize] == 2)
            {
                let (row, own) = (row as usize, (j, value));
                match first[row].replace(own) {
                    Some(host) if is_slack(own) => bounds.push(Bound { row, host, slack: own }),
                    Some(slack) if is_slack(slack) => bounds.push(Bound { row, host: own, slack }),
                    _ => {}
                }
            }
        }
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
        let triplets = self.map.triplets().filter_map(moved).collect();
        self.map =
            Cow::Owned(ConstraintMap::new(self.map.layout().clone(), self.rows.len(), triplets));
        self.bounds = bounds;
    }
}

fn by_columns(map: &ConstraintMap, runs: &[Run], count: usize) -> (Vec<usize>, Vec<(u32, f64)>) {
    let mut starts = vec![0; count + 1];
    for run in runs {
        map.block(run.block)
            .entries()
            .iter()
            .for_each(|entry| starts[run.scalars.start + entry.row as usize + 1] += 1);
    }
    (0..count).for_each(|j| starts[j + 1] += starts[j]);
    let (mut next, mut entries) = (starts.clone(), vec![(0, 0.0); starts[count]]);
    for run in runs {
        for (i, row) in map.block(run.block).iter() {
            for entry in row {
                let slot = &mut next[run.scalars.start + entry.row as usize];
                entries[*slot] = (i as u32, entry.value);
                *slot += 1;
            }
        }
    }
    (starts, entries)
}
