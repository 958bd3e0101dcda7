//! One problem after another.

use crate::assert_near;
use qsdp_ipm::*;
use qsdp_matrix::vector;
use qsdp_model::BlockKind::*;
use qsdp_model::{BlockId, Problem, Status};
use qsdp_testgen::{Random, planted};

/// The problem with `b` and `C` moved by about this share of their size.
fn perturbed(problem: &Problem, share: f64, random: &mut Random) -> Problem {
    let (layout, mut builder) = (problem.layout(), Problem::minimize());
    for block in layout.blocks() {
        builder.block(block.kind(), block.order());
    }
    for b in problem.rhs() {
        builder.constraint([], b * (1.0 + share * random.normal()));
    }
    for triplet in problem.constraints().triplets() {
        let ((i, j), block) = (triplet.entry.indices(), BlockId::new(triplet.block as usize));
        builder.extend_constraint(
            triplet.constraint as usize,
            [block.entry(i, j, triplet.entry.value)],
        );
    }
    let mut cost = problem.gradient_at_zero();
    vector::axpy(share, &planted::sparse_element(layout, 1.0, random), &mut cost);
    builder.objective(planted::terms(layout, &cost));
    builder.build().unwrap()
}

fn families() -> [Problem; 4] {
    [
        planted::linear(&[(Semidefinite, 12)], 20, 0.5, 1),
        planted::linear(&[(Nonnegative, 400)], 160, 0.01, 2),
        planted::linear(&[(Hermitian, 36), (SecondOrder, 5), (Free, 2)], 14, 0.5, 3),
        planted::linear(&[(Exponential, 3); 10], 12, 0.5, 4),
    ]
    .map(|planted| planted.problem)
}

#[test]
fn a_small_change_takes_fewer_iterations() {
    let (settings, mut random) = (Settings::default(), Random::new(1));
    for base in families() {
        let (mut solver, mut saved) = (Solver::default(), 0);
        for _ in 0..6 {
            let problem = perturbed(&base, 1e-3, &mut random);
            let (again, fresh) = (
                solver.solve(&problem, &settings, &mut Silent).unwrap(),
                solve(&problem, &settings).unwrap(),
            );
            assert_eq!(again.status(), Status::Optimal);
            assert_near(again.objective(), fresh.objective());
            saved += fresh.summary().iterations as i64 - again.summary().iterations as i64;
        }
        assert!(saved >= 5, "{saved}");
    }
}

#[test]
fn a_kept_presolve_that_misses_a_contradiction_changes_no_status() {
    let problem = |slope: f64, level: f64| {
        let mut builder = Problem::minimize();
        let x = builder.nonnegative(2);
        builder.objective([x.element(0, 1.0), x.element(1, 2.0)]);
        builder.constraint([x.element(0, 1.0), x.element(1, 1.0)], 2.0);
        builder.constraint([x.element(0, 1.0), x.element(1, slope)], level);
        builder.build().unwrap()
    };
    let (mut solver, mut log) = (Solver::default(), String::new());
    let statuses = [(1.1, 2.1), (1.1, 2.11), (1.0, 2.1)].map(|(slope, level)| {
        let observer = &mut Log::new(|line: &str| log += line);
        solver.solve(&problem(slope, level), &Settings::default(), observer).unwrap().status()
    });
    assert_eq!(statuses, [Status::Optimal, Status::Optimal, Status::PrimalInfeasible]);
    assert_eq!(log.matches("presolved as the last problem was").count(), 2, "{log}");
    assert!(log.contains("it served the last problem") && log.contains("contradict"), "{log}");
}

#[test]
fn no_change_makes_it_end_otherwise_than_a_fresh_solve() {
    let (mut solver, mut random, mut statuses) = (Solver::default(), Random::new(2), vec![]);
    for base in families() {
        for share in [0.0, 0.1, 3.0, 0.01, 30.0, 0.0, 1.0, 0.3] {
            let problem = perturbed(&base, share, &mut random);
            let fresh = solve(&problem, &Settings::default()).unwrap();
            // Just enough for a fresh solve.
            let settings = Settings::default().max_iterations(fresh.summary().iterations);
            let again = solver.solve(&problem, &settings, &mut Silent).unwrap();
            assert_eq!(again.status(), fresh.status());
            if fresh.status() == Status::Optimal {
                assert_near(again.objective(), fresh.objective());
            }
            statuses.push(fresh.status());
        }
    }
    assert!(statuses.contains(&Status::Optimal) && statuses.contains(&Status::PrimalInfeasible));
}
