//! The nearest correlation matrix.

mod answer;
mod blocks;
mod conflict;
mod convex;
mod covariance;
mod interior;
mod observations;
mod polish;
mod recognize;
mod referee;
mod restrictions;
mod result;
mod rounding;
mod statement;
mod structured;
mod task;

pub use observations::Observations;
pub use recognize::solve_if_correlation;
pub use result::{Change, Correlation};
pub use statement::NearestCorrelation;

use crate::input::{self, invalid};
use crate::limits::Limits;
use answer::Answer;
use convex::Purpose;
use covariance::Units;
use qsdp_ipm::{Observer, Settings, Silent, SolveError};
use qsdp_matrix::Par;
use qsdp_model::{Status, Summary};
use statement::Structure;
use task::Task;

/// The matrices that a solve holds at its peak, without the interior-point method. A bound on every entry takes more.
const COPIES: f64 = 24.0;
const BOUND_COPIES: f64 = 20.0;

impl<'a> NearestCorrelation<'a> {
    /// Solves the problem. The tolerance is relative to the squared distance.
    ///
    /// `Method::Auto` takes Qi and Sun's Newton method or, for elementwise weights and bounds, an augmented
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
        self.run(settings, observer, |given, limits, par| {
            self.check_options()?;
            let mut result = match self.is_covariance {
                true => self.repair_covariances(&given, limits, par)?,
                false => self.repair(Task::new(self, given.clone())?, limits, par)?,
            };
            result.input = given;
            result.summary.elapsed = limits.started.elapsed();
            Ok(result)
        })
    }

    /// Runs `job` on the symmetric input, within the memory and on the threads that there are.
    fn run<T: Send>(
        &self,
        settings: &Settings,
        observer: &mut dyn Observer,
        job: impl FnOnce(Vec<f64>, &mut Limits<'_>, Par) -> Result<T, SolveError> + Send,
    ) -> Result<T, SolveError> {
        let (n, mut limits) = (self.matrix.nrows(), Limits::new(settings, observer));
        let copies = COPIES + BOUND_COPIES * self.box_ends.iter().flatten().count() as f64;
        settings.run(n.saturating_pow(2), 8.0 * copies * (n as f64).powi(2), |par| {
            job(input::symmetric(self.matrix, n, "the matrix")?, &mut limits, par)
        })?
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
        limits: &mut Limits<'_>,
        par: Par,
    ) -> Result<Correlation, SolveError> {
        let units = Units::new(given, self.min_eigenvalue)?;
        let task = Task::new(self, units.correlations(given))?;
        if let Some(conflict) = units.conflict(given, &task.restrictions.fixed) {
            let summary = Summary::new(Status::PrimalInfeasible, Default::default());
            return Ok(infeasible(&task, conflict, summary, par));
        }
        let mut result = self.repair(task.among(&units.varying), limits, par)?;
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
        limits: &mut Limits<'_>,
        par: Par,
    ) -> Result<Correlation, SolveError> {
        task.floor = rounding::effective_floor(task.floor, task.order);
        if let Some(digits) = self.digits {
            rounding::move_limits_to_grid(&mut task, digits);
        }
        let purpose = if self.structure.is_some() { Purpose::Start } else { Purpose::Matrix };
        let (mut answer, before) = convex::solve(&task, purpose, limits, par)?;
        if answer.is_infeasible() {
            let conflict = conflict::find(&task, &answer.slack, limits, par);
            return Ok(infeasible(&task, conflict, answer.summary, par));
        }
        let (mut loadings, mut bound) = (None, answer.proven_bound());
        if let Some(structure) = self.structure {
            let found;
            (answer, found) = structured::solve(&task, structure, answer, limits, par)?;
            loadings = Some(found);
            bound = answer.proven_bound();
        } else if self.digits.is_some() || task.floor > 0.0 {
            answer = rounding::secure(&task, &answer, self.digits, limits, par)?;
        }
        let Answer { matrix, singular, summary, .. } = answer;
        let before = before.unwrap_or_else(|| input::smallest_eigenvalue(&task.target, par));
        let after = match matrix == task.target {
            true => before,
            false if singular && task.restrictions.is_empty() => task.floor,
            false => input::smallest_eigenvalue(&matrix, par),
        };
        let distance = task.distance(&matrix, &task.target, par);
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
        smallest_eigenvalues: [input::smallest_eigenvalue(&task.target, par), f64::NAN],
        loadings: None,
        lower_bound: None,
        conflict,
        summary,
    }
}
