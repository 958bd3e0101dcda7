//! How the command ends.

/// The exit codes. Usage errors exit with 2, through clap.
#[derive(Clone, Copy)]
pub(crate) enum Exit {
    Optimal = 0,
    BadInput = 1,
    Infeasible = 3,
    ToleranceNotReached = 4,
}

impl From<qsdp::Status> for Exit {
    fn from(status: qsdp::Status) -> Self {
        match status {
            qsdp::Status::Optimal | qsdp::Status::Stationary => Self::Optimal,
            _ if status.infeasibility().is_some() => Self::Infeasible,
            _ => Self::ToleranceNotReached,
        }
    }
}
