//! Linear problems whose answers are known from a planted solution or a theorem.

use crate::{assert_near, optimum};
use qsdp_ipm::*;
use qsdp_model::BlockKind::{Nonnegative, Semidefinite};
use qsdp_model::*;
use qsdp_testgen::{graphs, planted};
use std::f64::consts::PI;
use std::time::Duration;

const SCALINGS: [Method; 3] = [Method::Hkm, Method::DualHkm, Method::Nt];

#[test]
fn every_scaling_finds_planted_solutions() {
    let many: Vec<_> = (1..30).map(|k| (Semidefinite, 1 + k % 9)).collect();
    let shapes = [
        &[(Nonnegative, 30)][..],
        &[(Semidefinite, 12), (Nonnegative, 5), (Semidefinite, 1)],
        &[(Semidefinite, 60)],
        &many,
    ];
    for (seed, blocks) in shapes.into_iter().enumerate() {
        let planted = planted::linear(blocks, 20, 0.2, seed as u64);
        for method in SCALINGS {
            assert_near(
                optimum(&planted.problem, &Settings::default().method(method)),
                planted.objective,
            );
        }
    }
}

#[test]
fn odd_cycles_have_their_known_theta_numbers_and_cuts() {
    for (n, method) in [5, 51, 101].into_iter().zip(SCALINGS.into_iter().rev()) {
        let (settings, cosine) = (Settings::default().method(method), (PI / n as f64).cos());
        assert_near(
            optimum(&graphs::theta(n, &graphs::cycle(n)), &settings),
            n as f64 * cosine / (1.0 + cosine),
        );
        assert_near(
            optimum(&graphs::max_cut(n, &graphs::cycle(n), false), &settings),
            n as f64 * (1.0 + cosine) / 2.0,
        );
    }
}

#[test]
fn presolve_does_not_change_the_optimum() {
    // A graph this sparse falls apart into components.
    let split = graphs::max_cut(80, &graphs::random(80, 50, 1), false);
    assert_near(
        optimum(&split, &Settings::default()),
        optimum(&split, &Settings::default().presolve(false)),
    );
    // An even cycle is cut whole by a balanced partition, whose constraint leaves no interior.
    assert_near(
        optimum(&graphs::max_cut(60, &graphs::cycle(60), true), &Settings::default()),
        60.0,
    );
}

#[test]
fn faces_of_any_rank_are_removed() {
    // X ⊥ (1, 1, 0, 0), X ⊥ (0, 1, 1, 0) and s₀ = 0 leave X = a vvᵀ + b e₃e₃ᵀ with v = (1, −1, 1, 0).
    let mut builder = Problem::maximize();
    let (x, s) = (builder.semidefinite(4), builder.nonnegative(2));
    builder.objective([x.entry(0, 2, 3.0), x.element(3, 1.0), s.element(0, 9.0)]);
    let face = [
        x.element(0, -1.0),
        x.entry(0, 1, -1.0),
        x.element(1, -2.0),
        x.entry(1, 2, -1.0),
        x.element(2, -1.0),
    ];
    builder.constraint(face.into_iter().chain([s.element(0, -1.0)]), 0.0);
    builder.constraint((0..4).map(|i| x.element(i, 1.0)).chain([s.element(1, 1.0)]), 1.0);
    assert_near(optimum(&builder.build().unwrap(), &Settings::default()), 2.0);
}

fn two_by_two(cost: [f64; 3], rows: &[([f64; 3], f64)]) -> Problem {
    let mut builder = Problem::minimize();
    let x = builder.semidefinite(2);
    let terms = |[a, b, c]: [f64; 3]| [x.entry(0, 0, a), x.entry(0, 1, b), x.entry(1, 1, c)];
    builder.objective(terms(cost));
    for &(row, rhs) in rows {
        builder.constraint(terms(row), rhs);
    }
    builder.build().unwrap()
}

#[test]
fn infeasible_problems_get_certificates() {
    let trace = [1.0, 0.0, 1.0];
    let cases = [
        (two_by_two(trace, &[(trace, 1.0), ([0.0, 1.0, 0.0], 2.0)]), Infeasibility::Primal),
        (two_by_two(trace, &[(trace, 1.0), ([2.0, 0.0, 2.0], 3.0)]), Infeasibility::Primal),
        (two_by_two(trace, &[([0.0; 3], 1.0)]), Infeasibility::Primal),
        (
            two_by_two(trace, &[([1.0, 0.0, 0.0], 0.0), ([0.0, 1.0, 0.0], 1.0)]),
            Infeasibility::Primal,
        ),
        (two_by_two([0.0, -1.0, 0.0], &[([1.0, 0.0, -1.0], 1.0)]), Infeasibility::Dual),
        (two_by_two([1.0, 2.0, 1.0], &[]), Infeasibility::Dual),
    ];
    for (index, (problem, kind)) in cases.into_iter().enumerate() {
        for method in SCALINGS {
            let solution = solve(&problem, &Settings::default().method(method)).unwrap();
            assert_eq!(solution.status(), kind.into(), "case {index}");
            assert!(kind.error(&problem, solution.point(), Par::Seq) <= 1e-8);
        }
    }
}

#[test]
fn trivial_data_is_solved() {
    assert_near(optimum(&two_by_two([2.0, 1.0, 2.0], &[]), &Settings::default()), 0.0);
    assert_near(optimum(&two_by_two([0.0; 3], &[]), &Settings::default()), 0.0);
    let with_empty_row = two_by_two([0.0, 1.0, 0.0], &[([0.0; 3], 0.0), ([1.0, 0.0, 1.0], 1.0)]);
    for presolve in [true, false] {
        assert_near(optimum(&with_empty_row, &Settings::default().presolve(presolve)), -1.0);
    }
}

struct StopAfter(usize, Vec<f64>);

impl Observer for StopAfter {
    fn iteration(&mut self, state: &Iteration) {
        self.1.push(state.gap.max(state.primal_error).max(state.dual_error));
    }

    fn should_stop(&mut self) -> bool {
        self.1.len() > self.0
    }
}

#[test]
fn limits_return_the_best_iterate() {
    let problem = graphs::theta(20, &graphs::random(20, 60, 2));
    let mut observer = StopAfter(6, vec![]);
    let interrupted = solve_observed(&problem, &Settings::default(), &mut observer).unwrap();
    assert_eq!((interrupted.status(), interrupted.summary().iterations), (Status::Interrupted, 6));
    let best = observer.1.into_iter().fold(f64::INFINITY, f64::min);
    assert!((interrupted.summary().accuracy.worst() / best - 1.0).abs() < 1e-6);

    let limited = solve(&problem, &Settings::default().max_iterations(6)).unwrap();
    assert_eq!((limited.status(), limited.point()), (Status::IterationLimit, interrupted.point()));
    assert_eq!(
        solve(&problem, &Settings::default().time_limit(Duration::ZERO)).unwrap().status(),
        Status::TimeLimit
    );
}

#[test]
fn a_solve_resumes_from_an_earlier_point() {
    let problem = graphs::max_cut(60, &graphs::random(60, 150, 3), true);
    let whole = solve(&problem, &Settings::default()).unwrap();
    let rough = solve(&problem, &Settings::default().tolerance(1e-3)).unwrap();
    let resumed = solve(&problem, &Settings::default().initial_point(rough.into_point())).unwrap();
    assert_eq!(resumed.status(), Status::Optimal);
    assert!(resumed.summary().iterations < whole.summary().iterations);
    assert_near(
        optimum(&problem, &Settings::default().initial_point(Point::zeros(&problem))),
        whole.objective(),
    );
}

#[test]
fn an_enormous_problem_is_refused_with_the_estimate() {
    let mut builder = Problem::minimize();
    builder.semidefinite(3_000_000_000);
    let error = solve(&builder.build().unwrap(), &Settings::default()).unwrap_err();
    assert!(matches!(error, SolveError::Memory { needed, .. } if needed > 7e19), "{error}");
}
