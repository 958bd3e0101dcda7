//! The entries at which dual quantities can be nonzero.
//!
//! `Z`, its direction and the dual residual are combinations of `C`, the `Aᵢ` and the start. They
//! keep dense storage, but in a sparse block only the positions of the data are ever visited.

use qsdp_matrix::{Layout, Par, Pattern, vector};
use std::ops::Range;

pub(crate) struct Support {
    ranges: Vec<Range<usize>>,
    positions: Vec<usize>,
    par: Par,
}

impl Support {
    /// `patterns` has an item per block: `None` for a dense one.
    pub fn new(layout: &Layout, patterns: &[Option<Pattern>], par: Par) -> Self {
        let mut support = Self { ranges: vec![], positions: vec![], par };
        for (block, pattern) in layout.blocks().iter().zip(patterns) {
            let range = block.range();
            match (pattern, support.ranges.last_mut()) {
                (Some(pattern), _) => {
                    support.positions.extend(pattern.positions().map(|at| range.start + at))
                }
                (None, Some(last)) if last.end == range.start => last.end = range.end,
                (None, _) => support.ranges.push(range),
            }
        }
        support
    }

    /// `yᵢ = update(yᵢ, xᵢ)` on the support.
    pub fn update(&self, y: &mut [f64], x: &[f64], update: impl Fn(f64, f64) -> f64 + Sync) {
        for range in &self.ranges {
            vector::update(&mut y[range.clone()], &x[range.clone()], self.par, &update);
        }
        self.positions.iter().for_each(|&at| y[at] = update(y[at], x[at]));
    }

    pub fn copy(&self, y: &mut [f64], x: &[f64]) {
        self.update(y, x, |_, x| x);
    }

    pub fn clear(&self, y: &mut [f64]) {
        self.ranges.iter().for_each(|range| y[range.clone()].fill(0.0));
        self.positions.iter().for_each(|&at| y[at] = 0.0);
    }

    /// `xᵀy`, where one of the two is zero off the support.
    pub fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        let dense =
            self.ranges.iter().map(|range| vector::dot(&x[range.clone()], &y[range.clone()]));
        dense.chain(self.positions.iter().map(|&at| x[at] * y[at])).sum()
    }

    pub fn norm(&self, x: &[f64]) -> f64 {
        self.dot(x, x).sqrt()
    }
}
