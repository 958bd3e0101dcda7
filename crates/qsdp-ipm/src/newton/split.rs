//! `X̃ = K ∘ (Ãᵀy − r)` and `Ã(X̃) = p`, where some of the weights `K` are huge or infinite.
//!
//! Eliminating all of `X̃` gives the Schur complement, whose condition number grows with them. Here
//! the part `T` of `X̃` that they produce stays an unknown, so that with `K = K₁ + K₂` the matrix
//! `[Ã K₂ Ãᵀ, Ã; Ãᵀ, −1/K₁]` stays well conditioned at a nondegenerate solution. K. C. Toh, "Solving
//! large scale semidefinite programs via an iterative solver on the augmented systems".

use qsdp_cones::HasCone;
use qsdp_krylov::{Inverse, Options, Progress, Sqmr, symmetric_fn};
use qsdp_matrix::dense::{self, multiply_symmetric, square};
use qsdp_matrix::{FactorError, Kernel, RotatedMap, svec, vector};
use qsdp_precond::leading_eigenpairs;

#[derive(Default)]
pub(crate) struct SplitSystem {
    /// `K₂`.
    moderate: Vec<f64>,
    /// `1/K₁` where `T` has an entry.
    compliance: Vec<f64>,
    /// The scaling that brings the diagonal near `±1`: for `T`, where it is zero elsewhere, then `y`.
    scales: Vec<f64>,
    sqmr: Sqmr<f64>,
    work: [Vec<f64>; 4],
}

/// The residuals of the two equations at some step.
pub(crate) struct Errors<'a> {
    pub steps: usize,
    /// `‖Ã(X̃) − p‖`.
    pub primal: f64,
    scaled: &'a [f64],
    scales: &'a [f64],
    primal_len: usize,
}

impl Errors<'_> {
    /// The norm of `X̃ ./ K − (Ãᵀy − r)`, with the square of each entry times `weight` of its position.
    pub fn coupling(&self, weight: impl Fn(usize) -> f64) -> f64 {
        let entries = self
            .scaled
            .iter()
            .zip(self.scales)
            .take(self.primal_len)
            .enumerate()
            .filter(|(_, (_, scale))| **scale > 0.0);
        entries
            .fold(0.0, |sum, (at, (value, scale))| sum + weight(at) * (value / scale).powi(2))
            .sqrt()
    }
}

impl SplitSystem {
    /// Splits the weights, given as `1 ./ K`, at their `m`-th largest.
    pub fn prepare(
        &mut self,
        map: &RotatedMap<'_>,
        inverse_weights: &[f64],
    ) -> Result<(), FactorError> {
        let (layout, m, par) = (map.map().layout(), map.map().count(), map.par());
        let mut distinct: Vec<f64> = svec::positions(layout)
            .map(|(at, _)| inverse_weights[at])
            .filter(|value| value.is_finite())
            .collect();
        let unbounded = distinct.iter().filter(|&&value| value == 0.0).count();
        let rank = m.max(unbounded + m / 10);
        let level = match distinct.len().checked_sub(1) {
            Some(last) => Some(*distinct.select_nth_unstable_by(rank.min(last), f64::total_cmp).1)
                .filter(|&level| level > 0.0)
                .unwrap_or(1.0),
            None => 1.0,
        };
        let is_large = |inverse: f64| 2.0 * inverse < level;
        self.moderate = inverse_weights
            .iter()
            .map(|&inverse| if is_large(inverse) { level } else { inverse }.recip())
            .collect();
        self.compliance = inverse_weights
            .iter()
            .map(
                |&inverse| {
                    if is_large(inverse) { inverse * level / (level - inverse) } else { 0.0 }
                },
            )
            .collect();

        // The diagonal of Ã K₂ Ãᵀ, from the nearest Kronecker square of K₂.
        let mut roots = vec![vec![]; layout.blocks().len()];
        for (index, block) in
            layout.blocks().iter().enumerate().filter(|(_, block)| block.abilities().has_frame())
        {
            let (n, mut scaled) = (block.order(), map.basis(index).to_vec());
            roots[index].resize(n * n, 0.0);
            // The slack of an upper bound has no basis, and no part in the constraints.
            if scaled.is_empty() {
                continue;
            }
            let (value, unit) = leading_eigenpairs(&self.moderate[block.range()], n, 1, 0.0, par)?
                .pop()
                .unwrap_or((0.0, vec![0.0; n]));
            dense::scale_columns(&mut scaled, n, |j| value.abs().sqrt() * unit[j].abs());
            multiply_symmetric(
                &mut roots[index],
                square(&scaled, n),
                square(map.basis(index), n).transpose(),
                par,
            );
        }
        let kernel = |(block, root): (&qsdp_matrix::Block, _)| {
            if block.abilities().has_frame() {
                Kernel::Kronecker(root, root)
            } else {
                Kernel::Diagonal(&self.moderate[block.range()])
            }
        };
        let kernels: Vec<_> =
            layout.blocks().iter().zip(roots.iter().map(Vec::as_slice)).map(kernel).collect();
        let diagonal: Vec<f64> = map
            .map()
            .schur_diagonal(&kernels)
            .into_iter()
            .map(|value| value.max(1e-6 / level))
            .collect();

        self.scales.clear();
        for (block, rows) in map.map().blocks() {
            // The mean of the diagonal of Ãᵀ D⁻¹ Ã on the block, which no rotation changes.
            let squares = rows.iter().flat_map(|(i, entries)| {
                entries
                    .iter()
                    .map(move |entry| (i, entry.multiplicity() * entry.value * entry.value))
            });
            let mean = squares.map(|(i, square)| square / diagonal[i]).sum::<f64>()
                / block.packed_len() as f64;
            let scale = |at: usize| {
                if is_large(inverse_weights[at]) {
                    (self.compliance[at] + mean).max(1e-12 * level).sqrt().recip()
                } else {
                    0.0
                }
            };
            self.scales.extend(block.range().map(scale));
        }
        self.scales.extend(diagonal.iter().map(|value| value.sqrt().recip()));
        Ok(())
    }

    /// Solves by SQMR until `enough` says so or the steps run out, and returns the steps taken.
    /// `rhs` is `r` followed by `p`; `solution` is `X̃` followed by `y`.
    pub fn solve(
        &mut self,
        map: &mut RotatedMap<'_>,
        rhs: &[f64],
        solution: &mut [f64],
        max_steps: usize,
        mut enough: impl FnMut(&Errors<'_>) -> bool,
    ) -> usize {
        let Self {
            moderate,
            compliance,
            scales,
            sqmr,
            work: [scaled_rhs, image, combined, multipliers],
        } = self;
        let (n, order) = (moderate.len(), rhs.len());
        combined.clear();
        combined.extend(moderate.iter().zip(rhs).map(|(weight, r)| weight * r));
        scaled_rhs.clear();
        scaled_rhs.extend_from_slice(rhs);
        map.apply(combined, &mut scaled_rhs[n..]);
        vector::axpy(1.0, &rhs[n..], &mut scaled_rhs[n..]);
        vector::update(scaled_rhs, scales, map.par(), |value, scale| value * scale);
        image.resize(n, 0.0);

        let operator = symmetric_fn(order, |input: &[f64], out: &mut [f64]| {
            multipliers.clear();
            multipliers.extend(input[n..].iter().zip(&scales[n..]).map(|(y, scale)| y * scale));
            map.apply_adjoint(multipliers, image);
            let (top, bottom) = out.split_at_mut(n);
            let sources =
                input.iter().zip(&*scales).zip(&*image).zip(moderate.iter().zip(&*compliance));
            for ((out, x), (((t, scale), s), (weight, compliance))) in
                top.iter_mut().zip(combined.iter_mut()).zip(sources)
            {
                (*out, *x) = (scale * (s - compliance * scale * t), weight * s + scale * t);
            }
            map.apply(combined, bottom);
            bottom.iter_mut().zip(&scales[n..]).for_each(|(out, scale)| *out *= scale);
        });
        let signs = symmetric_fn(order, |input: &[f64], out: &mut [f64]| {
            out[..n].iter_mut().zip(input).for_each(|(out, value)| *out = -value);
            out[n..].copy_from_slice(&input[n..]);
        });
        let mut rule = |progress: &Progress<'_, f64>| {
            let scaled = progress.residual.unwrap_or(&[]);
            let primal = scaled
                .iter()
                .zip(&*scales)
                .skip(n)
                .fold(0.0, |sum, (r, scale)| sum + (r / scale).powi(2))
                .sqrt();
            enough(&Errors { steps: progress.steps, primal, scaled, scales, primal_len: n })
        };
        let options = Options::new()
            .confirm(false)
            .relative_tolerance(f64::EPSILON)
            .max_steps(max_steps)
            .stop_when(&mut rule);
        let steps = sqmr
            .solve(operator, Inverse(signs), scaled_rhs, solution, options)
            .map_or(0, |stats| stats.steps);
        vector::update(solution, scales, map.par(), |value, scale| value * scale);
        map.apply_adjoint(&solution[n..], image);
        solution
            .iter_mut()
            .zip(moderate.iter().zip(&*image).zip(rhs))
            .for_each(|(x, ((weight, s), r))| *x += weight * (s - r));
        steps
    }
}
