//! What solves the reduced system.

use super::scalars::Scalars;
use crate::newton::system::Stage;
use crate::state::State;
use qsdp_matrix::FactorError;

pub(crate) trait Backend {
    fn describe(&self) -> String;

    /// The scalars that it keeps as unknowns.
    fn kept(&self) -> &[usize] {
        &[]
    }

    fn factor(&mut self, state: &State<'_>, scalars: &Scalars<'_>) -> Result<(), FactorError>;

    /// Replaces `rhs` by the solution: `Δy` for the rows of the structure, then the kept scalars. `stage` is
    /// `None` for a correction.
    fn solve(
        &mut self,
        state: &mut State<'_>,
        scalars: &Scalars<'_>,
        rhs: &mut [f64],
        stage: Option<Stage>,
    ) -> Result<(), FactorError>;

    /// Whether a solve stops at [`State::tolerable_error`] rather than at rounding error.
    fn is_iterative(&self) -> bool {
        false
    }
}
