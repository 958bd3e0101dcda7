//! A caller's solver of the Schur complement, as the example has it.

#[path = "../../examples/schur_solver.rs"]
mod example;

use crate::large::with_notes;
use crate::{assert_near, optimum};
use qsdp_ipm::*;
use qsdp_matrix::{ConstraintMap, Par};
use qsdp_model::BlockKind::*;
use qsdp_testgen::{graphs, planted, singular};
use std::sync::Arc;

fn plain() -> Settings {
    Settings::default().schur_solver(Arc::new(example::Plain))
}

#[test]
fn it_finds_a_planted_solution() {
    example::main().unwrap();
    let blocks = [(Semidefinite, 9), (Nonnegative, 6), (SecondOrder, 4), (Free, 2)];
    let planted = planted::linear(&blocks, 25, 0.6, 1);
    assert!(with_notes(&planted.problem, &plain()).1.contains("by a plain Cholesky"));
    assert_near(optimum(&planted.problem, &plain()), planted.objective);
}

#[test]
fn a_singular_matrix_is_regularized_for_it() {
    let problem = singular::with_dependent_rows(12, 1);
    let expected = optimum(&problem, &Settings::default());
    for method in [Method::Nt, Method::Regularized] {
        let settings = plain().presolve(false).method(method).linear_solver(LinearSolver::Schur);
        assert_near(optimum(&problem, &settings), expected);
    }
}

/// The example, with a claim of its own about its size.
#[derive(Debug)]
struct Claiming {
    processes: usize,
    has_room: bool,
}

impl SchurSolver for Claiming {
    fn processes(&self) -> usize {
        self.processes
    }

    fn check_room(&self, _: &ConstraintMap, _: f64) -> Result<(), SolveError> {
        if self.has_room { Ok(()) } else { Err(SolveError::Unsupported("no room".into())) }
    }

    fn start<'a>(&'a self, constraints: &'a ConstraintMap, par: Par) -> Box<dyn SchurFactor + 'a> {
        example::Plain.start(constraints, par)
    }
}

#[test]
fn the_plan_counts_on_its_processes_and_heeds_its_refusal() {
    let problem = graphs::theta(70, &graphs::random(70, 1500, 1));
    let claiming = |processes, has_room| {
        let settings =
            Settings::default().method(Method::Interior).presolve(false).max_iterations(1);
        settings.schur_solver(Arc::new(Claiming { processes, has_room }))
    };
    let is_used = |settings| with_notes(&problem, &settings).1.contains("plain Cholesky");
    assert!(!is_used(claiming(1, true)) && is_used(claiming(64, true)));
    assert!(!is_used(claiming(64, false)));
    let refusal = solve(&problem, &claiming(64, false).linear_solver(LinearSolver::Schur));
    assert_eq!(refusal.unwrap_err().to_string(), "no room");
}
