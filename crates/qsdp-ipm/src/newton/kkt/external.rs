//! The Schur complement in full, by the caller's solver.

use super::backend::Backend;
use super::dense::{formulas, max_shift};
use super::scalars::Scalars;
use crate::newton::system::Stage;
use crate::state::State;
use crate::{SchurFactor, SchurMatrix, SchurSolver};
use qsdp_matrix::{ConstraintMap, FactorError, Par, SchurAssembler, shift};

pub(crate) struct ExternalSolver<'a> {
    factor: Box<dyn SchurFactor + 'a>,
    formulas: String,
    last_shift: f64,
}

impl<'a> ExternalSolver<'a> {
    pub fn new(
        solver: &'a dyn SchurSolver,
        (map, assembler): (&'a ConstraintMap, SchurAssembler<'a>),
        par: Par,
    ) -> Self {
        let formulas = formulas(&assembler);
        // The solver makes its own, which may be as large as the data.
        drop(assembler);
        Self { factor: solver.start(map, par), formulas, last_shift: 0.0 }
    }
}

impl Backend for ExternalSolver<'_> {
    fn describe(&self) -> String {
        format!("dense Schur complement{}, {}", self.formulas, self.factor.describe())
    }

    fn factor(&mut self, state: &State<'_>, scalars: &Scalars<'_>) -> Result<(), FactorError> {
        let kernels = &scalars.kernels(&state.cones, &state.point.x);
        let (delta, budget) = (state.regularization.dual, state.budget);
        shift::search(&mut self.last_shift, max_shift(state), |shift| {
            let matrix = SchurMatrix { kernels, delta, shift };
            self.factor.factor(&matrix, &|| budget.should_stop())
        })
    }

    fn solve(
        &mut self,
        _: &mut State<'_>,
        _: &Scalars<'_>,
        rhs: &mut [f64],
        _: Option<Stage>,
    ) -> Result<(), FactorError> {
        self.factor.solve(rhs);
        Ok(())
    }
}
