//! Small inputs without any care for scale or sense. Each must give an error or a valid result.

use qsdp_apps::ipm::{Method, Settings};
use qsdp_apps::model::{Exponent, Mat, MatRef, Par, Status};
use qsdp_apps::{Cone, EigenvalueSum, InequalityForm, NearestCorrelation, NearestEdm};
use qsdp_matrix::{dense, eigen};
use qsdp_testgen::{Random, wild};

/// With a few unknown entries, some of the time.
fn symmetric(random: &mut Random, n: usize, convert: impl Fn(f64) -> f64) -> Mat<f64> {
    let (range, unknown) = (wild::range(random), 0.2 * f64::from(random.index(3) == 0));
    let entries = Mat::from_fn(n, n, |_, _| {
        if random.uniform() < unknown { f64::NAN } else { convert(wild::number(random, range)) }
    });
    Mat::from_fn(n, n, |i, j| entries[(i.max(j), i.min(j))])
}

fn settings(random: &mut Random) -> Settings {
    Settings::default()
        .method([Method::Auto, Method::Auto, Method::Nt][random.index(3)])
        .max_iterations([200, 200, 1][random.index(3)])
}

fn smallest_eigenvalue(matrix: MatRef<'_, f64>) -> f64 {
    eigen::eigenvalues(&dense::to_vec(matrix), matrix.nrows(), Par::Seq).unwrap()[0]
}

#[test]
fn a_correlation_matrix_is_valid_whatever_the_status() {
    let share = wild::answered_share(1000, |random| {
        let n = random.index(6);
        let (k, h) = (symmetric(random, n, |value| 0.5 * value), symmetric(random, n, f64::abs));
        let (gram, floor) = (&h * &h, [0.0, 0.0, 0.1, 1.0][random.index(4)]);
        let problem = NearestCorrelation::new(k.as_ref()).min_eigenvalue(floor);
        let problem = match random.index(4) {
            0 => problem.weights(h.as_ref()),
            1 => problem.matrix_weight(gram.as_ref()),
            2 if n > 0 => problem.diagonal_weight(h.col_as_slice(0)),
            _ => problem,
        };
        let problem = match random.index(4) {
            0 => problem.fixed([(0, 1), (random.index(4), 2)]),
            1 => problem.bound(0, 1, wild::number(random, 3.0), 0.5),
            _ => problem,
        };
        let Ok(result) = problem.solve(&settings(random)) else { return false };
        if result.status().infeasibility().is_none() {
            assert!((0..n).all(|i| result.matrix()[(i, i)] == 1.0));
            assert!(smallest_eigenvalue(result.matrix()) >= floor - 1e-5, "{result:?}");
        }
        result.status() == Status::Optimal
    });
    assert!(share > 0.3, "only {share} of the problems are solved");
}

#[test]
fn a_distance_matrix_is_that_of_its_points() {
    let share = wild::answered_share(500, |random| {
        let n = random.index(6);
        let (k, h) = (symmetric(random, n, |value| value), symmetric(random, n, f64::abs));
        let problem = NearestEdm::new(k.as_ref());
        let problem = if random.index(2) == 0 { problem.weights(h.as_ref()) } else { problem };
        let Ok(result) = problem.solve(&settings(random)) else { return false };
        assert!(result.matrix().is_all_finite() && result.points(n).is_all_finite());
        assert!(result.status().infeasibility().is_none(), "{result:?}");
        let (matrix, points) = (result.matrix(), result.points(n));
        for (i, j) in dense::below_diagonal(n) {
            let square = (points.row(i) - points.row(j)).squared_norm_l2();
            assert!(
                (square - matrix[(i, j)]).abs() <= 1e-6 * matrix.norm_max() + 1e-300,
                "{result:?}"
            );
        }
        result.status() == Status::Optimal
    });
    assert!(share > 0.3, "only {share} of the problems are solved");
}

#[test]
fn an_optimal_sum_is_that_of_the_eigenvalues_at_its_multiplier() {
    let share = wild::answered_share(300, |random| {
        let n = random.index(5);
        let c = symmetric(random, n, |value| value);
        let entry = (random.index(3), random.index(3), wild::number(random, 12.0));
        let count = random.index(4);
        let problem = EigenvalueSum::new(c.as_ref(), count).matrix([entry]);
        let Ok(result) = problem.solve(&settings(random)) else { return false };
        assert!(result.status() != Status::Optimal || result.value().is_finite());
        if result.status() == Status::Optimal {
            let ((i, j, value), mut moved) = (entry, -&c);
            moved[(i, j)] += result.multipliers()[0] * value;
            moved[(j, i)] = moved[(i, j)];
            let values = eigen::eigenvalues(&dense::to_vec(moved.as_ref()), n, Par::Seq).unwrap();
            let sum: f64 = values.iter().rev().take(count).sum();
            assert!(
                (sum - result.value()).abs() <= 1e-5 * (1.0 + c.norm_max() + moved.norm_max()),
                "{sum} {result:?}"
            );
        }
        result.status() == Status::Optimal
    });
    assert!(share > 0.1, "only {share} of the problems are solved");
}

#[test]
fn an_optimal_inequality_form_meets_its_equations() {
    let share = wild::answered_share(2000, |random| {
        let (n, range) = (1 + random.index(4), wild::range(random));
        let kinds =
            [Cone::Zero, Cone::Nonnegative, Cone::SecondOrder, Cone::Semidefinite, Cone::Hermitian];
        let alpha = Exponent::new(0.3).unwrap();
        let triples =
            [Cone::Exponential, Cone::DualExponential, Cone::Power(alpha), Cone::DualPower(alpha)];
        let cones: Vec<Cone> = (0..random.index(4))
            .map(|_| match (kinds.get(random.index(6)), random.index(4)) {
                (Some(kind), order) => kind(order),
                (None, which) => triples[which],
            })
            .collect();
        let rows = |cone: &Cone| match *cone {
            Cone::Zero(len) | Cone::Nonnegative(len) | Cone::SecondOrder(len) => len,
            Cone::Semidefinite(order) => order * (order + 1) / 2,
            Cone::Hermitian(order) => order * order,
            _ => 3,
        };
        let m = cones.iter().map(rows).sum();
        let [q, b] =
            [n, m].map(|len| (0..len).map(|_| wild::number(random, range)).collect::<Vec<_>>());
        let a: Vec<_> =
            (0..m + m / 2).map(|i| (i % m, random.index(n), wild::number(random, range))).collect();
        let p: Vec<_> =
            (0..n * random.index(2)).map(|j| (j, j, wild::number(random, range).abs())).collect();
        let Ok(result) =
            InequalityForm::new(&q, &a, &b, &cones).quadratic(&p).solve(&settings(random))
        else {
            return false;
        };
        assert_eq!([result.x().len(), result.s().len(), result.z().len()], [n, m, m]);
        if result.status() == Status::Optimal && range == 0.0 {
            let mut residual: Vec<f64> = result.s().iter().zip(&b).map(|(s, b)| s - b).collect();
            a.iter().for_each(|&(i, j, value)| residual[i] += value * result.x()[j]);
            assert!(residual.iter().all(|r| r.abs() < 1e-5), "{residual:?}");
        }
        result.status() == Status::Optimal
    });
    assert!(share > 0.2, "only {share} of the problems are solved");
}
