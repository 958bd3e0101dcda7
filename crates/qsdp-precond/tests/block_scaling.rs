//! Proposition 1 and Lemma 1 of Doan, Kruk and Wolkowicz.

use qsdp_linop::Preconditioner;
use qsdp_matrix::{Mat, Par, dense};
use qsdp_precond::{BlockScaling, omega};
use qsdp_testgen::{Random, spectra};

/// `R⁻¹`, checked against its transpose.
fn inverse_root(scaling: &mut BlockScaling, n: usize) -> Mat<f64> {
    let (mut plain, mut transposed) = (Mat::zeros(n, n), Mat::zeros(n, n));
    for (j, unit) in dense::scaled_identity(n, 1.0).chunks(n).enumerate() {
        scaling.solve(unit, plain.col_as_slice_mut(j));
        scaling.solve_transpose(unit, transposed.col_as_slice_mut(j));
    }
    assert!((&plain - transposed.transpose()).norm_max() < 1e-12);
    plain
}

#[test]
fn no_block_scaling_has_a_smaller_omega() {
    let mut random = Random::new(1);
    let v = Mat::from_fn(12, 6, |_, j| random.normal() * (j + 1) as f64);
    let (gram, mut scaling) = (v.transpose() * &v, BlockScaling::default());
    for group in [0..2, 2..6] {
        let block = dense::to_vec(gram.get(group.clone(), group.clone()));
        scaling.add_dense(group.collect(), Par::Seq, |out| out.copy_from_slice(&block)).unwrap();
    }
    let measure = |d: &Mat<f64>| omega((d.transpose() * &gram * d).as_ref(), Par::Seq).unwrap();
    let best = inverse_root(&mut scaling, 6);
    for _ in 0..50 {
        let nudge =
            Mat::from_fn(
                6,
                6,
                |i, j| if (i < 2) == (j < 2) { 1e-3 * random.normal() } else { 0.0 },
            );
        assert!(measure(&(&best + nudge)) > measure(&best));
    }
    let values = spectra::symmetric(gram.as_ref());
    let (plain, kappa) = (measure(&Mat::identity(6, 6)), values[5] / values[0]);
    assert!(1.0 <= plain && plain <= kappa && (kappa + 1.0).powi(2) / kappa <= 4.0 * plain.powi(6));
}

#[test]
fn a_rank_one_update_of_a_diagonal_has_an_explicit_root() {
    let (diagonal, u, mut scaling) = ([1.0, 4.0, 0.01], [3.0, -1.0, 2.0], BlockScaling::default());
    scaling.add_diagonal_plus_rank_one(vec![0, 1, 2], &diagonal, &u);
    let gram = Mat::from_fn(3, 3, |i, j| u[i] * u[j] + if i == j { diagonal[i] } else { 0.0 });
    let root = inverse_root(&mut scaling, 3);
    assert!((root.transpose() * gram * &root - Mat::<f64>::identity(3, 3)).norm_max() < 1e-12);
}
