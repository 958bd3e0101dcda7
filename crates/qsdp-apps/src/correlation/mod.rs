//! The nearest correlation matrix.

mod answer;
mod interior;
mod polish;
mod recognize;
mod referee;
mod result;
mod statement;
mod task;

pub use recognize::solve_if_correlation;
pub use result::{Change, Correlation};
pub use statement::NearestCorrelation;

use answer::{Answer, Judge};
use qsdp_alm::correlation::Solver;
use qsdp_ipm::{LinearSolver, Method, Observer, Settings, Silent, SolveError};
use qsdp_model::Summary;
use referee::Reporter;
use std::time::Instant;
use task::Task;

/// The matrices that a solve holds at its peak, without the interior-point method.
const COPIES: f64 = 22.0;

impl<'a> NearestCorrelation<'a> {
    /// Solves the problem. The tolerance is relative to the squared distance.
    ///
    /// `Method::Auto` takes Qi and Sun's Newton method or, for elementwise weights, an augmented
    /// Lagrangian. `Method::Nt` takes the interior-point method, which is also the fallback.
    pub fn solve(&self, settings: &Settings) -> Result<Correlation, SolveError> {
        self.solve_observed(settings, &mut Silent)
    }

    /// Like [`Self::solve`], reporting to an observer that can also cancel.
    pub fn solve_observed(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<Correlation, SolveError> {
        Ok(self.solve_with_slack(settings, observer)?.0)
    }

    /// Also returns the dual slack `Z`.
    fn solve_with_slack(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<(Correlation, Vec<f64>), SolveError> {
        let started = Instant::now();
        let size = self.matrix.nrows().saturating_pow(2);
        settings.run(size, 8.0 * COPIES * size as f64, |par| {
            let task = Task::new(self)?;

            let automatic = matches!(settings.chosen_method(), Method::Auto | Method::Alm)
                && settings.chosen_linear_solver() == LinearSolver::Auto
                && task.bounds.is_empty();
            let mut special = task.special();
            special.objective_floor = interior::objective_floor(&task, par);
            let solver = automatic.then(|| Solver::new(&special, par));
            let before = solver
                .as_ref()
                .and_then(Solver::smallest_eigenvalue)
                .unwrap_or_else(|| task.smallest_eigenvalue(&task.target, par));
            let problem = interior::problem(&task, par)?;
            let judge = Judge {
                task: &task,
                problem: &problem,
                tolerance: settings.chosen_tolerance(),
                par,
            };
            let mut reporter = Reporter { judge: &judge, settings, observer, started };
            let fast = task
                .answer_without_solving(before)
                .map(|(matrix, status)| {
                    judge.answer(matrix, None, Summary::new(status, Default::default()))
                })
                .or_else(|| solver?.solve(judge.tolerance, &mut reporter));
            let Answer { matrix, slack, singular, mut summary } = match fast {
                Some(answer) => answer,
                None => {
                    let remaining = settings.chosen_time_limit().map(|limit| {
                        settings.clone().time_limit(limit.saturating_sub(started.elapsed()))
                    });
                    interior::solve(&judge, remaining.as_ref().unwrap_or(settings), observer)?
                }
            };
            let after = (singular && task.fixed.is_empty()).then_some(task.floor);
            summary.elapsed = started.elapsed();
            Ok((Correlation::new(task, matrix, (before, after), summary, par), slack))
        })?
    }
}
