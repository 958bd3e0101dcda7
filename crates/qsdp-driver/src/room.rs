//! The memory that a solve may take.

use crate::SolveError;
use qsdp_matrix::memory::{available_up_to, is_capped, shortfall};

/// Fails if `needed` bytes are more than this process can use.
///
/// # Errors
/// [`SolveError::Memory`], with the bytes that are needed and those that are available.
pub fn check_memory(needed: f64) -> Result<(), SolveError> {
    shortfall(needed)
        .map_or(Ok(()), |(needed, available)| Err(SolveError::Memory { needed, available }))
}

/// The memory that there is beyond what a solve cannot do without.
#[derive(Clone, Copy, Debug, Default)]
pub struct Room {
    /// What it cannot do without, in bytes.
    pub reserved: f64,
    /// Under `ulimit`, what was left before it took any of that.
    at_start: Option<f64>,
}

impl Room {
    /// The room of a solve that begins now.
    pub fn now() -> Self {
        Self { reserved: 0.0, at_start: is_capped().then(|| available_up_to(f64::MAX)) }
    }

    /// This room with other bytes `reserved`.
    pub fn beyond(self, reserved: f64) -> Self {
        Self { reserved, ..self }
    }

    fn total_up_to(self, wanted: f64) -> f64 {
        self.at_start.map_or_else(|| available_up_to(wanted), |bytes| bytes.min(wanted))
    }

    /// The bytes that there are, up to `wanted`.
    pub fn up_to(self, wanted: f64) -> f64 {
        (self.total_up_to(self.reserved + wanted) - self.reserved).max(0.0)
    }

    /// Fails unless there are `extra` bytes.
    ///
    /// # Errors
    /// [`SolveError::Memory`], with the bytes that are needed and those that are available.
    pub fn check(self, extra: f64) -> Result<(), SolveError> {
        let needed = self.reserved + extra;
        let available = self.total_up_to(needed);
        if needed <= available { Ok(()) } else { Err(SolveError::Memory { needed, available }) }
    }
}
