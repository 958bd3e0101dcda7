//! Redundant constraints, free variables and the regularized method.

use crate::{assert_near, optimum};
use qsdp_ipm::*;
use qsdp_model::BlockKind::{Free, Nonnegative, Semidefinite};
use qsdp_model::*;
use qsdp_testgen::planted;

const M: usize = 14;

fn base() -> planted::Planted {
    planted::linear(&[(Semidefinite, 9), (Nonnegative, 5)], M, 0.4, 1)
}

/// The constraints at scales from 10⁻⁴ to 10⁴, repeats of them, and sums of them.
fn redundant(problem: &Problem) -> Problem {
    let scaled = (0..M).map(|i| vec![(i, 10.0_f64.powi(4 * (i % 3) as i32 - 4))]);
    let sums = (0..M).map(|i| vec![(i, 0.3), ((i + 1) % M, -1.7), ((i + 5) % M, 1.0)]);
    planted::recombine(
        problem,
        &scaled.chain((0..M).map(|i| vec![(i, -3.3)])).chain(sums).collect::<Vec<_>>(),
    )
}

#[test]
fn redundant_constraints_change_nothing() {
    let base = base();
    let problem = redundant(&base.problem);
    for solver in [
        LinearSolver::Auto,
        LinearSolver::SparseSchur,
        LinearSolver::Orthogonal,
        LinearSolver::PcgDiagonal,
    ] {
        for presolve in [true, false] {
            assert_near(
                optimum(&problem, &Settings::default().linear_solver(solver).presolve(presolve)),
                base.objective,
            );
        }
    }
}

#[test]
fn inconsistent_constraints_are_infeasible() {
    let base = base();
    let sum = planted::recombine(&base.problem, &[vec![(2, 1.0), (3, -2.0)]]);
    for error in [1.0, 1e-3] {
        let (mut builder, mut row) =
            (planted::constraints_of(&base.problem), vec![0.0; base.solution.x.len()]);
        sum.constraints().add_adjoint(1.0, &[1.0], &mut row);
        builder.constraint(planted::terms(sum.layout(), &row), sum.rhs()[0] + error);
        builder.objective(planted::terms(sum.layout(), &base.problem.gradient_at_zero()));
        assert_eq!(
            solve(&builder.build().unwrap(), &Settings::default()).unwrap().status(),
            Status::PrimalInfeasible
        );
    }
}

#[test]
fn every_form_of_the_regularized_method_converges() {
    let base = base();
    let (problem, settings) = (redundant(&base.problem), Settings::default().presolve(false));
    assert_near(optimum(&problem, &settings.clone().method(Method::Regularized)), base.objective);
    assert_near(
        optimum(
            &problem,
            &settings.clone().method(Method::Regularized).step_rule(StepRule::LongStep),
        ),
        base.objective,
    );
    let schedules = [
        Regularization::fixed(1e-6, 1e-8),
        Regularization::decreasing(1.0, 1.0, 0.3),
        Regularization::decreasing(0.0, 1.0, 0.1),
    ];
    for (method, schedule) in [Method::DualHkm, Method::Nt]
        .into_iter()
        .flat_map(|method| schedules.map(|schedule| (method, schedule)))
    {
        for rule in [StepRule::LongStep, StepRule::Adaptive] {
            assert_near(
                optimum(
                    &problem,
                    &settings.clone().method(method).step_rule(rule).regularization(schedule),
                ),
                base.objective,
            );
        }
    }
}

#[test]
fn the_kkt_and_the_eigenbasis_system_take_the_same_proximal_steps() {
    let blocks = [(Semidefinite, 6), (Semidefinite, 4), (Nonnegative, 3)];
    let problem = planted::linear(&blocks, M, 0.4, 3).problem;
    let after_three_steps = |solver| {
        let settings = Settings::default()
            .method(Method::Nt)
            .linear_solver(solver)
            .regularization(Regularization::fixed(0.5, 0.1))
            .max_iterations(3);
        solve(&problem, &settings).unwrap().into_point()
    };
    let expected = after_three_steps(LinearSolver::Augmented);
    for solver in [LinearSolver::Schur, LinearSolver::SparseSchur] {
        let point = after_three_steps(solver);
        let pairs = point.x.iter().zip(&expected.x).chain(point.z.iter().zip(&expected.z));
        pairs.for_each(|(&actual, &expected)| assert_near(actual, expected));
    }
}

#[test]
fn free_variables_are_solved_natively_and_found_in_pairs() {
    let planted = planted::linear(&[(Semidefinite, 8), (Free, 4)], 15, 0.5, 2);
    for solver in [
        LinearSolver::Auto,
        LinearSolver::SparseSchur,
        LinearSolver::Orthogonal,
        LinearSolver::Eigenbasis,
    ] {
        assert_near(
            optimum(&planted.problem, &Settings::default().linear_solver(solver)),
            planted.objective,
        );
    }

    let mut builder = Problem::minimize();
    let (x, halves) = (builder.semidefinite(8), builder.nonnegative(8));
    let split = |triplet: qsdp_matrix::Triplet| match (
        triplet.block,
        triplet.entry.indices(),
        triplet.entry.value,
    ) {
        (0, (i, j), value) => vec![x.entry(i, j, value)],
        (_, (i, _), value) => vec![halves.element(i, value), halves.element(7 - i, -value)],
    };
    builder.objective(planted.problem.cost().triplets().flat_map(split));
    for (i, &b) in planted.problem.rhs().iter().enumerate() {
        builder.constraint(
            planted
                .problem
                .constraints()
                .triplets()
                .filter(|triplet| triplet.constraint as usize == i)
                .flat_map(split),
            b,
        );
    }
    let solution = solve(&builder.build().unwrap(), &Settings::default()).unwrap();
    assert_near(solution.objective(), planted.objective);
    assert!(
        (0..4)
            .all(|i| solution.primal(halves)[(i, 0)].min(solution.primal(halves)[(7 - i, 0)])
                < 1e-12)
    );
}

#[test]
fn free_variables_alone_are_a_linear_system() {
    for (cost, status) in [(1.0, Status::Optimal), (2.0, Status::DualInfeasible)] {
        let mut builder = Problem::minimize();
        let x = builder.free(2);
        builder.objective([x.element(0, 1.0), x.element(1, cost)]);
        builder.constraint([x.element(0, 1.0), x.element(1, 1.0)], -3.0);
        assert_eq!(
            solve(&builder.build().unwrap(), &Settings::default()).unwrap().status(),
            status
        );
    }
}

#[test]
fn a_trace_that_contradicts_the_diagonal_is_infeasible_beside_a_quadratic_term() {
    for sense in [Sense::Minimize, Sense::Maximize] {
        let mut builder = ProblemBuilder::new(sense);
        let x = builder.semidefinite(5);
        builder.quadratic(
            x,
            Quadratic::elementwise(Mat::from_fn(5, 5, |i, j| f64::from(i + j == 1)).as_ref()),
        );
        (0..5).for_each(|i| _ = builder.constraint([x.element(i, 1.0)], 1.0));
        builder.constraint((0..5).map(|i| x.element(i, 1.0)), 1.0);
        assert_eq!(
            solve(&builder.build().unwrap(), &Settings::default()).unwrap().status(),
            Status::PrimalInfeasible
        );
    }
}

/// Rosenbrock's function less its minimum, zero, is a sum of squares. Its Gram matrix lies on a face of
/// a face, from which no multipliers of reasonable size lead back.
#[test]
fn a_sum_of_squares_bound_is_found_on_a_deep_face() {
    const N: usize = 8;
    // A monomial is the sorted list of four factors, of which N stands for one.
    let mut coefficients = std::collections::HashMap::<[usize; 4], f64>::new();
    for i in 0..N - 1 {
        let terms = [
            ([i + 1, i + 1, N, N], 100.0),
            ([i, i, i + 1, N], -200.0),
            ([i; 4], 100.0),
            ([i, N, N, N], -2.0),
            ([i, i, N, N], 1.0),
        ];
        terms
            .into_iter()
            .for_each(|(monomial, value)| *coefficients.entry(monomial).or_default() += value);
    }
    let basis: Vec<[usize; 2]> =
        (0..=N).rev().flat_map(|j| (0..=j).rev().map(move |i| [i, j])).collect();
    let mut builder = Problem::minimize();
    let (gram, mut rows) = (builder.semidefinite(basis.len()), std::collections::HashMap::new());
    builder.objective([gram.element(0, 1.0)]);
    for (i, j) in (1..basis.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let mut monomial = [basis[i][0], basis[i][1], basis[j][0], basis[j][1]];
        monomial.sort_unstable();
        let row = *rows.entry(monomial).or_insert_with(|| {
            builder.constraint([], coefficients.get(&monomial).copied().unwrap_or(0.0))
        });
        builder.extend_constraint(row, [gram.entry(i, j, 1.0)]);
    }
    let solution = solve(&builder.build().unwrap(), &Settings::default()).unwrap();
    assert!(solution.summary().accuracy.worst() < 1e-4, "{:?}", solution.summary());
    assert!((solution.objective() - (N - 1) as f64).abs() < 1e-3);
}

#[test]
fn regularization_solves_what_an_unshifted_factor_cannot() {
    let (problem, given) =
        (qsdp_testgen::singular::with_dependent_rows(12, 1), Settings::default().presolve(false));
    let status = |settings: Settings| solve(&problem, &settings).unwrap().status();
    assert_eq!(status(given.clone().method(Method::Regularized)), Status::Optimal);
    assert_eq!(
        status(given.method(Method::Hkm).regularization(Regularization::NONE)),
        Status::Stalled
    );
}

#[test]
fn without_the_stall_rule_a_run_goes_on_to_its_limit() {
    let settings = Settings::default().method(Method::Hkm).presolve(false).max_iterations(60);
    // So large a δ holds the primal residual up for dozens of iterations.
    let settings = settings.regularization(Regularization::decreasing(0.0, 1e12, 0.5));
    let count = |stops| {
        solve(&base().problem, &settings.clone().stop_at_stall(stops)).unwrap().summary().iterations
    };
    assert!(count(true) < 40 && count(false) > 40, "{} and {}", count(true), count(false));
}
