//! The Schur complement in full, by Cholesky factorization.

use super::backend::Backend;
use super::scalars::Scalars;
use crate::history::{History, Loan};
use crate::newton::system::Stage;
use crate::state::State;
use qsdp_matrix::{
    FactorError, SchurAssembler, ShiftedCholesky, TriangularFactor, dense, threaded,
};
use std::convert::Infallible;

/// A factor shifted further than this no longer resembles the matrix.
const MAX_SHIFT: f64 = 1e-3;

pub(crate) struct DenseSolver<'a> {
    assembler: SchurAssembler<'a>,
    cholesky: Loan<ShiftedCholesky>,
}

impl<'a> DenseSolver<'a> {
    pub fn new(assembler: SchurAssembler<'a>, order: usize, history: Option<&History>) -> Self {
        let Ok(cholesky) = Loan::new(history.map(|history| &history.dense_factor), |kept| {
            Ok::<_, Infallible>(match kept.filter(|kept| kept.lower().len() == order * order) {
                Some(same) => same.restarted(),
                None => ShiftedCholesky::new(order),
            })
        });
        Self { assembler, cholesky }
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

impl Backend for DenseSolver<'_> {
    fn describe(&self) -> String {
        format!("dense Schur complement{}", formulas(&self.assembler))
    }

    fn factor(&mut self, state: &State<'_>, scalars: &Scalars<'_>) -> Result<(), FactorError> {
        let kernels = scalars.kernels(&state.cones, &state.point.x);
        let max_shift = if state.schedule.may_shift { MAX_SHIFT } else { 0.0 };
        self.cholesky.factor(max_shift, state.par, |out| {
            self.assembler.assemble(out, &kernels, state.par);
            dense::add_to_diagonal(out, scalars.structure.rows.len(), state.regularization.dual);
        })
    }

    fn solve(
        &mut self,
        state: &mut State<'_>,
        _: &Scalars<'_>,
        rhs: &mut [f64],
        _: Option<Stage>,
    ) -> Result<(), FactorError> {
        let factor = threaded::Factor::new(self.cholesky.lower(), state.par);
        factor.solve(rhs);
        factor.solve_transposed(rhs);
        Ok(())
    }
}
