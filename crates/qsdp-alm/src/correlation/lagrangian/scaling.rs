//! The scale of each row.
//!
//! A large weight alone says nothing of it: where the entry can keep its value, it acts as a fixed one. The penalty
//! must be large where the multiplier is. So the scales start from the bulk of the weights, and then follow the diagonal of `Z`.

const BALANCING_SWEEPS: usize = 8;

/// A weight counts as at most this many times the mean of its row, so a row is heavy only if that share of it is.
const HEAVY: f64 = 4.0;

/// Below this share of the median scale, a row's multiplier would be too slow to recover from the errors of the others.
const LEAST_SCALE: f64 = 0.1;

/// A scale grows as this power of `Zᵢᵢ`. A quarter would balance `X` and `Z`, but leaves heavy rows slow.
const EXPONENT: f64 = 0.375;
const MAX_GROWTH: f64 = 30.0;

/// A new scaling costs a decomposition, so some scale must be off by this factor.
const WORTHWHILE: f64 = 1.5;

fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// Scales that bring the mean weight of each row to about one.
pub(super) fn first_scales(weights: &[f64], n: usize) -> Option<Vec<f64>> {
    let typical = median(weights.iter().copied().filter(|&weight| weight > 0.0).collect())?;
    let mut squares = vec![typical.sqrt(); n];
    for _ in 0..BALANCING_SWEEPS {
        let inverses: Vec<f64> = squares.iter().map(|square| 1.0 / square).collect();
        for (square, row) in squares.iter_mut().zip(weights.chunks_exact(n)) {
            let capped =
                row.iter().zip(&inverses).map(|(q, inverse)| (q * inverse).min(HEAVY * *square));
            *square = (*square * capped.sum::<f64>() / n as f64).sqrt();
        }
        let positive = squares.iter().copied().filter(|&square| square > 0.0);
        let least = LEAST_SCALE.powi(2) * median(positive.collect())?;
        squares.iter_mut().for_each(|square| *square = square.max(least));
    }
    Some(squares.iter().map(|square| square.sqrt()).collect())
}

/// The factors by which the scales should change for the multiplier `z`, if that is worthwhile.
pub(super) fn wanted_factors(scales: &[f64], first_scales: &[f64], z: &[f64]) -> Option<Vec<f64>> {
    let rows = || scales.iter().zip(first_scales);
    let diagonal = z.iter().step_by(scales.len() + 1);
    let sizes: Vec<f64> = diagonal.zip(rows()).map(|(z, (scale, _))| z * scale * scale).collect();
    let typical = median(sizes.clone()).filter(|&typical| typical > 0.0)?;
    let usual = median(first_scales.to_vec())?;
    let factor = |(size, (scale, &first)): (&f64, (&f64, &f64))| {
        let excess = size / typical * (usual / first).powi(4);
        excess.max(1.0).powf(EXPONENT).min(MAX_GROWTH) * first / scale
    };
    let factors: Vec<f64> = sizes.iter().zip(rows()).map(factor).collect();
    factors.iter().any(|factor| factor.max(factor.recip()) > WORTHWHILE).then_some(factors)
}
