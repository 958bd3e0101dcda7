//! Quadratic problems whose solutions are planted.

use qsdp_ipm::*;
use qsdp_matrix::dense::square;
use qsdp_matrix::vector;
use qsdp_model::BlockKind::{Nonnegative, Semidefinite};
use qsdp_model::*;
use qsdp_testgen::{Random, planted};

const N: usize = 9;

/// Adds terms to a planted linear problem and shifts its cost, so that its solution stays optimal.
fn with_terms(
    blocks: &[(BlockKind, usize)],
    add: impl Fn(&mut ProblemBuilder),
) -> (Problem, Point) {
    let planted = planted::linear(blocks, 8, 0.4, 3);
    let build = |cost: &[f64]| {
        let mut builder = planted::constraints_of(&planted.problem);
        builder.objective(planted::terms(planted.problem.layout(), cost));
        add(&mut builder);
        builder.build().unwrap()
    };
    let mut cost = vec![0.0; planted.solution.x.len()];
    let mut slack = cost.clone();
    build(&cost).evaluate(&planted.solution, &mut slack, &mut Workspace::default(), Par::Seq);
    cost.iter_mut()
        .zip(&planted.solution.z)
        .zip(slack)
        .for_each(|((cost, z), slack)| *cost = z - slack);
    (build(&cost), planted.solution)
}

#[track_caller]
fn assert_solves((problem, expected): &(Problem, Point), settings: Settings) {
    let solution = solve(problem, &settings).unwrap();
    let optimum = Accuracy::measure(problem, expected, Par::Seq).unwrap();
    assert!(optimum.worst() < 1e-12);
    assert_eq!(solution.status(), Status::Optimal, "{settings:?}");
    assert!((solution.objective() / optimum.primal_objective - 1.0).abs() < 1e-6);
    assert!(vector::distance(&solution.point().x, &expected.x, Par::Seq) < 1e-2);
}

#[test]
fn every_linear_solver_agrees_on_a_kronecker_term() {
    let u = Random::new(1).positive_definite(N);
    let case = with_terms(&[(Semidefinite, N), (Nonnegative, 4), (Semidefinite, 3)], |builder| {
        builder.quadratic(BlockId::new(0), Quadratic::congruence(square(&u, N)).scaled(3.0));
        builder.quadratic(
            BlockId::new(1),
            Quadratic::elementwise(MatRef::from_column_major_slice(&[1.0, 0.0, 2.0, 3.0], 4, 1)),
        );
    });
    for name in LinearSolver::NAMES.iter().take_while(|&&name| name != "sparse-schur") {
        assert_solves(&case, Settings::default().linear_solver(name.parse().unwrap()));
    }
    assert_solves(&case, Settings::default().kronecker_inverse(KroneckerInverse::FromWeight));
    assert_solves(&case, Settings::default().augmentation(2.0));
    assert_solves(&case, Settings::default().step_rule(StepRule::Ratio));
}

#[test]
fn elementwise_and_custom_terms_are_solved() {
    let mut random = Random::new(2);
    let (u, center) = (
        random.symmetric(N, |random| (random.uniform() - 0.3).max(0.0)),
        random.symmetric(N, Random::normal),
    );
    let elementwise = with_terms(&[(Nonnegative, 3), (Semidefinite, N)], |builder| {
        builder.quadratic(BlockId::new(0), Quadratic::identity());
        builder.quadratic(
            BlockId::new(1),
            Quadratic::elementwise(square(&u, N)).centered_at(square(&center, N)),
        );
    });
    assert_solves(&elementwise, Settings::default());
    assert_solves(&elementwise, Settings::default().linear_solver(LinearSolver::Eigenbasis));
    assert!(matches!(
        solve(&elementwise.0, &Settings::default().linear_solver(LinearSolver::Schur)),
        Err(SolveError::Unsupported(_))
    ));
    assert!(matches!(
        solve(&elementwise.0, &Settings::default().method(Method::Hkm)),
        Err(SolveError::Unsupported(_))
    ));

    let coupling = |x: &[f64], out: &mut [f64]| {
        let total: f64 = x.iter().sum();
        out.iter_mut().zip(x).for_each(|(out, x)| *out = total + 0.5 * x);
    };
    let coupled = with_terms(&[(Nonnegative, 3), (Semidefinite, N)], |builder| {
        builder.quadratic_across(BlockId::new(0)..=BlockId::new(1), Quadratic::operator(coupling));
    });
    assert_solves(&coupled, Settings::default());
}

#[test]
fn projection_onto_an_interval_of_matrices_clips_the_eigenvalues() {
    let values = [-2.0, -0.1, 0.3, 0.9, 2.5, 7.0];
    let [center, expected] = [values, values.map(|value: f64| value.clamp(0.0, 2.0))]
        .map(|values| Random::new(3).with_spectrum(&values));
    for sense in [Sense::Minimize, Sense::Maximize] {
        let mut builder = ProblemBuilder::new(sense);
        let x = builder.semidefinite(6);
        builder.upper_bound(x, Mat::from_fn(6, 6, |i, j| 2.0 * f64::from(i == j)).as_ref());
        builder.quadratic(x, Quadratic::identity().centered_at(square(&center, 6)));
        let solution = solve(&builder.build().unwrap(), &Settings::default()).unwrap();
        assert_eq!(solution.status(), Status::Optimal);
        assert!((solution.primal(x) - square(&expected, 6)).norm_max() < 1e-4);
        assert!((sense.sign() * solution.objective() - 14.63).abs() < 1e-5);
    }
}

#[test]
fn infeasibility_is_certified_with_bounds_and_quadratic_terms() {
    let mut builder = Problem::minimize();
    let x = builder.semidefinite(3);
    builder.upper_bound(x, Mat::identity(3, 3).as_ref());
    builder.constraint((0..3).map(|i| x.element(i, 1.0)), 4.0);
    assert_eq!(
        solve(&builder.build().unwrap(), &Settings::default()).unwrap().status(),
        Status::PrimalInfeasible
    );

    for (weight, status) in [(0.0, Status::DualInfeasible), (1e-3, Status::Optimal)] {
        let mut builder = Problem::minimize();
        let x = builder.nonnegative(2);
        builder.quadratic(
            x,
            Quadratic::elementwise(MatRef::from_column_major_slice(&[1.0, weight], 2, 1)),
        );
        builder.objective([x.element(0, -1.0), x.element(1, -1.0)]);
        assert_eq!(
            solve(&builder.build().unwrap(), &Settings::default()).unwrap().status(),
            status
        );
    }
}

#[test]
fn terms_that_are_not_convex_are_refused() {
    let indefinite = [1.0, 2.0, 2.0, 1.0];
    let terms = [
        Quadratic::congruence(square(&indefinite, 2)),
        Quadratic::elementwise(square(&[1.0, -1.0, -1.0, 1.0], 2)),
        Quadratic::operator(|x, out| vector::update(out, x, Par::Seq, |_, x| -x)),
        Quadratic::identity().scaled(-1.0),
    ];
    for term in terms {
        let mut builder = Problem::minimize();
        let x = builder.semidefinite(2);
        builder.quadratic(x, term);
        assert!(matches!(builder.build(), Err(ModelError::NotConvex(_))));
    }
}

#[test]
fn equations_alone_take_one_step() {
    let band = || (0..12).map(|i| (i, i, 3.0)).chain((1..12).map(|i| (i, i - 1, -1.0)));
    let (problem, expected) = with_terms(&[(BlockKind::Free, 12)], |builder| {
        builder.quadratic(BlockId::new(0), Quadratic::sparse(band()));
    });
    let solution = solve(&problem, &Settings::default()).unwrap();
    assert_eq!((solution.status(), solution.summary().iterations), (Status::Optimal, 1));
    assert!(vector::distance(&solution.point().x, &expected.x, Par::Seq) < 1e-8);
}
