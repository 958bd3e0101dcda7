//! The drivers alone, against planted solutions and theorems.

use qsdp_alm::{Lagrangian, LowRank};
use qsdp_model::BlockKind::*;
use qsdp_model::{Accuracy, Exponent, Par, Problem};
use qsdp_testgen::{Random, graphs, planted};

fn first_accurate(mut next: impl FnMut() -> Accuracy) -> f64 {
    (0..150)
        .map(|_| next())
        .find(|accuracy| accuracy.worst() <= 1e-7)
        .expect("no convergence")
        .primal_objective
}

fn by_lagrangian(problem: &Problem) -> f64 {
    let mut driver = Lagrangian::new(problem, usize::MAX, Par::Seq).unwrap();
    first_accurate(|| {
        driver.advance(&|| false).unwrap();
        Accuracy::measure(problem, &driver.point(), Par::Seq).unwrap()
    })
}

/// Also returns the last rank. The point is measured whole.
fn by_low_rank(problem: &Problem) -> (f64, usize) {
    let mut driver = LowRank::new(problem, 1e-7, usize::MAX, Par::Seq).unwrap();
    let objective = first_accurate(|| {
        driver.advance(&|| false).unwrap();
        Accuracy::measure(problem, &driver.point().to_point(Par::Seq), Par::Seq).unwrap()
    });
    (objective, driver.rank())
}

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() <= 1e-6 * (1.0 + expected.abs()),
        "{actual} is not {expected}"
    );
}

#[test]
fn the_lagrangian_finds_planted_solutions_on_every_symmetric_cone() {
    let blocks =
        [(Semidefinite, 7), (Hermitian, 16), (SecondOrder, 5), (Nonnegative, 6), (Free, 2)];
    for (seed, density) in [(1, 0.1), (2, 0.3), (3, 1.0)] {
        let planted = planted::linear(&blocks, 30, density, seed);
        assert_near(by_lagrangian(&planted.problem), planted.objective);
    }
}

#[test]
fn it_finds_them_on_exponential_and_power_cones() {
    let exponent = |alpha| Exponent::new(alpha).unwrap();
    let triples = [Exponential, DualExponential, Power(exponent(0.3)), DualPower(exponent(0.8))];
    let mut blocks = vec![(Semidefinite, 5), (Nonnegative, 4)];
    blocks.extend(triples.repeat(3).into_iter().map(|kind| (kind, 3)));
    for (seed, density) in [(1, 0.2), (2, 0.5), (3, 1.0)] {
        let planted = planted::linear(&blocks, 25, density, seed);
        assert_near(by_lagrangian(&planted.problem), planted.objective);
    }
}

#[test]
fn repeated_equations_do_it_no_harm() {
    let planted = planted::linear(&[(Semidefinite, 8)], 10, 0.3, 4);
    let rows: Vec<_> = (0..20).map(|i| vec![(i % 10, 1.0 + i as f64)]).collect();
    assert_near(by_lagrangian(&planted::recombine(&planted.problem, &rows)), planted.objective);
}

#[test]
fn bounds_on_entries_hold() {
    // With a unit diagonal and all other entries from 0.2 to 0.7, the sum is least at 0.2.
    let (n, mut builder) = (6, Problem::minimize());
    let (x, slacks) = (builder.semidefinite(n), builder.nonnegative(n * (n - 1)));
    (0..n).for_each(|i| _ = builder.constraint([x.element(i, 1.0)], 1.0));
    for (k, (i, j)) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))).enumerate() {
        builder.objective([x.entry(i, j, 0.5)]);
        builder.constraint([x.entry(i, j, 0.5), slacks.element(2 * k, -1.0)], 0.2);
        builder.constraint([x.entry(i, j, 0.5), slacks.element(2 * k + 1, 1.0)], 0.7);
    }
    assert_near(by_lagrangian(&builder.build().unwrap()), 3.0);
}

#[test]
fn both_find_the_theta_number_of_an_odd_cycle() {
    let (problem, cosine) =
        (graphs::theta(11, &graphs::cycle(11)), (std::f64::consts::PI / 11.0).cos());
    assert_near(by_lagrangian(&problem), 11.0 * cosine / (1.0 + cosine));
    assert_near(by_low_rank(&problem).0, 11.0 * cosine / (1.0 + cosine));
}

#[test]
fn the_rank_grows_until_it_is_enough() {
    // C has a planted X of rank 12 in its null space, so the minimum is zero after a shift of the diagonal.
    let (n, rank, mut builder) = (150, 12, Problem::minimize());
    let (x, basis) = (builder.semidefinite(n), Random::new(1).orthogonal(n));
    let entry =
        |i: usize, j: usize| (0..rank).map(|k| basis[i + k * n] * basis[j + k * n]).sum::<f64>();
    for i in 0..n {
        builder.objective((0..=i).map(|j| x.entry(i, j, 2.0 * f64::from(i == j) - entry(i, j))));
        builder.constraint([x.element(i, 1.0)], entry(i, i));
    }
    let (objective, columns) = by_low_rank(&builder.build().unwrap());
    assert_near(objective, rank as f64);
    assert!(columns >= rank);
}

#[test]
fn a_forest_is_cut_whole_in_one_round_and_an_odd_cycle_beside_it_is_not() {
    let (n, mut random) = (400, Random::new(3));
    let mut edges: Vec<_> = (2..n).map(|i| (i - 1 - random.index(i.min(3) - 1), i)).collect();
    let forest = graphs::max_cut(n, &edges, false);
    let mut driver = LowRank::new(&forest, 1e-7, usize::MAX, Par::Seq).unwrap();
    let progress = driver.advance(&|| false).unwrap();
    assert_near(progress.primal_objective, edges.len() as f64);
    assert_near(progress.dual_objective, edges.len() as f64);
    // The relaxation of a triangle is 9/4.
    edges.extend([(n, n + 1), (n + 1, n + 2), (n, n + 2)]);
    assert_near(by_low_rank(&graphs::max_cut(n + 3, &edges, false)).0, (n - 2) as f64 + 2.25);
}

#[test]
fn a_factored_point_has_the_errors_of_the_whole_one() {
    let problem = graphs::max_cut(40, &graphs::random(40, 90, 2), true);
    let mut driver = LowRank::new(&problem, 1e-7, usize::MAX, Par::Seq).unwrap();
    driver.advance(&|| false).unwrap();
    let mut point = driver.point();
    point.y[3] += 0.5;
    point.slack = problem.cost().clone();
    let factored = Accuracy::measure_factored(&problem, &point).unwrap();
    let whole = Accuracy::measure(&problem, &point.to_point(Par::Seq), Par::Seq).unwrap();
    factored.dimacs.iter().zip(whole.dimacs).for_each(|(&own, other)| assert_near(own, other));
    point.y.pop();
    assert!(Accuracy::measure_factored(&problem, &point).is_err());
}

#[test]
fn quasi_newton_steps_follow_rosenbrock_s_valley() {
    let mut descent =
        qsdp_alm::QuasiNewton::new(vec![-1.2, 1.0], |x: &[f64], gradient: &mut [f64]| {
            let bend = x[1] - x[0] * x[0];
            gradient.copy_from_slice(&[2.0 * (x[0] - 1.0) - 400.0 * x[0] * bend, 200.0 * bend]);
            // The constant hides the last gains in rounding error.
            5.0 + (x[0] - 1.0).powi(2) + 100.0 * bend * bend
        });
    let steps = (0..100).take_while(|_| descent.step()).count();
    assert!(steps > 20 && descent.x().iter().all(|x| (x - 1.0).abs() < 1e-10), "{:?}", descent.x());
}
