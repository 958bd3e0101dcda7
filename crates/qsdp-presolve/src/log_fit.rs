//! Exponents for rows and columns that bring the logarithms of all coefficients near zero.
//!
//! A. R. Curtis and J. K. Reid, "On the automatic scaling of matrices for Gaussian elimination".

use qsdp_krylov::{Diagonal, Options, Pcg, symmetric_fn};

/// Rounds of reweighted least squares, and the steps of conjugate gradients in each.
const ROUNDS: usize = 3;
const MAX_STEPS: usize = 25;

/// The scales are rounded to powers of two, so a gradient of this norm will do.
const SETTLED: f32 = 0.5;

/// Only ratios are determined, so this much of the identity makes the normal equations definite.
const RIDGE: f32 = 1e-4;

/// A coefficient more than this many binary digits too small pulls no harder: it may be negligible.
const NEGLIGIBLE: f32 = 3.0;

/// `log₂` of a coefficient, which is scaled by its row and by a mean of the exponents of its two columns.
#[derive(Clone, Copy)]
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

    /// What the exponents of the rows, followed by those of the columns, add to its logarithm.
    fn change(&self, (rows, columns): (&[f32], &[f32])) -> f32 {
        let [first, second] = self.columns.map(|column| columns[column as usize]);
        rows[self.row as usize] + self.share * first + (1.0 - self.share) * second
    }

    /// The transpose of [`Self::change`].
    fn spread(&self, value: f32, (rows, columns): (&mut [f32], &mut [f32])) {
        rows[self.row as usize] += value;
        match self.columns {
            [i, j] if i == j => columns[i as usize] += value,
            [i, j] => {
                columns[i as usize] += self.share * value;
                columns[j as usize] += (1.0 - self.share) * value;
            }
        }
    }
}

/// The exponent of each column, for `m` rows.
pub(crate) fn exponents(all: &[Coefficient], m: usize, column_count: usize) -> Vec<f32> {
    let (order, mut pcg) = (m + column_count, Pcg::new());
    let (mut exponents, mut weights) = (vec![0.0; order], vec![1.0; all.len()]);
    for round in 0..ROUNDS {
        let (mut pull, mut diagonal, mut change) =
            (vec![0.0; order], vec![RIDGE; order], vec![0.0; order]);
        for (c, weight) in all.iter().zip(&mut weights) {
            let deviation = c.log + c.change(exponents.split_at(m));
            *weight = if round == 0 { 1.0 } else { NEGLIGIBLE / NEGLIGIBLE.max(-deviation) };
            c.spread(-*weight * deviation, pull.split_at_mut(m));
            c.spread(*weight, diagonal.split_at_mut(m));
        }
        let normal = symmetric_fn(order, |input: &[f32], out: &mut [f32]| {
            out.iter_mut().zip(input).for_each(|(out, input)| *out = RIDGE * input);
            for (c, weight) in all.iter().zip(&weights) {
                c.spread(weight * c.change(input.split_at(m)), out.split_at_mut(m));
            }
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
    exponents.split_off(m)
}
