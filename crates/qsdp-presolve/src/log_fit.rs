//! Exponents for rows and columns that bring the logarithms of all coefficients near zero.
//!
//! A. R. Curtis and J. K. Reid, "On the automatic scaling of matrices for Gaussian elimination".

use qsdp_krylov::{Diagonal, Options, Pcg, symmetric_fn};

/// Rounds of reweighted least squares, and the steps of conjugate gradients in each.
const ROUNDS: usize = 3;
const MAX_STEPS: usize = 13;

/// The scales are rounded to powers of two, so a gradient of this norm will do.
const SETTLED: f32 = 0.5;

/// Only ratios are determined, so this much of the identity makes the normal equations definite.
const RIDGE: f32 = 1e-4;

/// A coefficient more than this many binary digits too small pulls no harder: it may be negligible.
const NEGLIGIBLE: f32 = 3.0;

/// `log₂` of a coefficient, which is scaled by its row and by a mean of the exponents of its two columns.
#[derive(Clone, Copy, Default)]
pub(crate) struct Coefficient {
    pub row: u32,
    pub columns: [u32; 2],
    /// The weight of the first column in that mean.
    pub share: f32,
    pub log: f32,
}

/// `log₂ |value|`, linear between powers of two.
fn logarithm(value: f64) -> f32 {
    (value.abs().to_bits() >> 32) as f32 / (1 << 20) as f32 - 1023.0
}

impl Coefficient {
    pub fn new(row: usize, columns: [usize; 2], value: f64) -> Self {
        Self {
            row: row as u32,
            columns: columns.map(|column| column as u32),
            share: 0.5,
            log: logarithm(value),
        }
    }

    /// What the exponents of the columns add to its logarithm.
    #[inline]
    fn change(&self, columns: &[f32]) -> f32 {
        match self.columns {
            [i, j] if i == j => columns[i as usize],
            [i, j] => self.share * columns[i as usize] + (1.0 - self.share) * columns[j as usize],
        }
    }

    /// The transpose of [`Self::change`].
    #[inline]
    fn spread(&self, value: f32, columns: &mut [f32]) {
        match self.columns {
            [i, j] if i == j => columns[i as usize] += value,
            [i, j] => {
                columns[i as usize] += self.share * value;
                columns[j as usize] += (1.0 - self.share) * value;
            }
        }
    }
}

/// The coefficients row by row, with their weights. The best exponent of a row takes away its weighted mean, so
/// only those of the columns are unknown.
struct Rows {
    ends: Vec<usize>,
    coefficients: Vec<Coefficient>,
    weights: Vec<f32>,
}

impl Rows {
    fn new(all: &[Coefficient], m: usize) -> Self {
        let mut ends = vec![0; m + 1];
        all.iter().for_each(|c| ends[c.row as usize + 1] += 1);
        (0..m).for_each(|row| ends[row + 1] += ends[row]);
        let mut coefficients = vec![Coefficient::default(); all.len()];
        for &c in all {
            coefficients[ends[c.row as usize]] = c;
            ends[c.row as usize] += 1;
        }
        ends.dedup();
        Self { ends, coefficients, weights: vec![1.0; all.len()] }
    }

    /// Calls `visit(coefficient, weight, deviation)` with how far each `value` is from the mean of its row.
    #[inline]
    fn deviations(
        &mut self,
        value: impl Fn(&Coefficient) -> f32,
        mut visit: impl FnMut(&Coefficient, &mut f32, f32),
    ) {
        let mut start = 0;
        for &end in &self.ends {
            let (row, weights) = (&self.coefficients[start..end], &mut self.weights[start..end]);
            let (mut sum, mut total) = (0.0, RIDGE);
            for (c, weight) in row.iter().zip(&*weights) {
                sum += weight * value(c);
                total += weight;
            }
            let mean = sum / total;
            row.iter().zip(weights).for_each(|(c, weight)| visit(c, weight, value(c) - mean));
            start = end;
        }
    }
}

/// The exponent of each column, for `m` rows.
pub(crate) fn exponents(all: &[Coefficient], m: usize, order: usize) -> Vec<f32> {
    let (mut rows, mut exponents, mut pcg) = (Rows::new(all, m), vec![0.0; order], Pcg::new());
    for round in 0..ROUNDS {
        let (mut pull, mut diagonal, mut change) =
            (vec![0.0; order], vec![RIDGE; order], vec![0.0; order]);
        let scaled = |c: &Coefficient| c.log + c.change(&exponents);
        if round > 0 {
            rows.deviations(scaled, |_, weight, deviation| {
                *weight = NEGLIGIBLE / NEGLIGIBLE.max(-deviation);
            });
        }
        rows.deviations(scaled, |c, weight, deviation| {
            c.spread(-*weight * deviation, &mut pull);
            c.spread(*weight, &mut diagonal);
        });
        let normal = symmetric_fn(order, |input: &[f32], out: &mut [f32]| {
            out.iter_mut().zip(input).for_each(|(out, input)| *out = RIDGE * input);
            rows.deviations(
                |c| c.change(input),
                |c, weight, deviation| c.spread(*weight * deviation, out),
            );
        });
        let options = Options::new()
            .confirm(false)
            .relative_tolerance(1e-5)
            .absolute_tolerance(SETTLED)
            .max_steps(MAX_STEPS);
        match pcg.solve(normal, Diagonal(&diagonal[..]), &pull, &mut change, options) {
            Ok(stats) if stats.steps > 0 || round == 0 => {
                exponents.iter_mut().zip(change).for_each(|(sum, change)| *sum += change)
            }
            _ => break,
        }
    }
    exponents
}
