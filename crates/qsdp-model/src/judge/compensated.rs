//! Sums of products in twice the working precision, so that a residual is not its own rounding error.
//!
//! T. Ogita, S. M. Rump and S. Oishi, "Accurate sum and dot product".

use crate::problem::Problem;
use qsdp_matrix::{BlockRows, ConstraintMap};

#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    pub fn new(value: f64) -> Self {
        Self { high: value, low: 0.0 }
    }

    #[inline]
    pub fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        let sum = self.high + product;
        let taken = sum - self.high;
        self.low += (self.high - (sum - taken)) + (product - taken) + a.mul_add(b, -product);
        self.high = sum;
    }

    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

/// `sums += A(X)`.
pub(super) fn add_image(map: &ConstraintMap, x: &[f64], sums: &mut [Sum]) {
    for (block, rows) in map.blocks() {
        for (i, entries) in rows.iter() {
            for entry in entries {
                let at = block.position(entry.row as usize, entry.col as usize);
                sums[i].add_product(entry.multiplicity() * entry.value, x[at]);
            }
        }
    }
}

/// `A(X)`.
pub(super) fn image(map: &ConstraintMap, x: &[f64]) -> Vec<f64> {
    let mut sums = vec![Sum::default(); map.count()];
    add_image(map, x, &mut sums);
    sums.into_iter().map(Sum::value).collect()
}

/// `out += weight C − Aᵀy`, or its negative for a maximum, rounding each entry once.
pub(super) fn add_slack(problem: &Problem, weight: f64, y: &[f64], out: &mut [f64]) {
    let sign = problem.sense().sign();
    for (index, (block, rows)) in problem.constraints().blocks().enumerate() {
        let parts = [(problem.cost().block(index), sign, &[weight][..]), (rows, -sign, y)];
        add_adjoints(&mut out[block.range()], block.stride(), &parts);
    }
}

/// Adds `Σ sign yᵢ Aᵢ` of each `(A, sign, y)` to the symmetric block `out`, rounding each entry once.
fn add_adjoints(out: &mut [f64], stride: usize, parts: &[(&BlockRows, f64, &[f64])]) {
    let mut low = vec![0.0; out.len()];
    for &(rows, sign, y) in parts {
        for (i, entries) in rows.iter() {
            for entry in entries {
                let at = entry.row as usize + entry.col as usize * stride;
                let mut sum = Sum { high: out[at], low: low[at] };
                sum.add_product(sign * y[i], entry.value);
                (out[at], low[at]) = (sum.high, sum.low);
            }
        }
    }
    for (row, col) in parts.iter().flat_map(|part| part.0.entries()).map(|entry| entry.indices()) {
        out[row + col * stride] += std::mem::take(&mut low[row + col * stride]);
        out[col + row * stride] = out[row + col * stride];
    }
}
