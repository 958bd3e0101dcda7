//! The Schur complement in full, by Cholesky factorization.

use super::backend::Backend;
use super::scalars::Scalars;
use crate::newton::system::Stage;
use crate::state::State;
use qsdp_matrix::{
    FactorError, SchurAssembler, ShiftedCholesky, SingleCholesky, TriangularFactor, dense, threaded,
};

/// A factor shifted further than this no longer resembles the matrix.
const MAX_SHIFT: f64 = 1e-3;

/// The share of an error that a factor in single precision may leave. The condition number grows by about the
/// second figure in an iteration, so no factorization is begun that is likely to miss that.
const SINGLE_ERROR: f64 = 0.03;
const CONDITION_GROWTH: f64 = 30.0;

pub(crate) struct DenseSolver<'a> {
    assembler: SchurAssembler<'a>,
    cholesky: ShiftedCholesky,
    /// The factor in single precision while that serves, and the share of an error that it last left.
    single: Option<(SingleCholesky, f64)>,
}

impl<'a> DenseSolver<'a> {
    pub fn new(assembler: SchurAssembler<'a>, order: usize) -> Self {
        Self { assembler, cholesky: ShiftedCholesky::new(order), single: None }
    }

    /// Factors in single precision for as long as refinement converges quickly.
    pub fn starting_single(self) -> Self {
        Self { single: Some(Default::default()), ..self }
    }
}

pub(super) fn max_shift(state: &State<'_>) -> f64 {
    if state.schedule.may_shift { MAX_SHIFT } else { 0.0 }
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
        let precision = if self.single.is_some() { ", in single precision at first" } else { "" };
        format!("dense Schur complement{}{precision}", formulas(&self.assembler))
    }

    fn factor(&mut self, state: &State<'_>, scalars: &Scalars<'_>) -> Result<(), FactorError> {
        let kernels = scalars.kernels(&state.cones, &state.point.x);
        let budget = state.budget;
        let should_stop = || budget.should_stop();
        let mut assemble = |out: &mut [f64]| {
            self.assembler.assemble_unless(&should_stop, out, &kernels, state.par);
            dense::add_to_diagonal(out, scalars.structure.rows.len(), state.regularization.dual);
        };
        let mut is_assembled = false;
        if let Some((mut single, _)) =
            self.single.take().filter(|(_, error)| CONDITION_GROWTH * error < SINGLE_ERROR)
        {
            assemble(self.cholesky.storage());
            is_assembled = true;
            if let Ok(error @ ..SINGLE_ERROR) =
                single.factor(self.cholesky.storage(), state.par, &should_stop)
            {
                self.single = Some((single, error));
                return Ok(());
            }
        }
        self.cholesky.factor_unless(&should_stop, max_shift(state), state.par, |out| {
            if !std::mem::take(&mut is_assembled) {
                assemble(out);
            }
        })
    }

    fn solve(
        &mut self,
        state: &mut State<'_>,
        _: &Scalars<'_>,
        rhs: &mut [f64],
        _: Option<Stage>,
    ) -> Result<(), FactorError> {
        if let Some((single, _)) = &self.single {
            single.solve(rhs);
            return Ok(());
        }
        let factor = threaded::Factor::new(self.cholesky.lower(), state.par);
        factor.solve(rhs);
        factor.solve_transposed(rhs);
        Ok(())
    }
}
