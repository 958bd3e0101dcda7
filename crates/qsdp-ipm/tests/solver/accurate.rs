//! The ways to many digits: the Gauss-Newton method, the crossovers and extended precision.

use qsdp_ipm::*;
use qsdp_model::BlockKind::{Free, Nonnegative, Semidefinite};
use qsdp_model::*;
use qsdp_testgen::{Random, graphs, hard, planted};

fn gauss_newton() -> Settings {
    Settings::default().method(Method::GaussNewton).tolerance(1e-12)
}

/// The worst error and the relative `‖ZX‖`, measured afresh, and the solution.
fn measured(problem: &Problem, settings: &Settings) -> (f64, f64, Solution) {
    let solution = solve(problem, settings).unwrap();
    let error = Accuracy::measure(problem, solution.point(), Par::Seq).unwrap().worst();
    (
        error,
        Complementarity::measure(problem, solution.point(), Par::Seq).unwrap().relative_zx,
        solution,
    )
}

#[test]
fn stronger_preconditioners_take_fewer_steps_to_the_same_accuracy() {
    let problem = hard::sparse(14, 52, 0.03, 1);
    let steps =
        [ColumnScaling::TwoBlock, ColumnScaling::Diagonal, ColumnScaling::None].map(|scaling| {
            let (error, product, solution) =
                measured(&problem, &gauss_newton().column_scaling(scaling));
            assert!(error <= 1e-12 && product <= 1e-13, "{scaling}: {error:e} {product:e}");
            solution.summary().krylov_steps
        });
    assert!(steps.is_sorted(), "{steps:?}");
}

#[test]
fn every_variant_finds_the_planted_solution() {
    let planted =
        planted::linear(&[(Semidefinite, 6), (Nonnegative, 4), (Semidefinite, 4)], 14, 0.6, 5);
    for settings in [
        gauss_newton(),
        gauss_newton().linear_solver(LinearSolver::Lsqr),
        gauss_newton().crossover(false),
        gauss_newton().start_exponent(0.1),
    ] {
        let (error, _, solution) = measured(&planted.problem, &settings.tolerance(1e-11));
        assert!(error <= 1e-11 && (solution.objective() - planted.objective).abs() < 1e-9);
    }
}

#[test]
fn the_theta_version_agrees_with_the_interior_point_method() {
    let problem = graphs::theta(20, &graphs::random(20, 95, 2));
    for settings in [
        gauss_newton().column_scaling(ColumnScaling::MultiBlock),
        gauss_newton().generic_basis(true),
    ] {
        let (error, product, solution) = measured(&problem, &settings);
        assert!(error <= 1e-12 && product <= 1e-12, "{error:e} {product:e}");
        crate::assert_near(solution.objective(), crate::optimum(&problem, &Settings::default()));
    }
}

#[test]
fn auto_reaches_thirteen_digits() {
    let planted =
        planted::linear(&[(Semidefinite, 20), (Nonnegative, 9), (Free, 2)], 60, 0.3, 7).problem;
    for problem in [
        planted,
        hard::sparse(30, 100, 0.02, 2),
        graphs::max_cut(60, &graphs::random(60, 400, 3), false),
    ] {
        let (error, _, solution) = measured(&problem, &Settings::default().tolerance(1e-13));
        assert!(error <= 1e-13 && solution.status() == Status::Optimal, "{error:e}");
    }
}

#[test]
fn a_tolerance_out_of_reach_costs_no_accuracy() {
    let degenerate = hard::without_strict_complementarity(12, 25, 3, 4, 1);
    for problem in [
        &degenerate.problem,
        &hard::almost_without_dual_interior(10, 20, 1e-8, 1),
        &graphs::max_cut(30, &graphs::random(30, 90, 1), true),
    ] {
        let (error, _, solution) =
            measured(problem, &Settings::default().tolerance(1e-17).precision(Precision::Double));
        assert!(error <= 1e-8 && solution.status() != Status::Optimal, "{error:e}");
    }
    crate::assert_near(
        crate::optimum(&degenerate.problem, &Settings::default()),
        degenerate.objective,
    );
}

#[test]
fn gauss_newton_is_accurate_with_a_narrow_dual_interior() {
    let planted = hard::with_narrow_dual_and_small_solution(12, 58, 8, 1e-6, 1);
    let (error, _, solution) = measured(&planted.problem, &gauss_newton());
    assert!(error <= 1e-12, "{error:e}");
    let distance = (solution.point().x.iter().zip(&planted.solution.x)).map(|(a, b)| (a - b).abs());
    assert!(distance.fold(0.0, f64::max) < 1e-7);
}

/// The smallest eigenvalue of `X + Z` is 7e-5 of the largest, so the crossover converges linearly at first.
#[test]
fn a_slow_crossover_is_not_given_up() {
    let settings = gauss_newton().start_exponent(0.0).presolve(false);
    let (error, product, solution) = measured(&hard::sparse(36, 260, 0.019, 239), &settings);
    assert!(error <= 1e-12 && product <= 1e-14, "{error:e} {product:e}");
    assert!(solution.summary().iterations <= 28, "{}", solution.summary().iterations);
}

#[test]
fn gauss_newton_converges_without_a_primal_interior() {
    // `eᵀ X e = 0` makes every feasible `X` singular.
    let problem = graphs::max_cut(24, &graphs::random(24, 60, 3), true);
    let settings = gauss_newton().crossover(false).presolve(false).start_exponent(0.25);
    let (error, _, solution) = measured(&problem, &settings);
    let optimum = crate::optimum(&problem, &Settings::default());
    assert!(error <= 1e-5, "{error:e}");
    assert!((solution.objective() / optimum - 1.0).abs() <= 1e-4);
}

#[test]
fn extended_precision_reaches_what_double_precision_cannot() {
    for problem in [
        hard::without_strict_complementarity(12, 25, 3, 4, 1).problem,
        hard::almost_without_dual_interior(10, 20, 1e-8, 1),
        graphs::max_cut(12, &graphs::random(12, 30, 1), true),
    ] {
        let solution = qsdp_ipm::solve(&problem, &Settings::default().tolerance(1e-20)).unwrap();
        let (accuracy, _) =
            qsdp_precise::measure(&problem, solution.precise().unwrap(), qsdp_model::Par::Seq)
                .unwrap();
        assert!(solution.status() == Status::Optimal && accuracy.error() <= 1e-20, "{accuracy:?}");
    }
}

/// The dual is `inf y₀ = 0` with `y₀ y₁ ≥ 1`, `y₂ ≥ y₁²` and `y₃ ≥ y₂²`, in a random basis of integers. The primal has one
/// feasible point.
fn repeated_squares(seed: u64) -> Problem {
    const N: usize = 6;
    let mut random = Random::new(seed);
    let mut basis: [[f64; N]; N] =
        std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
    for _ in 0..2 * N {
        let (i, sign) = (random.index(N), [1.0, -1.0][random.index(2)]);
        let other = basis[(i + 1 + random.index(N - 1)) % N];
        basis[i].iter_mut().zip(other).for_each(|(own, other)| *own += sign * other);
    }
    let mut builder = Problem::minimize();
    let x = builder.semidefinite(N);
    // The sum of `weight uᵀX v` over pairs of that basis.
    let terms = |pairs: &[(usize, usize, f64)]| {
        let entry = |&(u, v, weight): &(usize, usize, f64), i: usize, j: usize| {
            x.entry(i, j, if i == j { 1.0 } else { 0.5 } * weight * basis[u][i] * basis[v][j])
        };
        Vec::from_iter(
            pairs.iter().flat_map(|pair| (0..N * N).map(move |at| entry(pair, at % N, at / N))),
        )
    };
    builder.objective(terms(&[(0, 1, 2.0), (2, 2, 1.0), (4, 4, 1.0)]));
    builder.constraint(terms(&[(0, 0, 1.0)]), 1.0);
    builder.constraint(terms(&[(1, 1, 1.0), (2, 3, 2.0)]), 0.0);
    builder.constraint(terms(&[(3, 3, 1.0), (4, 5, 2.0)]), 0.0);
    builder.constraint(terms(&[(5, 5, 1.0)]), 0.0);
    builder.build().unwrap()
}

#[test]
fn multipliers_beyond_doubles_are_no_ray_and_get_more_digits() {
    for seed in 0..12 {
        let solution = solve(&repeated_squares(seed), &Settings::default().rounded(false)).unwrap();
        assert_eq!(solution.status(), Status::Optimal, "{seed}");
        assert!(solution.objective().abs() < 1e-5, "{seed}");
    }
}

#[test]
fn the_limit_on_iterations_applies_to_each_precision() {
    let problem = graphs::max_cut(12, &graphs::random(12, 30, 1), true);
    let solution =
        solve(&problem, &Settings::default().tolerance(1e-20).max_iterations(3)).unwrap();
    assert_eq!((solution.status(), solution.summary().iterations), (Status::IterationLimit, 6));
}

#[test]
fn the_inequality_form_is_finished_and_judged_as_doubles() {
    // min ½‖x‖² − x₁ with [1 x₀ x₁; x₀ 1 0; x₁ 0 1] semidefinite, x₀ = 0.6 and ‖x‖ ≤ 2. The solution is (0.6, 0.8).
    let root = std::f64::consts::SQRT_2;
    let a = [(0, 0, 1.0), (2, 0, -1.0), (3, 1, -1.0), (5, 0, -root), (6, 1, -root)];
    let b = [0.6, 2.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0];
    let cones = [Cone::Zero(1), Cone::SecondOrder(3), Cone::Semidefinite(3)];
    let p = [(0, 0, 1.0), (1, 1, 1.0)];
    let form = InequalityForm::new(&[0.0, -1.0], &a, &b, &cones).quadratic(&p);
    let solution = form
        .solve(&Settings::default().precision(Precision::DoubleDouble).tolerance(1e-15))
        .unwrap();
    assert_eq!(solution.summary().status, Status::Optimal);
    assert!((solution.x()[1] - 0.8).abs() < 1e-13);
}
