//! Why a driver stopped. Only the judge turns that into a status.

use qsdp_matrix::FactorError;
use qsdp_model::Status;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outcome {
    Converged,
    /// It found a certificate of infeasibility.
    Ray,
    /// It solved the presolved problem, but the judge rejects what that gives for the original.
    Refuted,
    BrokeDown(FactorError),
    /// An iterative linear solver ran out of steps.
    TooSlow,
    /// Another driver should now cost less.
    Behind,
    Stalled,
    /// A limit, or the observer, ended it.
    OutOfBudget(Status),
}

impl From<FactorError> for Outcome {
    fn from(error: FactorError) -> Self {
        if error == FactorError::NoConvergence { Self::TooSlow } else { Self::BrokeDown(error) }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Converged => formatter.write_str("converged"),
            Self::Ray => formatter.write_str("found a ray"),
            Self::Refuted => {
                formatter.write_str("the answer does not hold for the original problem")
            }
            Self::BrokeDown(cause) => write!(formatter, "broke down, as {cause}"),
            Self::TooSlow => formatter.write_str("the linear solver is too slow"),
            Self::Behind => formatter.write_str("too slow"),
            Self::Stalled => formatter.write_str("stalled"),
            Self::OutOfBudget(status) => status.fmt(formatter),
        }
    }
}
