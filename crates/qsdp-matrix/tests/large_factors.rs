//! The factorizations for large matrices.

use qsdp_matrix::{
    Entry, FactorError, Par, Pattern, ShiftedCholesky, ShiftedLdl, SingleCholesky, dense, vector,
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
