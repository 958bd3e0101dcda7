//! The factorizations for large matrices.

use qsdp_matrix::{
    Entry, FactorError, LowerPattern, Par, Pattern, ShiftedCholesky, ShiftedLdl, SingleCholesky,
    SparseLdl, dense, vector,
};
use qsdp_testgen::Random;

/// `Mᵢⱼ = 1 / (1 + |i − j|)`, which is positive definite and well conditioned.
fn toeplitz(n: usize) -> Vec<f64> {
    (0..n * n).map(|at| 1.0 / (1 + (at % n).abs_diff(at / n)) as f64).collect()
}

fn error_of(matrix: &[f64], solve: impl Fn(&mut [f64])) -> f64 {
    let x = Random::new(1).normals(matrix.len().isqrt());
    let mut image = x.clone();
    dense::symmetric_times_vector(&mut image, matrix, &x, Par::Seq);
    solve(&mut image);
    vector::distance(&image, &x, Par::Seq) / vector::norm(&x)
}

#[test]
fn a_factor_in_single_precision_knows_its_error() {
    let spread: Vec<f64> = (0..100).map(|i| 1e-5_f64.powf(f64::from(i) / 99.0)).collect();
    for (matrix, range) in
        [(toeplitz(2900), 0.0..1e-4), (Random::new(1).with_spectrum(&spread), 1e-5..0.1)]
    {
        let mut factor = SingleCholesky::default();
        let share = factor.factor(&matrix, Par::Seq, &|| false).unwrap();
        assert!(
            range.contains(&share) && range.contains(&error_of(&matrix, |x| factor.solve(x))),
            "{share}"
        );
    }
}

#[test]
fn a_large_factorization_can_be_stopped() {
    let (matrix, mut factor, polls) =
        (toeplitz(5000), ShiftedCholesky::new(5000), std::cell::Cell::new(0));
    let assemble = |out: &mut [f64]| out.copy_from_slice(&matrix);
    let stopped =
        factor.factor_unless(&|| polls.replace(polls.get() + 1) == 2, 0.0, Par::Seq, assemble);
    assert_eq!(stopped, Err(FactorError::NoConvergence));
    factor.factor(0.0, Par::Seq, assemble).unwrap();
    assert!(error_of(&matrix, |x| factor.solve(x)) < 1e-12);
}

#[test]
fn shifts_find_the_smallest_eigenvalue_of_a_path() {
    let smallest = 2.0 - 2.0 * (std::f64::consts::PI / 201.0).cos();
    for shift in [0.0, 1e-3, 5.0] {
        let mut entries: Vec<Entry> = (0..200).map(|i| Entry::new(i, i, 2.0 - shift)).collect();
        entries.extend((1..200).map(|i| Entry::new(i, i - 1, -1.0)));
        let pattern = Pattern::new(200, &entries);
        let violation = ShiftedLdl::analyze(&pattern).unwrap().violation(&pattern.pack(&entries));
        assert!((violation - f64::max(0.0, shift - smallest)).abs() <= 1e-3 * shift, "{violation}");
    }
}

/// A random graph's Laplacian plus `shift I`, whose factor fills in.
fn laplacian(shift: f64) -> (Pattern, Vec<f64>) {
    let (n, mut entries) = (4500, vec![]);
    let mut diagonal = vec![shift; n];
    for (i, j) in qsdp_testgen::graphs::random(n, 7 * n, 1) {
        entries.push(Entry::new(i, j, -1.0));
        diagonal[i] += 1.0;
        diagonal[j] += 1.0;
    }
    entries.extend(diagonal.iter().enumerate().map(|(i, &value)| Entry::new(i, i, value)));
    let pattern = Pattern::new(n, &entries);
    let packed = pattern.pack(&entries);
    (pattern, packed)
}

#[test]
fn a_large_sparse_factorization_can_be_stopped() {
    let (pattern, packed) = laplacian(-0.5);
    let (shifted, polls) = (ShiftedLdl::analyze(&pattern).unwrap(), std::cell::Cell::new(0));
    let soon = || polls.replace(polls.get() + 1) >= 2;
    assert_eq!(
        shifted.is_definite_unless(&soon, &packed, 1.0, Par::Seq),
        Err(FactorError::NoConvergence)
    );
    // The smallest eigenvalue is −0.5, and Gershgorin's bound is exact for a Laplacian.
    assert_eq!(shifted.violation_unless(&soon, &packed, Par::Seq), 0.5);
    assert!(shifted.is_definite(&packed, 0.501) && !shifted.is_definite(&packed, 0.499));
}

#[test]
fn a_large_quasi_definite_factorization_solves_again_and_again() {
    let (pattern, _) = laplacian(0.0);
    let mut factor = ShiftedLdl::analyze(&pattern).unwrap().analysis().sibling();
    let (lower, mut random) = (factor.pattern().clone(), Random::new(2));
    let signs: Vec<i8> = (0..lower.order()).map(|i| if i % 3 == 0 { -1 } else { 1 }).collect();
    for _ in 0..2 {
        let (mut values, x) = (random.normals(lower.rows.len()), random.normals(lower.order()));
        let mut image = vec![0.0; x.len()];
        for j in 0..x.len() {
            values[lower.column(j).start] = 30.0 * f64::from(signs[j]);
            for at in lower.column(j) {
                let i = lower.rows[at] as usize;
                image[i] += values[at] * x[j];
                image[j] += if i == j { 0.0 } else { values[at] * x[i] };
            }
        }
        factor.factor(&values, &signs, (1e-14, 1e20), Par::Seq).unwrap();
        factor.solve(&mut image);
        assert!(vector::distance(&image, &x, Par::Seq) < 1e-12 * vector::norm(&x));
    }
}

#[test]
fn pairs_under_dense_borders_give_back_a_planted_solution() {
    // Two groups of pairs, each linked to its own border; the borders overlap and are negative.
    for (pairs, border, par) in [(40, 70, Par::Seq), (900, 130, Par::rayon(2))] {
        let (n, mut random) = (2 * pairs + border + 20, Random::new(pairs as u64));
        let (mut pattern, mut values) = (LowerPattern { starts: vec![0], rows: vec![] }, vec![]);
        let signs: Vec<i8> = (0..n).map(|j| if j < 2 * pairs { 1 } else { -1 }).collect();
        let (planted, mut rhs) = (random.normals(n), vec![0.0; n]);
        for j in 0..n {
            let first = 2 * pairs + if j < pairs { 0 } else { 20 };
            let below = match j % 2 {
                _ if j >= 2 * pairs => 0..0,
                0 => j + 1..j + 2,
                _ => first..first + border,
            };
            for i in [j].into_iter().chain(below) {
                let value = if i == j { 3.0 * f64::from(signs[j]) } else { random.uniform() - 0.5 };
                pattern.rows.push(i as u32);
                values.push(value);
                rhs[i] += value * planted[j];
                rhs[j] += if i == j { 0.0 } else { value * planted[i] };
            }
            pattern.starts.push(pattern.rows.len() as u32);
        }
        let mut ldl = SparseLdl::analyze(pattern).unwrap();
        for _ in 0..2 {
            let mut solution = rhs.clone();
            ldl.factor(&values, &signs, (1e-14, 1e20), par).unwrap();
            ldl.solve(&mut solution);
            assert!(vector::distance(&solution, &planted, Par::Seq) < 1e-9);
        }
    }
}
