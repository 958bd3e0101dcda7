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

/// Points in a square, and the noisy squared distances of those that are near each other.
fn network(n: usize, reach: f64, noise: f64) -> (Mat<f64>, Mat<f64>) {
    let mut random = Random::new(4);
    let points = Mat::from_fn(n, 2, |_, _| 50.0 + random.uniform());
    let (exact, errors) = (squared_distances(points.as_ref()), random.symmetric(n, Random::normal));
    let reading = |i: usize, j: usize| match exact[(i, j)] < reach * reach {
        true => exact[(i, j)] * (1.0 + noise * errors[i + j * n]).powi(2),
        false => f64::NAN,
    };
    (Mat::from_fn(n, n, reading), points)
}

fn misfit(squares: MatRef<'_, f64>, k: MatRef<'_, f64>) -> f64 {
    let errors = qsdp_matrix::dense::to_vec((squares - k).as_ref());
    errors.iter().filter(|error| !error.is_nan()).map(|error| error * error).sum::<f64>().sqrt()
}

#[test]
fn local_distances_place_the_points() {
    for (n, reach, status) in [(60, 0.33, Status::Optimal), (420, 0.125, Status::Stationary)] {
        let (k, truth) = network(n, reach, 0.02);
        let result = NearestEdm::new(k.as_ref()).dimension(2).solve(&Settings::default()).unwrap();
        let (placed, exact) =
            (squared_distances(result.fitted_points().unwrap()), squared_distances(truth.as_ref()));
        assert_eq!(result.status(), status);
        assert!(
            (misfit(placed.as_ref(), k.as_ref()) / result.points_distance() - 1.0).abs() < 1e-9
        );
        assert!(result.distance() <= (1.0 + 1e-9) * result.points_distance());
        assert!(result.points_distance() < misfit(exact.as_ref(), k.as_ref()));
        assert!((placed - &exact).norm_l2() < 0.02 * exact.norm_l2());
    }
}

#[test]
fn the_sparse_relaxation_satisfies_the_conditions_of_a_projection() {
    let (n, (k, _)) = (40, network(40, 0.45, 0.1));
    let result = NearestEdm::new(k.as_ref()).solve(&Settings::default()).unwrap();
    let residual = Mat::from_fn(n, n, |i, j| {
        if k[(i, j)].is_nan() { 0.0 } else { result.matrix()[(i, j)] - k[(i, j)] }
    });
    let laplacian =
        Mat::from_fn(n, n, |i, j| if i == j { residual.col(i).sum() } else { -residual[(i, j)] });
    assert!(
        spectra::symmetric(laplacian.as_ref())[0] > -1e-7
            && (laplacian * result.points(n)).norm_max() < 1e-4
    );
    assert!(
        (2.0 * result.summary().accuracy.primal_objective / result.distance().powi(2) - 1.0).abs()
            < 1e-6
    );
}

#[test]
fn anchors_hold_their_places_and_give_the_coordinates() {
    let (k, truth) = network(50, 0.4, 0.01);
    let anchors =
        Mat::from_fn(50, 2, |i, axis| if i % 12 == 0 { truth[(i, axis)] } else { f64::NAN });
    let problem = NearestEdm::new(k.as_ref()).anchors(anchors.as_ref());
    let result = problem.solve(&Settings::default()).unwrap();
    let points = result.fitted_points().unwrap();
    assert_eq!(result.status(), Status::Optimal);
    assert!(points.row(12) == truth.row(12) && (points - &truth).norm_max() < 0.02);
    assert!(
        (result.matrix()[(0, 12)] - (truth.row(0) - truth.row(12)).squared_norm_l2()).abs() < 1e-7
    );
    let error = problem.dimension(3).solve(&Settings::default()).unwrap_err();
    assert!(error.to_string().contains("the anchors have 2 coordinates"));
}

#[test]
fn two_readings_of_a_distance_are_averaged() {
    let k = Mat::from_fn(2, 2, |i, j| [[0.0, 4.0], [6.0, 0.0]][i][j]);
    assert_eq!(
        NearestEdm::new(k.as_ref()).solve(&Settings::default()).unwrap().matrix()[(0, 1)],
        5.0
    );
}

#[test]
fn exact_distances_keep_their_points_beside_a_far_one_and_in_any_units() {
    for (seed, n, unit, far) in
        [(0, 6, 1.0, 1e3), (1, 12, 1e5, 1.0), (2, 25, 1e7, 300.0), (3, 9, 1e-6, 2e3)]
    {
        let mut random = Random::new(seed);
        let points = Mat::from_fn(n, 2, |i, _| unit * if i == 0 { far } else { random.normal() });
        let exact = squared_distances(points.as_ref());
        let edm = NearestEdm::new(exact.as_ref()).dimension(2).solve(&Settings::default()).unwrap();
        assert_eq!(edm.status(), Status::Optimal);
        let error = (squared_distances(edm.fitted_points().unwrap()) - exact).norm_max();
        assert!(error < 1e-5 * unit * unit, "{error:e} in units of {unit:e}");
    }
}
