//! The problem classes of the two papers on quadratic semidefinite programs.

use crate::{Random, graphs, planted};
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{BlockKind, Layout, Par, eigen, vector};
use qsdp_model::{Point, Problem, Quadratic};

/// A random correlation matrix with eigenvalues proportional to `spectrum`.
///
/// Givens rotations bring a random matrix of that spectrum to a unit diagonal. Davies and Higham,
/// "Numerically stable generation of correlation matrices and their factors".
pub fn correlation(spectrum: &[f64], random: &mut Random) -> Vec<f64> {
    let (n, total) = (spectrum.len(), spectrum.iter().sum::<f64>());
    let mut a = random
        .with_spectrum(&spectrum.iter().map(|value| value * n as f64 / total).collect::<Vec<_>>());
    loop {
        let find = |side: f64| (0..n).find(|&k| side * (a[k * (n + 1)] - 1.0) > 1e-14);
        let (Some(i), Some(j)) = (find(-1.0), find(1.0)) else { return a };
        let (low, cross, high) = (a[i * (n + 1)] - 1.0, a[i + j * n], a[j * (n + 1)] - 1.0);
        let tangent = (cross + (cross * cross - low * high).sqrt().copysign(cross)) / high;
        let (cosine, sine) = (1.0 / tangent.hypot(1.0), tangent / tangent.hypot(1.0));
        for (along, across) in [(1, n), (n, 1)] {
            for (p, q) in (0..n).map(|k| (k * along + i * across, k * along + j * across)) {
                (a[p], a[q]) = (cosine * a[p] - sine * a[q], sine * a[p] + cosine * a[q]);
            }
        }
        a[i * (n + 1)] = 1.0;
    }
}

fn decaying(n: usize) -> Vec<f64> {
    (0..n).map(|k| 1e-4_f64.powf(k as f64 / (n - 1).max(1) as f64)).collect()
}

/// A correlation matrix of condition number 10⁴ plus a symmetric matrix of norm `noise`.
pub fn perturbed_correlation(n: usize, noise: f64, random: &mut Random) -> Vec<f64> {
    perturbed(correlation(&decaying(n), random), noise, random)
}

fn perturbed(mut k: Vec<f64>, noise: f64, random: &mut Random) -> Vec<f64> {
    let n = k.len().isqrt();
    let e = random.symmetric(n, Random::normal);
    vector::axpy(noise / vector::norm(&e), &e, &mut k);
    dense::mirror_lower(&mut k, n);
    k
}

/// `min ½⟨X, Q(X)⟩ − ⟨Q(K), X⟩` with a unit diagonal and zeros at `zeros`.
fn nearest_correlation(k: &[f64], quadratic: Quadratic, zeros: &[(usize, usize)]) -> Problem {
    let (n, mut cost, mut builder) = (k.len().isqrt(), k.to_vec(), Problem::minimize());
    quadratic.apply(k, &mut cost, &mut vec![], Par::Seq);
    vector::scale(-1.0, &mut cost);
    let x = builder.semidefinite(n);
    builder.quadratic(x, quadratic);
    builder.objective(planted::terms(&Layout::new([(BlockKind::Semidefinite, n)]), &cost));
    for i in 0..n {
        builder.constraint([x.element(i, 1.0)], 1.0);
    }
    for &(i, j) in zeros {
        builder.constraint([x.entry(i, j, 0.5_f64.sqrt())], 0.0);
    }
    builder.build().expect("the generated data is valid")
}

/// Class E1 to E7 of Toh, Tütüncü and Todd: `Q = I`, `Q = U ⊛ U`, and an upper bound.
pub fn kronecker_class(class: usize, n: usize, seed: u64) -> Problem {
    let random = &mut Random::new(seed);
    let k = match class {
        1 | 4 => perturbed_correlation(n, 1e-4, random),
        2 | 5 => random.symmetric(n, |random| 2.0 * random.uniform() - 1.0),
        3 | 6 => {
            let mut k: Vec<f64> = (0..n * n)
                .map(|at| f64::from(at % (n + 1) == 0 || (at % n).max(at / n) < n / 2))
                .collect();
            k.iter_mut()
                .step_by(n + 1)
                .for_each(|value| *value += 1e4 * (2.0 * random.uniform() - 1.0));
            k
        }
        _ => return eigenvalue_sum(n, random),
    };
    let quadratic = if class <= 3 {
        Quadratic::identity()
    } else {
        Quadratic::congruence(square(&random.with_spectrum(&decaying(n)), n))
    };
    nearest_correlation(&k, quadratic, &[])
}

/// Class E4 with eigenvalues of the target that are evenly spaced, and not decaying. The paper does not give them.
pub fn kronecker_e4_with_even_spectrum(n: usize, seed: u64) -> Problem {
    let random = &mut Random::new(seed);
    let spectrum: Vec<f64> = (1..=n).map(|k| k as f64).collect();
    let k = perturbed(correlation(&spectrum, random), 1e-4, random);
    nearest_correlation(
        &k,
        Quadratic::congruence(square(&random.with_spectrum(&decaying(n)), n)),
        &[],
    )
}

fn eigenvalue_sum(n: usize, random: &mut Random) -> Problem {
    let (mut cost, mut builder) = (random.symmetric(n, Random::normal), Problem::minimize());
    let radius =
        vector::max_norm(&eigen::eigenvalues(&cost, n, Par::Seq).expect("the matrix is finite"));
    dense::add_to_diagonal(&mut cost, n, radius);
    let x = builder.semidefinite(n);
    builder.upper_bound(x, square(&dense::scaled_identity(n, 1.0), n));
    builder.objective(planted::terms(&Layout::new([(BlockKind::Semidefinite, n)]), &cost));
    for k in 1..n {
        builder.constraint([x.entry(k - 1, k, 1.0)], 0.0);
    }
    builder.constraint((0..n).map(|i| x.element(i, 1.0)), 5.0);
    builder.build().expect("the generated data is valid")
}

/// `K` and the `U` of `Q(X) = U ∘ X` of Toh's class E1 to E8.
pub fn general_data(class: usize, n: usize, seed: u64) -> (Vec<f64>, Vec<f64>) {
    let random = &mut Random::new(seed);
    let k = perturbed_correlation(n, if class % 2 == 1 { 1.0 } else { 100.0 }, random);
    let scale = if (class - 1) % 4 < 2 { 1.0 } else { 10.0 };
    (k, random.symmetric(n, |random| scale * random.uniform()))
}

/// Class E1 to E8 of Toh. From E5 on, about `n` entries are also fixed at zero.
pub fn general_class(class: usize, n: usize, seed: u64) -> Problem {
    let (k, u) = general_data(class, n, seed);
    let published = [(100, 120), (200, 225), (400, 397), (800, 772), (1600, 1566)];
    let zeros = published.iter().find(|&&(order, _)| order == n).map_or(n, |&(_, count)| count);
    nearest_correlation(
        &k,
        Quadratic::elementwise(square(&u, n)),
        &graphs::random(n, if class > 4 { zeros } else { 0 }, seed),
    )
}

/// Example 1 to 3 of Toh, of order 30.
pub fn general_example(example: usize, seed: u64) -> Problem {
    let random = &mut Random::new(seed);
    let k = perturbed_correlation(30, [1e-4, 1.0, 100.0][example - 1], random);
    nearest_correlation(
        &k,
        Quadratic::elementwise(square(&random.symmetric(30, Random::uniform), 30)),
        &[],
    )
}

/// The start of both papers: `X = n/√2 I`, `y = 0`, `Z = √n I`.
pub fn printed_start(problem: &Problem) -> Point {
    let n = problem.layout().blocks()[0].order();
    let [x, z] = [n as f64 / 2.0_f64.sqrt(), (n as f64).sqrt()]
        .map(|scale| dense::scaled_identity(n, scale));
    Point { x, y: vec![0.0; problem.rhs().len()], z }
}

/// Correlations from `n / 2` observations of five factors and noise, each pair from the observations
/// that both variables have; and the numbers of those. Each variable has its own share of gaps.
pub fn pairwise_deletion(n: usize, seed: u64) -> (Vec<f64>, Vec<f64>) {
    let (random, rows) = (&mut Random::new(seed), (n / 2).max(40));
    let factors = random.normals(5 * rows);
    let mut variable = || {
        let (loadings, gaps) = (random.normals(5), 0.6 * random.uniform());
        let observe = |shared: &[f64]| {
            (random.uniform() >= gaps)
                .then(|| vector::dot(shared, &loadings) + 1.5 * random.normal())
        };
        factors.chunks_exact(5).map(observe).collect::<Vec<_>>()
    };
    let variables: Vec<_> = (0..n).map(|_| variable()).collect();
    let (mut k, mut counts) = (vec![0.0; n * n], vec![0.0; n * n]);
    for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
        let both = variables[i].iter().zip(&variables[j]).filter_map(|(a, b)| a.zip(*b));
        let [count, cross, left, right] =
            both.fold([0.0; 4], |[n, c, l, r], (a, b)| [n + 1.0, c + a * b, l + a * a, r + b * b]);
        (k[i + j * n], counts[i + j * n]) =
            (if i == j { 1.0 } else { cross / (left * right + 1e-300).sqrt() }, count);
    }
    dense::mirror_lower(&mut k, n);
    dense::mirror_lower(&mut counts, n);
    (k, counts)
}
