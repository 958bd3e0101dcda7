//! The nearest correlation matrix.

mod conflict;
mod covariance;
mod observations;
mod restrictions;
mod result;
mod rounding;
mod statement;
mod task;

pub use observations::Observations;
pub use result::{Change, Correlation};
pub use statement::NearestCorrelation;

use crate::input::{self, invalid};
use covariance::Units;
use qsdp_alm::correlation::{Nearest, Route, Structure, with_structure};
use qsdp_driver::{Budget, Ledger};
use qsdp_ipm::{LinearSolver, Method, Observer, Settings, Silent, SolveError};
use qsdp_matrix::{Par, eigen};
use qsdp_model::{Infeasibility, Summary};
use task::Task;

/// The matrices that a solve holds at its peak, without the interior-point method. A bound on every entry takes more.
const COPIES: f64 = 24.0;
const BOUND_COPIES: f64 = 20.0;

impl<'a> NearestCorrelation<'a> {
    /// Solves the problem. The tolerance is relative to the squared distance.
    ///
    /// `Method::Auto` takes Qi and Sun's Newton method or, for elementwise weights and bounds, an augmented
    /// Lagrangian. `Method::Nt` takes the interior-point method, which is also the fallback.
    ///
    /// # Errors
    /// [`SolveError::Input`] if a matrix has the wrong shape or is not symmetric, if a weight or a bound is out of its
    /// range, or if two options cannot be combined. Otherwise as [`qsdp_ipm::solve`]. Fixed entries and bounds that
    /// admit no matrix are no error: the status is then `PrimalInfeasible`.
    pub fn solve(&self, settings: &Settings) -> Result<Correlation, SolveError> {
        self.solve_observed(settings, &mut Silent)
    }

    /// Like [`Self::solve`], reporting to an observer that can also cancel.
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn solve_observed(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
    ) -> Result<Correlation, SolveError> {
        let n = self.matrix.nrows();
        let copies = COPIES + BOUND_COPIES * self.box_ends.iter().flatten().count() as f64;
        settings.with_budget(
            n.saturating_pow(2),
            8.0 * copies * (n as f64).powi(2),
            observer,
            |budget| {
                let given = input::symmetric(self.matrix, n, "the matrix")?;
                self.check_options()?;
                let mut result = match self.is_covariance {
                    true => self.repair_covariances(&given, settings, budget)?,
                    false => self.repair(Task::new(self, given.clone())?, settings, budget)?,
                };
                result.input = given;
                result.summary.elapsed = budget.elapsed();
                Ok(result)
            },
        )
    }

    fn check_options(&self) -> Result<(), SolveError> {
        let fault = match (self.structure, self.digits) {
            (Some(Structure::Rank(0)), _) => "the rank must be at least 1",
            (Some(Structure::Factors(0)), _) => "there must be at least 1 factor",
            (Some(Structure::Rank(rank)), _)
                if self.min_eigenvalue > 0.0 && rank < self.matrix.nrows() =>
            {
                "a matrix of lower rank has eigenvalues of zero; ask for factors, or for no smallest eigenvalue"
            }
            (_, Some(0 | 16..)) => "the digits must be from 1 to 15",
            (Some(_), Some(_)) => "rounding to digits would undo the rank or the factors",
            (_, Some(_)) if self.is_covariance => "rounding to digits would change the variances",
            _ => return Ok(()),
        };
        invalid(fault.into())
    }

    fn repair_covariances(
        &self,
        given: &[f64],
        settings: &Settings,
        budget: Budget<'_>,
    ) -> Result<Correlation, SolveError> {
        let units = Units::new(given, self.min_eigenvalue)?;
        let task = Task::new(self, units.correlations(given))?;
        if let Some(conflict) = units.conflict(given, &task.restrictions.fixed) {
            let summary = Ledger::new(budget).close_infeasible(Infeasibility::Primal);
            return Ok(infeasible(&task, conflict, summary, budget.par));
        }
        let mut result = self.repair(task.among(&units.varying), settings, budget)?;
        result.order = task.order;
        result.matrix = match result.conflict.is_empty() {
            true => units.covariances(&result.matrix, given),
            false => vec![f64::NAN; given.len()],
        };
        result.loadings = result.loadings.map(|loadings| units.loadings(loadings.as_ref()));
        result.conflict.iter_mut().for_each(|variable| *variable = units.varying[*variable]);
        Ok(result)
    }

    /// The result, but for its input.
    fn repair(
        &self,
        mut task: Task,
        settings: &Settings,
        budget: Budget<'_>,
    ) -> Result<Correlation, SolveError> {
        task.floor = rounding::effective_floor(task.floor, task.order);
        if let Some(digits) = self.digits {
            rounding::move_limits_to_grid(&mut task, digits);
        }
        let is_automatic = matches!(settings.chosen_method(), Method::Auto | Method::Alm)
            && settings.chosen_linear_solver() == LinearSolver::Auto;
        let route = match self.structure {
            _ if !is_automatic => Route::InteriorPoint,
            Some(_) => Route::Fastest,
            None => Route::Central,
        };
        let (solve, par) = (|task: &Task| task.solve(route, settings, budget), budget.par);
        let mut answer = solve(&task)?;
        if answer.summary.status.infeasibility().is_some() {
            let conflict = conflict::find(&task, &answer.matrix, settings, budget);
            return Ok(infeasible(&task, conflict, answer.summary, par));
        }
        let (before, mut loadings, mut bound) =
            (answer.smallest_before, None, answer.proven_bound());
        if let Some(structure) = self.structure {
            let found;
            (answer, found) = with_structure(task.special(), structure, answer, budget)?;
            loadings = Some(found);
            bound = answer.proven_bound();
        } else if self.digits.is_some() || task.floor > 0.0 {
            answer = rounding::secure(&task, &answer, self.digits, &solve, budget)?;
        }
        let Nearest { matrix, is_singular, summary, .. } = answer;
        let before = before.unwrap_or_else(|| eigen::smallest_eigenvalue(&task.target, par));
        let after = match matrix == task.target {
            true => before,
            false if is_singular && task.restrictions.is_empty() => task.floor,
            false => eigen::smallest_eigenvalue(&matrix, par),
        };
        let distance = task.special().distance(&matrix, &task.target, par);
        let is_bounded = self.structure.is_some() || self.digits.is_some();
        Ok(Correlation {
            order: task.order,
            matrix,
            input: vec![],
            distance,
            smallest_eigenvalues: [before, after],
            loadings,
            lower_bound: is_bounded.then(|| (2.0 * bound).sqrt().min(distance)),
            conflict: vec![],
            summary,
        })
    }
}

fn infeasible(task: &Task, conflict: Vec<usize>, summary: Summary, par: Par) -> Correlation {
    Correlation {
        order: task.order,
        matrix: vec![f64::NAN; task.target.len()],
        input: vec![],
        distance: f64::NAN,
        smallest_eigenvalues: [eigen::smallest_eigenvalue(&task.target, par), f64::NAN],
        loadings: None,
        lower_bound: None,
        conflict,
        summary,
    }
}
