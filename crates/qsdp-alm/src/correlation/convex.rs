//! The plan for the convex problem.

use super::blocks::{self, Blocks, Face};
use super::lagrangian::Run;
use super::method::{Dual, Iterate, Method, SMALL_ORDER};
use super::newton::Newton;
use super::statement::Statement;
use super::task::Task;
use super::{polish, uniqueness};
use qsdp_driver::{
    Attempt, Breakdown, Budget, Candidate, Driver, Estimate, Ledger, Limit, Outcome, Pace,
    SolveError, Supervisor, attempt, run_plan,
};
use qsdp_matrix::eigen;
use qsdp_model::{Form, Infeasibility, Point, Problem, Solution, Status, Summary};
use qsdp_presolve::Postsolve;
use std::cell::Cell;

/// Which methods [`nearest`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// The fastest that suits the problem, for any solution.
    Fastest,
    /// The same, but the interior-point method where zero weights leave a choice.
    Central,
    /// The interior-point method alone.
    InteriorPoint,
}

/// The answer to a [`Task`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Nearest {
    /// `X`, column-major. If there is none, a matrix whose diagonal says how much each variable has to do with that.
    pub matrix: Vec<f64>,
    /// Whether an eigenvalue of `X` is known to be at the floor.
    pub is_singular: bool,
    /// The smallest eigenvalue of `K`, if that was found on the way.
    pub smallest_before: Option<f64>,
    /// The status, effort and errors. The objective is half the squared distance.
    pub summary: Summary,
}

impl Nearest {
    /// The dual objective, where it bounds the objective. Zero always does.
    pub fn proven_bound(&self) -> f64 {
        match self.summary.status {
            Status::Optimal | Status::Stationary => self.summary.accuracy.dual_objective.max(0.0),
            _ => 0.0,
        }
    }
}

/// Solves `task`, to a gap that is relative to the squared distance. It finds the null vectors and the objective's
/// floor itself. `interior_point` solves the problem in its general form, where the special methods do not.
///
/// # Errors
/// Whatever `interior_point` returns, and [`SolveError::Model`] if the data of the task do not make a valid problem.
pub fn nearest(
    task: Task<'_>,
    route: Route,
    interior_point: impl FnOnce(&Problem) -> Result<Solution, SolveError>,
    budget: Budget<'_>,
) -> Result<Nearest, SolveError> {
    let (n, mut ledger) = (task.order, Ledger::new(budget));
    let infeasible = |mut matrix: Vec<f64>, summary| {
        matrix.truncate(n * n);
        Ok(Nearest { matrix, is_singular: false, smallest_before: None, summary })
    };
    let room = 1.0 - task.floor;
    let is_out_of_reach = |[lower, upper]: [f64; 2]| lower > upper || lower > room || upper < -room;
    if let Some(&((i, j), _)) = task.bounds.iter().find(|(_, ends)| is_out_of_reach(*ends)) {
        let mut blame = vec![0.0; n * n];
        (blame[i * (n + 1)], blame[j * (n + 1)]) = (1.0, 1.0);
        return infeasible(blame, ledger.close_infeasible(Infeasibility::Primal));
    }
    let (face, refutation) = match blocks::examine(&task, budget.par) {
        Blocks::Semidefinite(face) => (face, None),
        Blocks::Indefinite(certificate) => (Face::default(), Some(certificate)),
    };
    let statement = Statement::new(task, &face, budget)?;
    let original = Form::Standard(&statement.problem);
    let postsolve = &Postsolve::new(original, budget.tolerance, budget.par);
    let plan = Plan {
        statement: &statement,
        postsolve,
        general: None,
        route,
        is_singular: Cell::new(false),
    };
    if !face.null_vectors.is_empty() {
        budget
            .note(&format!("the fixed entries lower the rank by {}", face.null_vectors.len() / n));
    }

    let (mut smallest_before, mut refuted) = (None, None);
    let ray = refutation.and_then(|slack| statement.ray(slack));
    if let Some(certificate) =
        ray.and_then(|ray| postsolve.certificate(Infeasibility::Primal, ray, 1.0))
    {
        ledger.prove(certificate);
    } else {
        let (mut attempts, smallest) = plan.attempts();
        smallest_before = Some(smallest);
        attempts.push(attempt(|ledger| {
            plan.is_singular.set(false);
            let solution = interior_point(&statement.problem)?;
            let (summary, Point { mut x, y, z }) = (*solution.summary(), solution.into_point());
            if summary.status.infeasibility().is_some() {
                refuted = Some((z, summary));
                return Ok(Outcome::Ray);
            }
            x.truncate(n * n);
            let iterate = Iterate { x, dual: Dual::Multipliers(y), is_singular: false };
            ledger.offer(plan.candidate(iterate), Some(postsolve), 0.0);
            Ok(ledger.absorb(&summary))
        }));
        run_plan(attempts, &mut ledger)?;
    }
    if let Some((slack, summary)) = refuted {
        return infeasible(slack, summary);
    }
    let is_singular = plan.is_singular.get() && ledger.is_met();
    let (point, summary) = ledger.close(original)?;
    let Point { x: mut matrix, z, .. } = point.into_point(budget.par);
    if summary.status.infeasibility().is_some() {
        return infeasible(z, summary);
    }
    matrix.truncate(n * n);
    matrix.iter_mut().step_by(n + 1).for_each(|own| *own = 1.0);
    Ok(Nearest { matrix, is_singular, smallest_before, summary })
}

pub(super) struct Plan<'a> {
    pub statement: &'a Statement<'a>,
    pub postsolve: &'a Postsolve<'a>,
    /// Takes a point of the statement to the general problem in which that was recognized.
    pub general: Option<&'a dyn Fn(Point) -> Point>,
    pub route: Route,
    /// Of the last iterate that was judged.
    pub is_singular: Cell<bool>,
}

impl Plan<'_> {
    /// The attempts before the interior-point method, and the smallest eigenvalue of `K`.
    pub fn attempts(&self) -> (Vec<Box<dyn Attempt + '_>>, f64) {
        let (task, par) = (&self.statement.task, self.statement.par);
        let is_special = self.route != Route::InteriorPoint;
        let newton = is_special.then(|| Newton::new(task, par)).flatten();
        let smallest = (newton.as_ref().and_then(Newton::smallest_input_eigenvalue))
            .unwrap_or_else(|| eigen::smallest_eigenvalue(task.target, par));
        if let Some(matrix) = task.answer_without_solving(smallest) {
            let as_it_is = attempt(move |ledger| {
                ledger.offer(
                    self.restated(self.statement.point(&matrix, None)),
                    Some(self.postsolve),
                    0.0,
                );
                Ok(if ledger.is_met() { Outcome::Converged } else { self.given_up() })
            });
            return (vec![as_it_is], smallest);
        }
        let newton = newton.map(|mut newton| {
            attempt(move |ledger| Ok(self.supervise(&mut newton, false, ledger)))
        });
        let lagrangian = attempt(move |ledger| {
            let method = Run::new(task, par);
            Ok(method.map_or(Outcome::Declined, |mut run| {
                self.supervise(&mut run, task.order >= SMALL_ORDER, ledger)
            }))
        });
        (newton.into_iter().chain(is_special.then_some(lagrangian)).collect(), smallest)
    }

    /// A general problem has other drivers to go on with.
    fn given_up(&self) -> Outcome {
        if self.general.is_some() { Outcome::Stalled } else { Outcome::Exhausted }
    }

    /// After the `last` method that the problem can afford, even a stall near the tolerance is the end.
    fn supervise(
        &self,
        method: &mut dyn Method,
        is_last: bool,
        ledger: &mut Ledger<'_>,
    ) -> Outcome {
        ledger.budget().note(method.name());
        let mut driver = Stated { method, plan: self, ray: None };
        let outcome = Supervisor::new(self.postsolve).run(&mut driver, ledger);
        let is_near = ledger.error() <= ledger.budget().tolerance.sqrt();
        let outcome = match outcome {
            Outcome::Rejected if is_near => self.given_up(),
            Outcome::Stalled if is_near && is_last => self.given_up(),
            other => other,
        };
        let is_ambiguous = self.route == Route::Central
            && matches!(
                outcome,
                Outcome::Converged | Outcome::Exhausted | Outcome::OutOfBudget(Limit::Iterations)
            )
            && uniqueness::is_ambiguous(&self.statement.task, driver.method, ledger.is_met());
        if is_ambiguous { Outcome::Ambiguous } else { outcome }
    }

    fn candidate(&self, Iterate { x, dual, is_singular }: Iterate) -> Candidate {
        self.is_singular.set(is_singular);
        let matrix = polish::finish(&self.statement.task, x, self.statement.par);
        self.restated(self.statement.point(&matrix, Some(dual)))
    }

    fn restated(&self, point: Point) -> Candidate {
        Candidate::Whole(self.general.into_iter().fold(point, |point, restate| restate(point)))
    }
}

/// A method whose iterates are points of the statement.
struct Stated<'a> {
    method: &'a mut dyn Method,
    plan: &'a Plan<'a>,
    ray: Option<Point>,
}

impl Driver for Stated<'_> {
    fn step(&mut self, budget: &Budget<'_>) -> Result<Estimate, Breakdown> {
        let mut estimate = self.method.step(budget.tolerance).ok_or(Breakdown::NoStep)?.estimate();
        self.ray = self.method.slack().and_then(|slack| self.plan.statement.ray(slack));
        if self.ray.is_some() {
            (estimate.ray_errors[0], estimate.ray_gains[0]) = (0.0, 1.0);
        }
        Ok(estimate)
    }

    fn point(&self) -> Candidate {
        self.plan.candidate(self.method.iterate())
    }

    fn pace(&self) -> Pace {
        self.method.pace()
    }

    fn ray(&self) -> Candidate {
        Candidate::Whole(self.ray.clone().unwrap_or_default())
    }
}
