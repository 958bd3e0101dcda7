//! Distance matrices and eigenvalue sums, checked by their definitions.

use qsdp_apps::{EigenvalueSum, NearestEdm};
use qsdp_ipm::Settings;
use qsdp_matrix::dense::square;
use qsdp_matrix::{Mat, MatRef};
use qsdp_model::Status;
use qsdp_testgen::{Random, spectra};

fn squared_distances(points: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(points.nrows(), points.nrows(), |i, j| {
        (points.row(i) - points.row(j)).squared_norm_l2()
    })
}

#[test]
fn missing_distances_of_a_rigid_figure_are_recovered() {
    let mut random = Random::new(1);
    let exact = squared_distances(Mat::from_fn(14, 2, |_, _| 100.0 * random.normal()).as_ref());
    let whole = NearestEdm::new(exact.as_ref()).solve(&Settings::default()).unwrap();
    assert!(whole.matrix() == exact && whole.dimension() == 2);

    let partial = Mat::from_fn(14, 14, |i, j| {
        if i.min(j) > 3 && (i + j) % 3 == 0 { f64::NAN } else { exact[(i, j)] }
    });
    let result = NearestEdm::new(partial.as_ref()).solve(&Settings::default()).unwrap();
    assert_eq!((result.status(), result.unknown_pairs()), (Status::Optimal, 15));
    assert!((result.matrix() - &exact).norm_max() < 1e-3 * exact.norm_max());
    assert!((squared_distances(result.points(2)) - &exact).norm_max() < 1e-3 * exact.norm_max());
}

#[test]
fn a_noisy_matrix_satisfies_the_conditions_of_a_projection() {
    let (n, mut random) = (12, Random::new(2));
    let noise = random.symmetric(n, Random::uniform);
    let k = Mat::from_fn(n, n, |i, j| f64::from(i != j) * noise[i + j * n]);
    let result = NearestEdm::new(k.as_ref()).solve(&Settings::default()).unwrap();
    let residual = result.matrix() - &k;
    assert!((residual.norm_l2() - result.distance()).abs() < 1e-12 && result.distance() > 0.1);
    assert!((squared_distances(result.points(n)) - result.matrix()).norm_max() < 1e-10);
    // The Laplacian of the residual is semidefinite, and orthogonal to the points.
    let laplacian =
        Mat::from_fn(n, n, |i, j| if i == j { residual.col(i).sum() } else { -residual[(i, j)] });
    assert!(
        spectra::symmetric(laplacian.as_ref())[0] > -1e-7
            && (laplacian * result.points(n)).norm_max() < 1e-4
    );

    let apart =
        Mat::from_fn(3, 3, |i, j| if (i == 2) == (j == 2) { f64::from(i != j) } else { f64::NAN });
    assert!(
        NearestEdm::new(apart.as_ref())
            .solve(&Settings::default())
            .unwrap_err()
            .to_string()
            .contains("points 1 and 3")
    );
}

#[test]
fn the_least_sum_of_eigenvalues_is_attained_and_is_a_local_minimum() {
    let (n, mut random) = (12, Random::new(3));
    let c = random.symmetric(n, Random::normal);
    let sum_at = |y: &[f64]| {
        let matrix = Mat::from_fn(
            n,
            n,
            |i, j| if i.abs_diff(j) == 1 { y[i.min(j)] } else { 0.0 } - c[i + j * n],
        );
        spectra::symmetric(matrix.as_ref()).iter().rev().take(3).sum::<f64>()
    };
    let problem = (1..n)
        .fold(EigenvalueSum::new(square(&c, n), 3), |problem, k| problem.matrix([(k - 1, k, 1.0)]));
    let result = problem.solve(&Settings::default()).unwrap();
    assert_eq!(result.status(), Status::Optimal);
    assert!((sum_at(result.multipliers()) - result.value()).abs() < 1e-5);
    for _ in 0..50 {
        let nearby: Vec<f64> =
            result.multipliers().iter().map(|y| y + 0.01 * random.normal()).collect();
        assert!(sum_at(&nearby) > result.value() - 1e-6);
    }
}
