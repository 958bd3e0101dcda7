//! The DIMACS errors of a factored point, without forming its matrices.

use super::accuracy::Accuracy;
use super::compensated::Sum;
use super::local;
use crate::{FactoredPoint, ModelError, Problem};
use qsdp_matrix::{BlockRows, ConstraintMap, Entry, Par, Pattern, ShiftedLdl, vector};

impl Accuracy {
    /// Measures a factored point of `problem`. A product `V Vᵀ` is in its cone, and a sparse factorization
    /// tells whether `Z` is.
    ///
    /// # Errors
    /// If the point does not have the dimensions of `problem` or is not finite, or if the problem has no [factored
    /// points](FactoredPoint::suits).
    pub fn measure_factored(problem: &Problem, point: &FactoredPoint) -> Result<Self, ModelError> {
        Self::measure_factored_unless(&|| false, problem, point, Par::Seq)
    }

    /// Like [`Self::measure_factored`], but if `should_stop` cuts a long factorization short, the violation of `Z` is
    /// an upper bound.
    ///
    /// # Errors
    /// As [`Self::measure_factored`].
    pub fn measure_factored_unless(
        should_stop: &dyn Fn() -> bool,
        problem: &Problem,
        point: &FactoredPoint,
        par: Par,
    ) -> Result<Self, ModelError> {
        point.check(problem)?;
        let image = |map: &ConstraintMap, start: Vec<Sum>| -> Vec<f64> {
            let mut sums = start;
            for ((_, rows), v) in map.blocks().zip(point.factors()) {
                for (k, entries) in rows.iter() {
                    for entry in entries {
                        let (i, j) = entry.indices();
                        let x = v.row(i).iter().zip(v.row(j).iter()).map(|(a, b)| a * b).sum();
                        sums[k].add_product(entry.multiplicity() * entry.value, x);
                    }
                }
            }
            sums.into_iter().map(Sum::value).collect()
        };
        let residual =
            image(problem.constraints(), problem.rhs().iter().map(|b| Sum::new(-b)).collect());
        let [objective, product] =
            [problem.cost(), &point.slack].map(|map| image(map, vec![Sum::default()])[0]);
        let (sign, mut dual_norm, mut violation) = (problem.sense().sign(), 0.0, 0.0_f64);
        for (index, (block, slack)) in point.slack.blocks().enumerate() {
            dual_norm += norm_of_sum([
                (problem.cost().block(index), sign, &[1.0]),
                (problem.constraints().block(index), -sign, &point.y),
                (slack, -1.0, &[1.0]),
            ]);
            let pattern = Pattern::new(block.order(), slack.entries());
            let of_block = |shifted: ShiftedLdl| {
                shifted.violation_unless(should_stop, &pattern.pack(slack.entries()), par)
            };
            violation =
                violation.max(ShiftedLdl::analyze(&pattern).map_or(f64::INFINITY, of_block));
        }
        let objectives = [objective, vector::accurate_dot(problem.rhs(), &point.y)];
        let sizes = [vector::norm(&residual), 0.0, dual_norm, violation];
        let factors: Vec<_> = point.factors().collect();
        let roots = |index: usize| factors[index].row_iter().map(|row| row.norm_l2()).collect();
        let local_error = local::of_rows(problem, &residual, roots);
        Ok(Self { local_error, ..Self::relative(problem, objectives, sizes, product) })
    }
}

/// The norm of the sum of `sign Σ yᵢ Aᵢ` over each `(A, sign, y)`.
fn norm_of_sum(parts: [(&BlockRows, f64, &[f64]); 3]) -> f64 {
    let mut terms: Vec<(Entry, f64)> = vec![];
    for (rows, sign, y) in parts {
        rows.iter().for_each(|(i, entries)| {
            terms.extend(entries.iter().map(|&entry| (entry, sign * y[i])))
        });
    }
    terms.sort_by_key(|(entry, _)| entry.indices());
    let sums = terms.chunk_by(|a, b| a.0.indices() == b.0.indices()).map(|same| {
        let mut sum = Sum::default();
        same.iter().for_each(|(entry, weight)| sum.add_product(entry.value, *weight));
        same[0].0.multiplicity().sqrt() * sum.value()
    });
    vector::norm(&sums.collect::<Vec<_>>())
}
