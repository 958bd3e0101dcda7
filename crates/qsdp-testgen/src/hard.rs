//! The random linear problems of Doan, Kruk and Wolkowicz, each with one semidefinite block.

use crate::Random;
use crate::planted::{self, Planted};
use crate::random::compose;
use qsdp_matrix::{BlockKind, Layout, Par, dense, vector};
use qsdp_model::{Point, Problem};

fn layout(n: usize) -> Layout {
    Layout::new([(BlockKind::Semidefinite, n)])
}

/// The problem for which `x` and `(y, z)` are feasible, with a random `y`.
fn around(rows: impl Iterator<Item = Vec<f64>>, x: Vec<f64>, z: Vec<f64>, seed: u64) -> Planted {
    let (layout, mut random) = (layout(x.len().isqrt()), Random::new(!seed));
    let (mut builder, mut cost, mut y) = (Problem::minimize(), z.clone(), vec![]);
    builder.semidefinite(x.len().isqrt());
    for row in rows {
        builder.constraint(planted::terms(&layout, &row), vector::dot(&row, &x));
        let multiplier = random.normal();
        vector::axpy(multiplier, &row, &mut cost);
        y.push(multiplier);
    }
    builder.objective(planted::terms(&layout, &cost));
    Planted {
        problem: builder.build().expect("the terms fit the block"),
        objective: vector::dot(&cost, &x),
        solution: Point { x, y, z },
    }
}

/// `m` constraints with about `density` of their entries set, and interior points on both sides.
/// Each has one entry that no other is sure to have, which keeps them independent.
pub fn sparse(n: usize, m: usize, density: f64, seed: u64) -> Problem {
    let mut random = Random::new(seed);
    let (x, z) = (random.positive_definite(n), random.positive_definite(n));
    around(sparse_rows(n, m, density, random), x, z, seed).problem
}

/// The constraints of [`sparse`], with a nondegenerate solution whose `X + Z` is the identity.
pub fn sparse_with_wide_gap(n: usize, m: usize, density: f64, seed: u64) -> Problem {
    let mut random = Random::new(seed);
    // These keep the draws in step with those of `sparse`.
    let _ = (random.positive_definite(n), random.positive_definite(n));
    // The middle of t(rank) ≤ m ≤ t(n) − t(n − rank), where t(k) = k (k + 1) / 2.
    let rank = ((2 * m).isqrt() + n - (n * (n + 1)).saturating_sub(2 * m).isqrt()) / 2;
    let basis = Random::new(seed).orthogonal(n);
    let [x, z] = [true, false].map(|is_primal| {
        compose(&basis, &(0..n).map(|i| f64::from((i < rank) == is_primal)).collect::<Vec<_>>())
    });
    around(sparse_rows(n, m, density, random), x, z, seed).problem
}

fn sparse_rows(
    n: usize,
    m: usize,
    density: f64,
    mut random: Random,
) -> impl Iterator<Item = Vec<f64>> {
    let layout = layout(n);
    let places: Vec<_> = qsdp_matrix::svec::positions(&layout).collect();
    random.permutation(places.len()).into_iter().take(m).map(move |own| {
        let (mut row, value) =
            (planted::sparse_element(&layout, density, &mut random), 1.0 + random.uniform());
        (row[places[own].0], row[places[own].1]) = (value, value);
        row
    })
}

/// Dense constraints for which every solution has `rank X + rank Z ≤ n − gap`, with `rank X = rank`.
///
/// The first constraint vanishes on the range of `X`, and is positive definite on the `gap` further
/// directions. H. Wei and H. Wolkowicz, "Generating and measuring instances of hard semidefinite programs".
pub fn without_strict_complementarity(
    n: usize,
    m: usize,
    rank: usize,
    gap: usize,
    seed: u64,
) -> Planted {
    let mut random = Random::new(seed);
    let (basis, sizes) =
        (random.orthogonal(n), (0..n).map(|_| 0.5 + random.uniform()).collect::<Vec<_>>());
    let part = |range: std::ops::Range<usize>| {
        compose(
            &basis,
            &(0..n).map(|i| if range.contains(&i) { sizes[i] } else { 0.0 }).collect::<Vec<_>>(),
        )
    };
    let mut first = random.symmetric(n, Random::normal);
    (0..rank + gap).for_each(|j| {
        (0..rank + gap)
            .for_each(|i| first[i + j * n] = if i == j && i >= rank { sizes[i] } else { 0.0 })
    });
    dense::congruence(&mut first, dense::square(&basis, n), &mut vec![0.0; n * n], Par::Seq);
    around(
        [first].into_iter().chain((1..m).map(|_| random.symmetric(n, Random::normal))),
        part(0..rank),
        part(rank + gap..n),
        seed,
    )
}

/// `m` random matrices that are orthogonal to `direction`, whose norm is one.
fn orthogonal_to(
    direction: &[f64],
    m: usize,
    mut random: Random,
) -> impl Iterator<Item = Vec<f64>> {
    (0..m).map(move |_| {
        let mut row = random.symmetric(direction.len().isqrt(), Random::normal);
        vector::axpy(-vector::dot(&row, direction), direction, &mut row);
        row
    })
}

/// Dense constraints for which no feasible `Z` has a smallest eigenvalue above `width`: all are
/// orthogonal to one `v vᵀ`, and `vᵀCv = width`. The optimal `X` grows as the width shrinks.
pub fn almost_without_dual_interior(n: usize, m: usize, width: f64, seed: u64) -> Problem {
    let mut random = Random::new(seed);
    let (basis, x) = (random.orthogonal(n), random.positive_definite(n));
    let spectrum = |first: f64, rest: f64| {
        compose(&basis, &(0..n).map(|i| if i == 0 { first } else { rest }).collect::<Vec<_>>())
    };
    around(orthogonal_to(&spectrum(1.0, 0.0), m, random), x, spectrum(width, 1.0), seed).problem
}

/// Like [`almost_without_dual_interior`], but with a strictly complementary solution whose eigenvalues are near
/// one, and whose `X` has this `rank`: `v` lies almost in its range.
pub fn with_narrow_dual_and_small_solution(
    n: usize,
    m: usize,
    rank: usize,
    width: f64,
    seed: u64,
) -> Planted {
    let mut random = Random::new(seed);
    let (basis, mut x_spectrum, mut z_spectrum) =
        (random.orthogonal(n), vec![0.0; n], vec![0.0; n]);
    x_spectrum[..rank]
        .iter_mut()
        .chain(&mut z_spectrum[rank..])
        .for_each(|size| *size = 0.5 + random.uniform());
    let (share, mut v, mut direction) = (width / z_spectrum[rank], vec![0.0; n], vec![0.0; n * n]);
    vector::axpy((1.0 - share).sqrt(), &basis[..n], &mut v);
    vector::axpy(share.sqrt(), &basis[rank * n..][..n], &mut v);
    dense::fill_from_pairs(&mut direction, &v, |a, b| a * b);
    let [x, z] = [x_spectrum, z_spectrum].map(|spectrum| compose(&basis, &spectrum));
    around(orthogonal_to(&direction, m, random), x, z, seed)
}
