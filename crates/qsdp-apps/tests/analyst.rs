//! Covariances, observations, bounds, faces, conflicts, digits, ranks and factors.

use qsdp_apps::{Correlation, NearestCorrelation, Observations};
use qsdp_ipm::{Method, Settings};
use qsdp_matrix::dense::{square, to_vec};
use qsdp_matrix::{Mat, MatRef, Par, factor};
use qsdp_model::Status;
use qsdp_testgen::{Random, quadratic, spectra};

fn pairwise(n: usize) -> Mat<f64> {
    square(&quadratic::pairwise_deletion(n, 1).0, n).to_owned()
}

fn solve(problem: NearestCorrelation<'_>) -> Correlation {
    problem.solve(&Settings::default()).unwrap()
}

#[track_caller]
fn optimal(problem: NearestCorrelation<'_>) -> Correlation {
    let result = solve(problem);
    assert_eq!(result.status(), Status::Optimal);
    assert!(spectra::symmetric(result.matrix())[0] > -1e-12 * result.matrix().norm_max());
    result
}

fn error(problem: NearestCorrelation<'_>) -> String {
    problem.solve(&Settings::default()).unwrap_err().to_string()
}

fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|j| (0..j).map(move |i| (i, j)))
}

/// Rows of unit length.
fn unit_rows(n: usize, rank: usize, seed: u64) -> Mat<f64> {
    let mut random = Random::new(seed);
    let rows = Mat::from_fn(n, rank, |_, _| random.normal());
    Mat::from_fn(n, rank, |i, k| rows[(i, k)] / rows.row(i).norm_l2())
}

fn outer(loadings: MatRef<'_, f64>) -> Mat<f64> {
    let product = loadings * loadings.transpose();
    Mat::from_fn(product.nrows(), product.nrows(), |i, j| {
        if i == j { 1.0 } else { product[(i.max(j), i.min(j))] }
    })
}

#[test]
fn a_covariance_keeps_its_variances_whatever_their_units() {
    let (n, k) = (30, pairwise(30));
    let deviation = |i: usize| if i == 0 { 0.0 } else { 2.0_f64.powi(i as i32 - 15) };
    let given = Mat::from_fn(n, n, |i, j| deviation(i) * deviation(j) * k[(i, j)]);
    let result = optimal(NearestCorrelation::new(given.as_ref()).covariance(true).fixed([(3, 7)]));
    let plain = optimal(NearestCorrelation::new(k.submatrix(1, 1, n - 1, n - 1)).fixed([(2, 6)]));
    let x = result.matrix();
    assert!(
        x.diagonal() == given.diagonal()
            && x.col(0).norm_max() == 0.0
            && x[(3, 7)] == given[(3, 7)]
    );
    for (i, j) in pairs(n - 1) {
        let correlation = x[(i + 1, j + 1)] / (deviation(i + 1) * deviation(j + 1));
        assert!((correlation - plain.matrix()[(i, j)]).abs() < 1e-12);
    }
    assert!(
        error(NearestCorrelation::new(given.as_ref()).covariance(true).min_eigenvalue(0.1))
            .contains("variable 1 is zero")
    );
    assert!(
        error(NearestCorrelation::new((-&given).as_ref()).covariance(true))
            .contains("variable 2 is negative")
    );

    let impossible = Mat::from_fn(2, 2, |i, j| (i + j) as f64);
    let problem = NearestCorrelation::new(impossible.as_ref()).covariance(true);
    assert_eq!(solve(problem.clone()).matrix()[(0, 1)], 0.0);
    assert_eq!(solve(problem.fixed([(0, 1)])).conflict(), [0, 1]);
}

#[test]
fn observations_are_correlated_on_the_rows_that_they_share() {
    let mut random = Random::new(3);
    let table = Mat::from_fn(50, 6, |i, j| match j {
        _ if random.uniform() < 0.3 => f64::NAN,
        4 => 0.1,
        5 if i > 1 => f64::NAN,
        _ => 1e6 + random.normal(),
    });
    let data = Observations::new(table.as_ref()).unwrap();
    let shared = |i: usize, j: usize| -> Vec<[f64; 2]> {
        table.row_iter().map(|row| [row[i], row[j]]).filter(|[a, b]| !(a + b).is_nan()).collect()
    };
    for (i, j) in pairs(4) {
        let rows = shared(i, j);
        let mean = [0, 1].map(|k| rows.iter().map(|row| row[k]).sum::<f64>() / rows.len() as f64);
        let sum = |a: usize, b: usize| {
            rows.iter().map(|row| (row[a] - mean[a]) * (row[b] - mean[b])).sum::<f64>()
        };
        assert!(
            (data.correlations()[(i, j)] - sum(0, 1) / (sum(0, 0) * sum(1, 1)).sqrt()).abs()
                < 1e-12
        );
        let ratio = (data.weights()[(i, j)] / data.weights()[(0, 1)]).powi(2);
        assert!((ratio - rows.len() as f64 / shared(0, 1).len() as f64).abs() < 1e-12);
    }
    assert!(data.correlations()[(0, 4)].is_nan() && data.correlations()[(5, 1)].is_nan());
    assert_eq!(data.covariances()[(4, 4)], 0.0);

    // The second price moves twice as much as the first, and the third against it.
    let moves = [0.1, -0.2, 0.05, 0.3];
    let prices = Mat::from_fn(5, 3, |t, j| {
        moves[..t].iter().map(|r| 1.0 + [1.0, 2.0, -1.0][j] * r).product::<f64>()
    });
    let returns = Observations::of_returns(prices.as_ref()).unwrap();
    assert!(
        (returns.correlations()[(0, 1)] - 1.0).abs() + (returns.correlations()[(0, 2)] + 1.0).abs()
            < 1e-14
    );
    assert!(
        Observations::of_returns((-&prices).as_ref())
            .unwrap_err()
            .to_string()
            .contains("positive price")
    );
}

#[test]
fn bounds_on_every_entry_agree_with_the_interior_point_method() {
    let (n, k) = (
        25,
        square(&quadratic::perturbed_correlation(25, 6.0, &mut Random::new(1)), 25).to_owned(),
    );
    for [lower, upper] in [[0.0, 1.0], [-0.2, 0.3], [0.25, f64::INFINITY], [f64::NAN, -0.03]] {
        let problem = NearestCorrelation::new(k.as_ref())
            .lower_bounds(MatRef::from_repeated_ref(&lower, n, n))
            .upper_bounds(MatRef::from_repeated_ref(&upper, n, n));
        let interior = problem.solve(&Settings::default().method(Method::Nt)).unwrap();
        let result = optimal(problem);
        assert!((result.distance() / interior.distance() - 1.0).abs() < 1e-6);
        assert!(pairs(n).all(|at| (lower.max(-1.0)..=upper).contains(&result.matrix()[at])));
    }
}

/// Two variables that are one are a variable of twice the weight.
#[test]
fn a_fixed_correlation_of_one_merges_its_variables() {
    let (n, mut k) = (40, pairwise(40));
    (k[(0, 1)], k[(1, 0)]) = (1.0, 1.0);
    let result = optimal(NearestCorrelation::new(k.as_ref()).fixed([(0, 1)]));
    let mean = |i: usize, j: usize| {
        if i == 0 { 0.5 * (k[(0, j + 1)] + k[(1, j + 1)]) } else { k[(i + 1, j + 1)] }
    };
    let merged = Mat::from_fn(n - 1, n - 1, |i, j| mean(i.min(j), i.max(j)));
    let weights: Vec<f64> = (0..n - 1).map(|i| if i == 0 { 2.0 } else { 1.0 }).collect();
    let expected = optimal(NearestCorrelation::new(merged.as_ref()).diagonal_weight(&weights));
    assert_eq!(result.matrix()[(0, 1)], 1.0);
    assert!((result.matrix().submatrix(1, 1, n - 1, n - 1) - expected.matrix()).norm_max() < 1e-5);
}

/// With `F = Q R` the block's factor, `X` is `[Q 0; 0 I] Y [Q 0; 0 I]ᵀ` for a `Y` whose block `R Rᵀ` is definite.
#[test]
fn a_singular_fixed_block_keeps_the_other_entries_in_its_range() {
    let (n, size, rank) = (40, 12, 4);
    let factor = unit_rows(size, rank, 2);
    let mut k = pairwise(n);
    k.submatrix_mut(0, 0, size, size).copy_from(outer(factor.as_ref()));
    let result = optimal(NearestCorrelation::new(k.as_ref()).fixed(pairs(size)));
    assert!(result.matrix().submatrix(0, 0, size, size) == k.submatrix(0, 0, size, size));

    let range = factor.qr().compute_thin_Q();
    let basis = Mat::from_fn(n, n - size + rank, |i, j| match i < size && j < rank {
        true => range[(i, j)],
        false => f64::from(j >= rank && i + rank == j + size),
    });
    let reduced = basis.transpose() * &k * &basis;
    let expected = NearestCorrelation::new(reduced.as_ref()).covariance(true).fixed(pairs(rank));
    let variances: Vec<f64> = reduced.diagonal().column_vector().iter().copied().collect();
    let expected = optimal(expected.diagonal_weight(&variances));
    assert!((&basis * expected.matrix() * basis.transpose() - result.matrix()).norm_max() < 1e-5);
}

#[test]
fn a_conflict_names_the_variables_that_cause_it() {
    let n = 30;
    let mut k = Mat::from_fn(n, n, |i, j| 0.5_f64.powi(i.abs_diff(j) as i32));
    let cycle = [(2, 9), (9, 14), (14, 21), (21, 27), (2, 27)];
    for (count, (i, j)) in cycle.into_iter().enumerate() {
        k[(i, j)] = if count == 0 { -0.9 } else { 0.95 };
        k[(j, i)] = k[(i, j)];
    }
    let problem = || NearestCorrelation::new(k.as_ref());
    let around = solve(problem().fixed(cycle).fixed((1..n).map(|i| (i - 1, i))));
    assert_eq!(
        (around.status(), around.conflict()),
        (Status::PrimalInfeasible, &[2, 9, 14, 21, 27][..])
    );

    let whole = solve(problem().fixed(pairs(n)));
    let block = |variables: &[usize]| {
        Mat::from_fn(variables.len(), variables.len(), |i, j| k[(variables[i], variables[j])])
    };
    assert!(
        whole.conflict().len() == 3
            && spectra::symmetric(block(whole.conflict()).as_ref())[0] < 0.0
    );

    // No more than 1 + 1/c variables can all have correlations of at most −c.
    assert_eq!(
        solve(problem().upper_bounds(MatRef::from_repeated_ref(&-0.22, n, n))).conflict().len(),
        6
    );
    assert_eq!(solve(problem().fixed([(2, 9)]).bound(2, 9, 0.0, 1.0)).conflict(), [2, 9]);
}

fn has_cholesky_factor(matrix: MatRef<'_, f64>) -> bool {
    factor::cholesky(&mut to_vec(matrix), matrix.nrows(), Par::Seq).is_ok()
}

#[test]
fn rounded_results_and_tiny_floors_stay_valid() {
    let (n, mut k) = (60, pairwise(60));
    (k[(0, 1)], k[(1, 0)]) = (-1.0, -1.0);
    let problem = || NearestCorrelation::new(k.as_ref());
    for digits in [1, 2, 5] {
        let scale = 10.0_f64.powi(digits as i32);
        let bounded = problem().fixed([(4, 5)]).bound(6, 7, 0.7501, 1.0).min_eigenvalue(0.01);
        for result in [problem(), problem().fixed([(0, 1)]), bounded.clone()]
            .map(|own| optimal(own.digits(digits)))
        {
            assert!(to_vec(result.matrix()).iter().all(|x| (x * scale).round() / scale == *x));
            let excess = result.distance() - result.lower_bound().unwrap();
            assert!(excess > 0.0 && excess < 2.0 * n as f64 / scale);
        }
        let x = optimal(bounded.digits(digits)).matrix().to_owned();
        assert!(x[(6, 7)] >= 0.7501 && x[(4, 5)] == (k[(4, 5)] * scale).round() / scale);
        assert!(spectra::symmetric(x.as_ref())[0] > 0.01 - 1e-12);
    }
    for floor in [1e-300, 1e-15, 1e-12] {
        assert!(has_cholesky_factor(optimal(problem().min_eigenvalue(floor)).matrix()));
        let singular = outer(unit_rows(n, 3, 1).as_ref());
        assert!(has_cholesky_factor(
            optimal(NearestCorrelation::new(singular.as_ref()).min_eigenvalue(floor)).matrix()
        ));
    }
    assert_eq!(solve(problem().fixed([(0, 1)]).min_eigenvalue(1e-15)).conflict(), [0, 1]);
}

#[test]
fn planted_ranks_and_factors_are_recovered() {
    let rows = unit_rows(30, 3, 5);
    let shrunk = Mat::from_fn(30, 3, |i, k| rows[(i, k)] * (0.3 + 0.02 * i as f64));
    let (low, noisy) = (outer(rows.as_ref()), outer(shrunk.as_ref()));
    let gaps =
        Mat::from_fn(
            30,
            30,
            |i, j| if i != j && (i + j) % 3 == 0 { f64::NAN } else { low[(i, j)] },
        );
    for (problem, expected) in [
        (NearestCorrelation::new(gaps.as_ref()).rank(3), &low),
        (NearestCorrelation::new(noisy.as_ref()).factors(3), &noisy),
    ] {
        let result = solve(problem);
        assert!(matches!(result.status(), Status::Optimal | Status::Stationary));
        assert!((result.matrix() - expected).norm_max() < 1e-5);
        assert!((outer(result.loadings().unwrap()) - result.matrix()).norm_max() < 1e-12);
    }
}

/// At rank 2 the variables are angles, and with three of them free a grid finds the global minimum.
#[test]
fn the_lower_bound_and_the_distance_enclose_the_global_minimum() {
    let mut statuses = vec![];
    for seed in 0..12 {
        let mut random = Random::new(seed);
        let mut k =
            square(&random.symmetric(4, |random| 1.6 * random.uniform() - 0.8), 4).to_owned();
        (0..4).for_each(|i| k[(i, i)] = 1.0);
        let h =
            random.symmetric(4, |random| if seed % 2 == 0 { 1.0 } else { 0.5 + random.uniform() });
        let (steps, h) = (60, square(&h, 4));
        let distance = |at: usize| {
            let angles = [0, at % steps, at / steps % steps, at / steps / steps];
            let angle = |i: usize| std::f64::consts::TAU * angles[i] as f64 / steps as f64;
            pairs(4)
                .map(|(i, j)| 2.0 * (h[(i, j)] * ((angle(i) - angle(j)).cos() - k[(i, j)])).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let on_grid = (0..steps.pow(3)).map(distance).fold(f64::INFINITY, f64::min);
        let result = solve(NearestCorrelation::new(k.as_ref()).weights(h).rank(2));
        assert!(
            result.distance() <= on_grid && result.distance() > on_grid - 0.05,
            "{} {on_grid}",
            result.distance()
        );
        let is_tight = result.lower_bound().unwrap() > (1.0 - 1e-6) * result.distance();
        assert_eq!(result.status(), if is_tight { Status::Optimal } else { Status::Stationary });
        statuses.push(result.status());
    }
    assert!(statuses.contains(&Status::Optimal) && statuses.contains(&Status::Stationary));
}

#[test]
fn a_structure_keeps_the_limits_and_the_floor() {
    let (n, k) = (20, pairwise(20));
    let problem = || NearestCorrelation::new(k.as_ref());
    let result = solve(
        problem()
            .rank(4)
            .fixed([(0, 1), (2, 3)])
            .lower_bounds(MatRef::from_repeated_ref(&-0.7, n, n)),
    );
    let spectrum = spectra::symmetric(result.matrix());
    assert!(matches!(result.status(), Status::Optimal | Status::Stationary));
    assert!(result.matrix()[(0, 1)] == k[(0, 1)] && pairs(n).all(|at| result.matrix()[at] >= -0.7));
    assert!(spectrum[0] > -1e-8 && spectrum[n - 5] < 1e-8);
    assert!(
        spectra::symmetric(solve(problem().factors(2).min_eigenvalue(0.3)).matrix())[0]
            > 0.3 - 1e-12
    );
    // Three free angles in a plane cannot all be kept.
    assert_eq!(solve(problem().rank(2).fixed(pairs(3))).status(), Status::Stalled);
    assert!(error(problem().rank(3).min_eigenvalue(0.1)).contains("eigenvalues of zero"));
}

#[test]
fn trusted_blocks_and_negligible_rows_converge() {
    let (n, k) = (90, pairwise(90));
    let trusted =
        Mat::from_fn(
            n,
            n,
            |i, j| if i / 15 != j / 15 { 1.0 } else { [1e4, 1e2, 1.0][(i / 15).min(2)] },
        );
    let negligible =
        Mat::from_fn(n, n, |i, j| if i.min(j) < 10 { 1e-5 } else { 1.0 + (i * j % 300) as f64 });
    let unfixed = optimal(NearestCorrelation::new(k.as_ref()).weights(trusted.as_ref()));
    assert!(unfixed.distance() > optimal(NearestCorrelation::new(k.as_ref())).distance());
    let whole = optimal(NearestCorrelation::new(k.as_ref()).weights(negligible.as_ref()));
    let [k, h] = [&k, &negligible].map(|matrix| matrix.submatrix(10, 10, n - 10, n - 10));
    assert!(
        (whole.distance() / optimal(NearestCorrelation::new(k).weights(h)).distance() - 1.0).abs()
            < 1e-6
    );
}
