//! A solver of one's own for the Schur complement: here the plainest Cholesky factorization.

use qsdp_ipm::{LinearSolver, SchurFactor, SchurMatrix, SchurSolver, Settings, SolveError};
use qsdp_matrix::{ConstraintMap, FactorError, Par, SchurAssembler, factor, shift};
use std::sync::Arc;

/// Works in this process, in double precision.
#[derive(Debug)]
pub struct Plain;

struct PlainFactor<'a> {
    assembler: SchurAssembler<'a>,
    lower: Vec<f64>,
    par: Par,
}

impl SchurSolver for Plain {
    fn check_room(&self, constraints: &ConstraintMap, other_bytes: f64) -> Result<(), SolveError> {
        qsdp_ipm::check_memory(8.0 * (constraints.count() as f64).powi(2) + other_bytes)
    }

    fn start<'a>(&'a self, constraints: &'a ConstraintMap, par: Par) -> Box<dyn SchurFactor + 'a> {
        let lower = vec![0.0; constraints.count().pow(2)];
        Box::new(PlainFactor { assembler: SchurAssembler::new(constraints), lower, par })
    }
}

impl SchurFactor for PlainFactor<'_> {
    fn describe(&self) -> String {
        "by a plain Cholesky factorization".into()
    }

    fn factor(
        &mut self,
        matrix: &SchurMatrix<'_>,
        should_stop: &(dyn Fn() -> bool + Sync),
    ) -> Result<(), FactorError> {
        let order = self.lower.len().isqrt();
        self.assembler.assemble_unless(should_stop, &mut self.lower, matrix.kernels, self.par);
        if should_stop() {
            return Err(FactorError::NoConvergence);
        }
        for entry in self.lower.iter_mut().step_by(order + 1) {
            *entry = shift::pivot(*entry + matrix.delta, matrix.shift);
        }
        factor::cholesky(&mut self.lower, order, self.par)
    }

    fn solve(&mut self, x: &mut [f64]) {
        factor::solve(&self.lower, x);
    }
}

/// Prints the log for the theta number of the pentagon.
pub fn main() -> Result<(), SolveError> {
    let pentagon = qsdp_testgen::graphs::theta(5, &qsdp_testgen::graphs::cycle(5));
    let settings =
        Settings::default().linear_solver(LinearSolver::Schur).schur_solver(Arc::new(Plain));
    let mut log = qsdp_ipm::Log::new(|line| println!("{line}"));
    let solution = qsdp_ipm::solve_observed(&pentagon, &settings, &mut log)?;
    println!("√5 = {:.6}", solution.objective());
    Ok(())
}
