//! Sets of constraints, each of which fills its own square of the Schur complement.

use crate::buckets::Buckets;
use crate::simd;
use pulp::Simd;
use std::ops::Range;

/// From this many consecutive constraints on, vector arithmetic is faster than following indices.
const RUN: usize = 8;

pub(super) struct Supports {
    /// Set `k` is `constraints[starts[k]..starts[k + 1]]`, ascending.
    starts: Vec<usize>,
    constraints: Vec<u32>,
    /// At each position, how many consecutive constraints of its set begin there.
    runs: Vec<u32>,
    /// For each constraint the sets that it is in, and its position in `constraints`.
    memberships: Buckets<(u32, u32)>,
}

impl Supports {
    /// For `count` constraints.
    pub fn new(count: usize, starts: Vec<usize>, constraints: Vec<u32>) -> Self {
        let mut runs = vec![1; constraints.len()];
        for ends in starts.windows(2).filter(|ends| ends[1] - ends[0] >= RUN) {
            for at in (ends[0]..ends[1] - 1).rev() {
                runs[at] += runs[at + 1] * u32::from(constraints[at + 1] == constraints[at] + 1);
            }
        }
        let memberships = Buckets::new(count, |put| {
            for (set, ends) in (0..).zip(starts.windows(2)) {
                (ends[0]..ends[1]).for_each(|at| put(constraints[at] as usize, (set, at as u32)));
            }
        });
        Self { starts, constraints, runs, memberships }
    }

    /// The positions of a set.
    #[inline(always)]
    pub fn range(&self, set: usize) -> Range<usize> {
        self.starts[set]..self.starts[set + 1]
    }

    pub fn constraints(&self) -> &[u32] {
        &self.constraints
    }

    /// The sets that hold constraint `j`, each with its positions from there on.
    #[inline(always)]
    pub fn tails(&self, j: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
        let tail =
            |&(set, at): &(u32, u32)| (set as usize, at as usize..self.starts[set as usize + 1]);
        self.memberships.of(j..j + 1).iter().map(tail)
    }

    /// Adds a combination of `N` vectors, at some positions, to the entries of `column` for their constraints.
    #[inline(always)]
    pub fn add<const N: usize>(
        &self,
        simd: impl Simd,
        column: &mut [f64],
        (factors, vectors): ([f64; N], [&[f64]; N]),
        mut tail: Range<usize>,
    ) {
        while !tail.is_empty() {
            let (at, run) =
                (tail.start, if tail.len() >= RUN { self.runs[tail.start] as usize } else { 0 });
            if run >= RUN {
                let target = &mut column[self.constraints[at] as usize..][..run];
                simd::axpy_many(simd, factors, vectors.map(|values| &values[at..at + run]), target);
                tail.start += run;
                continue;
            }
            tail.start = tail.end.min(at + if tail.len() < 2 * RUN { tail.len() } else { RUN / 2 });
            let vectors = vectors.map(|values| &values[at..tail.start]);
            for (k, &i) in self.constraints[at..tail.start].iter().enumerate() {
                column[i as usize] += (1..N)
                    .fold(factors[0] * vectors[0][k], |sum, t| sum + factors[t] * vectors[t][k]);
            }
        }
    }
}
