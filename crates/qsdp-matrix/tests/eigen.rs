//! The eigensolver against the definition and against faer's, on the spectra that trouble divide and conquer.

use faer::Side;
use qsdp_matrix::dense::{square, to_vec};
use qsdp_matrix::{Mat, Par, eigen, vector};
use qsdp_testgen::Random;

fn families(n: usize) -> Vec<(&'static str, Mat<f64>)> {
    let noise = square(&Random::new(n as u64).symmetric(n, Random::normal), n).to_owned();
    let basis = noise.self_adjoint_eigen(Side::Lower).unwrap().U().to_owned();
    let with_spectrum = |value: &dyn Fn(usize) -> f64| {
        let product = Mat::from_fn(n, n, |i, k| basis[(i, k)] * value(k)) * basis.transpose();
        Mat::from_fn(n, n, |i, j| product[(i.max(j), i.min(j))])
    };
    let band = |diagonal: &dyn Fn(usize) -> f64, beside: &dyn Fn(usize) -> f64| {
        Mat::from_fn(n, n, |i, j| match i.abs_diff(j) {
            0 => diagonal(i),
            1 => beside(i.min(j)),
            _ => 0.0,
        })
    };
    let grade = |i: usize| 10.0_f64.powf(-12.0 * i as f64 / n as f64);
    vec![
        ("zero", Mat::zeros(n, n)),
        ("identity", Mat::identity(n, n)),
        ("ones", Mat::full(n, n, 1.0)),
        ("diagonal", band(&|i| (i * 7 % 5) as f64 - 2.0, &|_| 0.0)),
        ("path", band(&|_| 2.0, &|_| -1.0)),
        ("Wilkinson", band(&|i| i.abs_diff(n / 2) as f64, &|_| 1.0)),
        (
            "glued",
            band(&|i| (i % 21).abs_diff(10) as f64, &|i| if i % 21 == 20 { 1e-9 } else { 1.0 }),
        ),
        ("two values", with_spectrum(&|k| if k % 3 == 0 { -1.0 } else { 1.0 })),
        ("cluster", with_spectrum(&|k| 1.0 + 1e-14 * k as f64)),
        ("geometric", with_spectrum(&|k| grade(k).powi(2))),
        ("graded", Mat::from_fn(n, n, |i, j| grade(i) * grade(j) * noise[(i, j)])),
        ("upwards", Mat::from_fn(n, n, |i, j| grade(n - i) * grade(n - j) * noise[(i, j)])),
        ("arrow", Mat::from_fn(n, n, |i, j| f64::from(i == j || i.max(j) == n - 1))),
        ("huge", &noise * 1e290),
        ("tiny", &noise * 1e-290),
        ("noise", noise.clone()),
    ]
}

#[test]
fn eigenpairs_are_accurate_in_both_precisions() {
    for (n, par) in
        [(47, Par::Seq), (48, Par::Seq), (65, Par::Seq), (128, Par::rayon(4)), (470, Par::rayon(2))]
    {
        for (name, matrix) in families(n) {
            let size = matrix.norm_max().max(f64::MIN_POSITIVE);
            let scaled = Mat::from_fn(n, n, |i, j| matrix[(i, j)] / size);
            let expected = scaled.self_adjoint_eigenvalues(Side::Lower).unwrap();
            // Only the lower triangle may be read.
            let lower = to_vec(
                Mat::from_fn(n, n, |i, j| if i < j { f64::NAN } else { matrix[(i, j)] }).as_ref(),
            );
            let check = |values: &[f64], tolerance: f64| {
                let errors: Vec<f64> =
                    values.iter().zip(&expected).map(|(a, b)| a / size - b).collect();
                assert!(
                    vector::norm(&errors) <= n as f64 * tolerance * vector::max_norm(&expected),
                    "{name} {n}"
                );
            };
            check(&eigen::eigenvalues(&lower, n, par).unwrap(), 1e-14);
            for (found, tolerance) in [
                (eigen::eigenpairs(&lower, n, par), n as f64 * f64::EPSILON),
                (eigen::rough_eigenpairs(&lower, n, par), n as f64 * f64::from(f32::EPSILON)),
            ] {
                let (values, vectors) = found.unwrap();
                check(&values, tolerance);
                let v = square(&vectors, n);
                let skew = (v.transpose() * v - Mat::<f64>::identity(n, n)).norm_max();
                let residual =
                    &scaled * v - Mat::from_fn(n, n, |i, k| v[(i, k)] * values[k] / size);
                assert!(
                    residual.norm_max() <= tolerance * vector::max_norm(&expected),
                    "{name} {n}: {}",
                    residual.norm_max() / vector::max_norm(&expected)
                );
                assert!(skew <= tolerance, "{name} {n}: {skew}");
            }
        }
    }
}

#[test]
fn an_entry_that_is_not_finite_is_an_error() {
    for (n, bad) in [(5, f64::NAN), (60, f64::NAN), (60, f64::NEG_INFINITY)] {
        let mut matrix = vec![1.0; n * n];
        matrix[3] = bad;
        assert!(eigen::eigenvalues(&matrix, n, Par::Seq).is_err());
        assert!(eigen::rough_eigenpairs(&matrix, n, Par::Seq).is_err());
    }
}

#[test]
fn an_accurate_product_keeps_what_cancellation_leaves() {
    let x: Vec<f64> = (0..99).map(|k| [1e17, 1.0, -1e17][k % 3]).collect();
    assert_eq!(vector::accurate_dot(&x, &[1.0; 99]), 33.0);
}
