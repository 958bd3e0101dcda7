//! The processes that work on one solve.

use qsdp::{Observer, Settings};

/// The other processes of a solve, as the one that reads, logs and writes sees them.
pub trait Team: Sync {
    /// The settings to which the options of the command line are applied.
    fn settings(&self) -> Settings;

    /// Whether any of them was asked to stop. It is polled often.
    fn should_stop(&self) -> bool;

    /// Called after the solve, with the log. On an error no output is written and no report printed.
    ///
    /// # Errors
    /// A message for the user, if a member of the team failed during the solve.
    fn finish(&self, log: &mut dyn Observer) -> Result<(), String>;
}

pub(crate) struct Alone;

impl Team for Alone {
    fn settings(&self) -> Settings {
        Settings::default()
    }

    fn should_stop(&self) -> bool {
        false
    }

    fn finish(&self, _: &mut dyn Observer) -> Result<(), String> {
        Ok(())
    }
}
