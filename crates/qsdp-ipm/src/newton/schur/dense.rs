//! The Schur complement in full, by Cholesky factorization.

use super::SchurSolver;
use crate::newton::Stage;
use crate::state::State;
use qsdp_matrix::{
    FactorError, SchurAssembler, ShiftedCholesky, TriangularFactor, dense, threaded,
};

/// A factor shifted further than this no longer resembles the matrix.
const MAX_SHIFT: f64 = 1e-3;

pub(super) struct DenseSolver<'a> {
    assembler: SchurAssembler<'a>,
    cholesky: ShiftedCholesky,
}

impl<'a> DenseSolver<'a> {
    pub fn new(assembler: SchurAssembler<'a>, order: usize) -> Self {
        Self { assembler, cholesky: ShiftedCholesky::new(order) }
    }
}

pub(super) fn formulas(assembler: &SchurAssembler<'_>) -> String {
    match assembler.formula_counts() {
        counts if counts.dense + counts.mixed + counts.sparse == 0 => String::new(),
        counts => format!(
            " from {} dense, {} mixed and {} sparse formulas",
            counts.dense, counts.mixed, counts.sparse
        ),
    }
}

impl SchurSolver for DenseSolver<'_> {
    fn describe(&self) -> String {
        format!("dense Schur complement{}", formulas(&self.assembler))
    }

    fn factor(&mut self, state: &mut State<'_>) -> Result<(), FactorError> {
        let kernels = state.cones.kernels(&state.point.x);
        self.cholesky.factor(MAX_SHIFT, state.par, |out| {
            self.assembler.assemble(out, &kernels, state.par);
            dense::add_to_diagonal(out, state.point.y.len(), state.regularization.dual);
        })
    }

    fn solve(
        &mut self,
        state: &mut State<'_>,
        rhs: &mut [f64],
        _: Option<Stage>,
    ) -> Result<(), FactorError> {
        let factor = threaded::Factor::new(self.cholesky.lower(), state.par);
        factor.solve(rhs);
        factor.solve_transposed(rhs);
        Ok(())
    }
}
