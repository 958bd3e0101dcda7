//! Problems whose Newton systems are singular, or become so, though they have a solution.

use crate::{Random, planted};
use qsdp_matrix::BlockKind::{Free, Semidefinite};
use qsdp_model::{BlockId, Problem, Term, Triplet};

fn term(triplet: Triplet, weight: f64) -> Term {
    let (row, col) = triplet.entry.indices();
    BlockId::new(triplet.block as usize).entry(row, col, weight * triplet.entry.value)
}

/// A planted problem of order `n` with `3n` constraints, and `n` more that are sums of two of those.
///
/// # Panics
/// If `n` is zero.
pub fn with_dependent_rows(n: usize, seed: u64) -> Problem {
    let (base, mut random) =
        (planted::linear(&[(Semidefinite, n)], 3 * n, 0.2, seed).problem, Random::new(seed));
    let mut builder = Problem::minimize();
    builder.semidefinite(n);
    builder.objective(base.cost().triplets().map(|triplet| term(triplet, 1.0)));
    for row in 0..4 * n {
        let weights = match row < 3 * n {
            true => vec![(row, 1.0)],
            false => (0..2).map(|_| (random.index(3 * n), random.normal())).collect(),
        };
        builder.constraint(
            [],
            weights.iter().map(|&(source, weight)| weight * base.rhs()[source]).sum(),
        );
        for (source, weight) in weights {
            let triplets = base
                .constraints()
                .triplets()
                .filter(|triplet| triplet.constraint as usize == source);
            builder.extend_constraint(row, triplets.map(|triplet| term(triplet, weight)));
        }
    }
    builder.build().expect("the terms fit the block")
}

/// A planted problem of order `n` with `3n` constraints and `n` free variables, each written as the difference
/// of two nonnegative ones. Its dual has no interior.
///
/// # Panics
/// If `n` is zero.
pub fn with_split_variables(n: usize, seed: u64) -> Problem {
    let base = planted::linear(&[(Semidefinite, n), (Free, n)], 3 * n, 0.2, seed).problem;
    let mut builder = Problem::minimize();
    builder.semidefinite(n);
    builder.nonnegative(n);
    builder.nonnegative(n);
    let terms = |triplet: Triplet| {
        let negative = (triplet.block == 1).then(|| term(Triplet::new(0, 2, triplet.entry), -1.0));
        negative.into_iter().chain([term(triplet, 1.0)])
    };
    builder.objective(base.cost().triplets().flat_map(terms));
    for &rhs in base.rhs() {
        builder.constraint([], rhs);
    }
    for triplet in base.constraints().triplets() {
        builder.extend_constraint(triplet.constraint as usize, terms(triplet));
    }
    builder.build().expect("the terms fit the blocks")
}
