//! The threads of a solve.

use crate::{Observer, Settings, SolveError};
use qsdp_driver::Budget;
use qsdp_matrix::{memory, parallel};

impl Settings {
    /// Checks the settings and the `needed` bytes, starts the clock, and runs `job` with the limits and the threads that
    /// the settings allow. A job on fewer than a few thousand values, `size`, is done before more than one could start.
    ///
    /// # Errors
    /// [`SolveError::Setting`] if a setting is out of range or the threads cannot start, [`SolveError::Memory`] if the
    /// bytes are not available, and whatever `job` returns.
    pub fn with_budget<T: Send>(
        &self,
        size: usize,
        needed: f64,
        observer: &mut dyn Observer,
        job: impl FnOnce(Budget<'_>) -> Result<T, SolveError> + Send,
    ) -> Result<T, SolveError> {
        const TINY: usize = 2000;
        self.validate()?;
        crate::check_memory(needed)?;
        let wanted = match self.threads {
            _ if size < TINY => 1,
            Some(threads) => threads,
            // Asking rayon starts its global pool.
            None if memory::is_capped() && rayon::current_thread_index().is_none() => {
                std::thread::available_parallelism().map_or(1, usize::from)
            }
            None => rayon::current_num_threads(),
        };
        // `needed` is the least that will do; the faster choices take more.
        let threads = memory::threads_that_fit(wanted, 2.0 * needed);
        let ending = Budget::start(self.tolerance, self.time_limit, observer, |mut budget| {
            parallel::on_awake_pool(threads, move |par| {
                (budget.par, budget.max_iterations) = (par, self.max_iterations);
                job(budget)
            })
        });
        ending.map_err(|cause| {
            SolveError::Setting(format!("cannot start {threads} threads: {cause}"))
        })?
    }
}
