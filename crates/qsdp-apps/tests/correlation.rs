//! Nearest correlation matrices against closed forms and a first-order method.

use qsdp_apps::{Correlation, NearestCorrelation};
use qsdp_ipm::{Method, Settings};
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Mat, MatRef, Par, eigen};
use qsdp_model::Status;
use qsdp_testgen::{Random, quadratic, spectra};

const N: usize = 10;

fn invalid() -> Mat<f64> {
    square(&quadratic::perturbed_correlation(N, 2.0, &mut Random::new(1)), N).to_owned()
}

/// Solves by the default and by the interior-point method, which must agree.
#[track_caller]
fn solve(problem: NearestCorrelation<'_>) -> Correlation {
    let [default, interior] = [Method::Auto, Method::Nt]
        .map(|method| problem.solve(&Settings::default().method(method)).unwrap());
    for result in [&default, &interior] {
        let x = result.matrix();
        assert_eq!(result.status(), Status::Optimal);
        assert!(
            x == x.transpose() && x.diagonal().column_vector().iter().all(|&value| value == 1.0)
        );
        assert!(spectra::symmetric(x)[0] > -1e-13);
    }
    assert!(
        (default.distance() - interior.distance()).abs() <= 1e-6 * default.distance().max(1e-3)
    );
    default
}

/// Minimizes a quadratic by Davis and Yin's three-operator splitting. `affine` projects onto the
/// restrictions on entries.
fn reference(
    gradient: impl Fn(&Mat<f64>) -> Mat<f64>,
    step: f64,
    floor: f64,
    affine: impl Fn(&mut Mat<f64>),
) -> Mat<f64> {
    let (mut state, mut x) = (Mat::<f64>::identity(N, N), Mat::zeros(N, N));
    for _ in 0..4000 {
        let (values, vectors) =
            eigen::eigenpairs(&dense::to_vec(state.as_ref()), N, Par::Seq).unwrap();
        x = Mat::from_fn(N, N, |i, j| {
            (0..N).map(|k| vectors[i + k * N] * values[k].max(floor) * vectors[j + k * N]).sum()
        });
        let mut reflected = 2.0 * &x - &state - step * gradient(&x);
        (0..N).for_each(|i| reflected[(i, i)] = 1.0);
        affine(&mut reflected);
        state += reflected - &x;
    }
    x
}

#[track_caller]
fn assert_close(result: &Correlation, expected: Mat<f64>) {
    assert!((result.matrix() - expected).norm_max() < 2e-4);
}

#[test]
fn all_weightings_match_a_first_order_method() {
    let (k, mut random) = (invalid(), Random::new(2));
    assert_close(
        &solve(NearestCorrelation::new(k.as_ref())),
        reference(|x| x - &k, 1.0, 0.0, |_| {}),
    );
    assert_close(
        &solve(NearestCorrelation::new(k.as_ref()).min_eigenvalue(0.1)),
        reference(|x| x - &k, 1.0, 0.1, |_| {}),
    );

    let h = random.symmetric(N, |random| 0.2 + random.uniform());
    let h = square(&h, N);
    let weighted =
        |x: &Mat<f64>| Mat::from_fn(N, N, |i, j| h[(i, j)].powi(2) * (x[(i, j)] - k[(i, j)]));
    assert_close(
        &solve(NearestCorrelation::new(k.as_ref()).weights(h)),
        reference(weighted, 0.6, 0.0, |_| {}),
    );

    let u = random.positive_definite(N);
    let (u, diagonal) = (square(&u, N), u.iter().step_by(N + 1).copied().collect::<Vec<_>>());
    assert_close(
        &solve(NearestCorrelation::new(k.as_ref()).matrix_weight(u)),
        reference(|x| u * (x - &k) * u, 0.4, 0.0, |_| {}),
    );
    let scaled = |x: &Mat<f64>| {
        Mat::from_fn(N, N, |i, j| diagonal[i] * diagonal[j] * (x[(i, j)] - k[(i, j)]))
    };
    assert_close(
        &solve(NearestCorrelation::new(k.as_ref()).diagonal_weight(&diagonal)),
        reference(scaled, 0.4, 0.0, |_| {}),
    );
}

#[test]
fn fixed_entries_are_exact_and_bounds_hold() {
    let k = invalid();
    let restrict = |x: &mut Mat<f64>, (i, j), lower: f64, upper: f64| {
        (x[(i, j)], x[(j, i)]) = (x[(i, j)].clamp(lower, upper), x[(i, j)].clamp(lower, upper))
    };
    let fix = |x: &mut Mat<f64>| {
        [(0, 1), (5, 2)].into_iter().for_each(|at| restrict(x, at, k[at], k[at]))
    };
    let problem = NearestCorrelation::new(k.as_ref())
        .fixed([(0, 1), (1, 0), (5, 2), (3, 3)])
        .min_eigenvalue(0.01);
    let fixed = solve(problem.clone());
    assert_close(&fixed, reference(|x| x - &k, 1.0, 0.01, fix));
    assert_eq!([fixed.matrix()[(0, 1)], fixed.matrix()[(2, 5)]], [k[(0, 1)], k[(2, 5)]]);

    let bounded = solve(problem.bound(7, 8, 0.9, f64::INFINITY).bound(3, 4, -0.01, 0.01));
    let both = |x: &mut Mat<f64>| {
        fix(x);
        restrict(x, (7, 8), 0.9, 1.0);
        restrict(x, (3, 4), -0.01, 0.01);
    };
    assert_close(&bounded, reference(|x| x - &k, 1.0, 0.01, both));
    assert!(bounded.matrix()[(7, 8)] >= 0.9 && bounded.matrix()[(3, 4)].abs() <= 0.01);
}

fn three(a: f64, b: f64, c: f64) -> Mat<f64> {
    MatRef::from_column_major_slice(&[1.0, a, b, a, 1.0, c, b, c, 1.0], 3, 3).to_owned()
}

#[test]
fn a_tiny_distance_is_still_accurate() {
    for excess in [1e-2, 1e-4, 1e-6] {
        let k = three(-0.5 - excess, -0.5 - excess, -0.5 - excess);
        assert!(
            (solve(NearestCorrelation::new(k.as_ref())).distance() / (6.0_f64.sqrt() * excess)
                - 1.0)
                .abs()
                < 1e-6
        );
    }
}

#[test]
fn valid_unknown_and_impossible_inputs() {
    let singular = three(0.6, 0.8, 0.0);
    let unchanged = solve(NearestCorrelation::new(singular.as_ref()));
    assert!(
        unchanged.matrix() == singular
            && unchanged.distance() == 0.0
            && unchanged.largest_changes(3).is_empty()
    );

    let completed = solve(NearestCorrelation::new(three(0.9, f64::NAN, 0.9).as_ref()));
    assert!(
        completed.distance() < 1e-5
            && completed.matrix()[(0, 2)] > 0.62
            && completed.unknown_pairs() == 1
    );

    let impossible = three(0.9, -0.9, 0.9);
    let result = NearestCorrelation::new(impossible.as_ref())
        .fixed([(0, 1), (0, 2), (1, 2)])
        .solve(&Settings::default())
        .unwrap();
    assert_eq!(result.status(), Status::PrimalInfeasible);

    let error = NearestCorrelation::new(singular.as_ref())
        .weights(impossible.as_ref())
        .solve(&Settings::default())
        .unwrap_err();
    assert_eq!(error.to_string(), "the weight in row 3, column 1 is negative");
}

#[test]
fn the_fast_methods_agree_with_the_interior_point_method_on_a_larger_matrix() {
    let n = 210;
    let (k, counts) = qsdp_testgen::quadratic::pairwise_deletion(n, 1);
    let [k, counts] = [&k, &counts].map(|values| qsdp_matrix::dense::square(values, n));
    for problem in [
        NearestCorrelation::new(k),
        NearestCorrelation::new(k).weights(counts).min_eigenvalue(0.01),
    ] {
        let [fast, interior] = [Method::Auto, Method::Nt]
            .map(|method| problem.solve(&Settings::default().method(method)).unwrap());
        assert!(
            fast.status() == Status::Optimal
                && (fast.distance() / interior.distance() - 1.0).abs() < 1e-6
        );
        let smallest = qsdp_matrix::eigen::eigenvalues(
            &qsdp_matrix::dense::to_vec(fast.matrix()),
            n,
            qsdp_matrix::Par::Seq,
        )
        .unwrap()[0];
        assert!((smallest - fast.min_eigenvalue_after()).abs() < 1e-12);
    }
}

/// 1770 fixed entries, whose block has a higher rank than the first projection.
#[test]
fn a_large_fixed_block_is_kept_exactly() {
    let (n, size) = (120, 60);
    let noise = Random::new(5).symmetric(n, |random| 2.0 * random.uniform() - 1.0);
    let kept = |i: usize, j: usize| i.max(j) < size || i == j;
    let k = Mat::from_fn(n, n, |i, j| {
        if kept(i, j) { 0.5_f64.powi(i.abs_diff(j) as i32) } else { noise[i + j * n] }
    });
    let block = (0..size).flat_map(|j| (0..j).map(move |i| (i, j)));
    let result = solve(NearestCorrelation::new(k.as_ref()).fixed(block));
    assert!(result.matrix().submatrix(0, 0, size, size) == k.submatrix(0, 0, size, size));
}

#[test]
fn weights_of_very_different_sizes_leave_the_result_semidefinite() {
    let (k, u): (_, Vec<f64>) = (invalid(), (0..N).map(|i| 100.0_f64.powi(i as i32)).collect());
    let result = NearestCorrelation::new(k.as_ref())
        .diagonal_weight(&u)
        .solve(&Settings::default())
        .unwrap();
    assert!(spectra::symmetric(result.matrix())[0] > -1e-13);
}

/// Full Newton steps cycle here. Optimality is checked from the matrix alone: `Z = H² ∘ (X − K) − Diag(y)` is semidefinite with `Z X = 0`.
#[test]
fn weights_over_orders_of_magnitude_reach_the_optimum() {
    let (n, mut random) = (90, Random::new(3));
    let k = quadratic::perturbed_correlation(n, 6.0, &mut random);
    let h = random.symmetric(n, |random| 10.0_f64.powf(6.0 * random.uniform()));
    let (k, h) = (square(&k, n), square(&h, n));
    let result = NearestCorrelation::new(k).weights(h).solve(&Settings::default()).unwrap();
    assert_eq!(result.status(), Status::Optimal);
    let x = result.matrix();
    let mut z =
        Mat::from_fn(n, n, |i, j| f64::from(i != j) * h[(i, j)].powi(2) * (x[(i, j)] - k[(i, j)]));
    (0..n).for_each(|j| z[(j, j)] = -(z.col(j).transpose() * x.col(j)));
    let (spectrum, size) = (spectra::symmetric(z.as_ref()), z.norm_l2());
    assert!(spectrum[0] > -1e-3 * size && (&z * x).norm_l2() < 1e-3 * size, "{spectrum:?}");
}

#[test]
fn a_heavy_block_ends_as_a_fixed_one_would_or_says_that_it_did_not() {
    let mut solved = 0;
    for (seed, n) in [(0, 8), (1, 12), (2, 20)] {
        let mut random = Random::new(seed);
        let (valid, noisy) = (
            quadratic::perturbed_correlation(n, 0.0, &mut random),
            quadratic::perturbed_correlation(n, 2.0, &mut random),
        );
        let in_block = |i: usize, j: usize| i.max(j) < n / 3;
        for (weight, has_blank) in [(1e4, true), (1e5, true), (1e8, false), (1e8, true)] {
            let k = Mat::from_fn(n, n, |i, j| match (i.max(j), i.min(j)) {
                _ if i == j => 1.0,
                _ if in_block(i, j) => 0.5 * valid[i + j * n],
                (last, 0) if last == n - 1 && has_blank => f64::NAN,
                _ => noisy[i + j * n],
            });
            let h = Mat::from_fn(n, n, |i, j| if in_block(i, j) { weight } else { 1.0 });
            let block: Vec<_> = dense::below_diagonal(n / 3).collect();
            let fixed = NearestCorrelation::new(k.as_ref())
                .fixed(block)
                .solve(&Settings::default())
                .unwrap()
                .distance();
            let heavy = NearestCorrelation::new(k.as_ref()).weights(h.as_ref());
            let result = heavy.clone().solve(&Settings::default()).unwrap();
            solved += usize::from(result.status() == Status::Optimal);
            assert!(
                result.status() != Status::Optimal
                    || (result.distance() / fixed - 1.0).abs() < 1e-5,
                "{n} {weight}"
            );
            let bound =
                heavy.digits(12).solve(&Settings::default()).unwrap().lower_bound().unwrap();
            assert!(bound <= fixed * (1.0 + 1e-6), "{bound} {fixed}");
        }
    }
    assert!(solved >= 6, "{solved}");
}
