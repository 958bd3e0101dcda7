//! The nearest correlation matrix of a given rank, or with a given number of factors.
//!
//! The second is the problem of R. Borsdorf, N. J. Higham and M. Raydan, "Computing a nearest correlation matrix with
//! factor structure". Neither is convex. The convex solution gives the start, and one of the lower bounds.

mod bound;
mod function;
mod search;

use super::convex::Nearest;
use super::task::Task;
use function::Function;
use qsdp_driver::{Budget, Ledger, SolveError};
use qsdp_matrix::eigen::on_principal_axes;
use qsdp_matrix::{Mat, MatRef, Par, dense, eigen};
use qsdp_model::Accuracy;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use search::{Local, Search};

/// The most spare columns that the penalty starts with.
const SPARE: usize = 4;

/// Minima are compared at this relative slope, where the distances of one and the same agree to the second figure.
const ROUGH: f64 = 1e-4;
const SAME: f64 = 1e-6;

/// The search ends when so many starts have all found the first minimum again, or so many in a row none better.
const CONFIRMATIONS: usize = 6;
const FAILURES: usize = 24;
const MAX_STARTS: usize = 60;

/// The size of the noise in a start. The largest all but forgets the best minimum, and the least stays near it.
const SHAKES: [f64; 3] = [4.0, 1.0, 0.5];

/// A form that the matrix must have.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Structure {
    /// `X = L Lᵀ`, with at most so many columns.
    Rank(usize),
    /// `X = L Lᵀ + Diag(d)`, with at most so many columns.
    Factors(usize),
}

/// Goes from the `convex` answer to a local minimum of this `structure`. Also returns its `L`.
///
/// # Errors
/// [`SolveError::Input`] if the eigenvalues of the convex answer cannot be computed, as when it is not finite.
pub fn with_structure(
    task: Task<'_>,
    structure: Structure,
    convex: Nearest,
    budget: Budget<'_>,
) -> Result<(Nearest, Mat<f64>), SolveError> {
    let (task, par) = (&task.with_relative_gap(budget.par), budget.par);
    let (n, Structure::Rank(count) | Structure::Factors(count)) = (task.order, structure);
    let (count, has_noise) = (count.min(n), matches!(structure, Structure::Factors(_)));
    let (mut values, vectors) = eigen::eigenpairs(&convex.matrix, n, par)
        .map_err(|cause| SolveError::Input(cause.to_string()))?;
    if has_noise {
        values.iter_mut().for_each(|value| *value -= task.floor);
    }
    let leading = |count: usize| {
        Mat::from_fn(count, n, |k, i| {
            values[n - 1 - k].max(0.0).sqrt() * vectors[i + (n - 1 - k) * n]
        })
    };
    if count == n || values[n - 1 - count] <= 16.0 * f64::EPSILON * n as f64 {
        let loadings = on_principal_axes(leading(count).as_ref());
        return Ok((convex, loadings.transpose().to_owned()));
    }

    budget.note("majorized penalty and quasi-Newton steps on the loadings");
    let function = Function::new(task, has_noise, par);
    let mut finder = Finder {
        task,
        search: Search { function, count, budget, steps: 0 },
        bound: convex.proven_bound(),
        par,
    };
    let best = finder.best_minimum(leading((count + SPARE).min(n)).as_ref());
    let (accuracy, tolerance, mut ledger) =
        (finder.accuracy(&best), budget.tolerance, Ledger::new(budget));
    let [violation, _, slope, ..] = accuracy.dimacs;
    ledger.absorb(&convex.summary);
    let mut summary = ledger.close_measured(accuracy, violation.max(slope));
    summary.iterations += finder.search.steps;
    let loadings = on_principal_axes(best.loadings.as_ref());
    let mut matrix = product(loadings.as_ref(), par);
    for ((i, j), [lower, upper]) in task.limits().filter(|_| violation <= tolerance) {
        matrix[i + j * n] = matrix[i + j * n].clamp(lower, upper);
    }
    dense::mirror_lower(&mut matrix, n);
    let answer = Nearest { matrix, is_singular: !has_noise, summary, ..convex };
    Ok((answer, loadings.transpose().to_owned()))
}

/// `L Lᵀ` with a unit diagonal.
fn product(loadings: MatRef<'_, f64>, par: Par) -> Vec<f64> {
    let n = loadings.ncols();
    let mut matrix = vec![0.0; n * n];
    dense::multiply_symmetric(&mut matrix, loadings.transpose(), loadings, par);
    matrix.iter_mut().for_each(|value| *value = value.clamp(-1.0, 1.0));
    matrix.iter_mut().step_by(n + 1).for_each(|own| *own = 1.0);
    matrix
}

struct Finder<'a> {
    task: &'a Task<'a>,
    search: Search<'a>,
    /// The best lower bound on the objective so far.
    bound: f64,
    par: Par,
}

impl Finder<'_> {
    fn objective(&self, local: &Local) -> f64 {
        let matrix = product(local.loadings.as_ref(), self.par);
        0.5 * self.task.distance(&matrix, self.task.target, self.par).powi(2)
    }

    fn accuracy(&self, local: &Local) -> Accuracy {
        let (objective, mut accuracy) = (self.objective(local), Accuracy::default());
        accuracy.primal_objective = objective;
        accuracy.dual_objective = self.bound.min(objective);
        accuracy.dimacs[0] = local.violation / 2.0;
        accuracy.dimacs[2] = local.slope;
        accuracy.dimacs[4] = (objective - self.bound).max(0.0)
            / (self.task.objective_floor + objective + self.bound);
        accuracy
    }

    fn settle(&mut self, start: MatRef<'_, f64>, goal: f64) -> Local {
        self.search.settle(start, goal, self.task.is_restricted())
    }

    /// Takes a minimum to the tolerance, and raises the bound from there.
    fn finish(&mut self, start: MatRef<'_, f64>) -> Local {
        let tolerance = self.search.budget.tolerance;
        let local = self.settle(start, tolerance);
        if local.violation <= tolerance && self.accuracy(&local).dimacs[4] > tolerance {
            let (objective, Search { function, budget, .. }) =
                (self.objective(&local), &mut self.search);
            let (loadings, enough) =
                (local.loadings.as_ref(), tolerance * objective / function.unit);
            let gain = bound::largest_gain(function, loadings, enough, *budget);
            self.bound = gain.map_or(0.0, |gain| objective - function.unit * gain).max(self.bound);
        }
        local
    }

    /// Starts from the `wide` loadings, and then from the best minimum with noise, until the
    /// bound or repetition shows that there is little to gain.
    fn best_minimum(&mut self, wide: MatRef<'_, f64>) -> Local {
        let (count, tolerance) = (self.search.count, self.search.budget.tolerance);
        let flat = self.search.flatten(wide);
        let first = self.finish(flat.as_ref());
        if self.accuracy(&first).worst() <= tolerance {
            return first;
        }
        // One that breaks the limits is worse than any that keeps them.
        let merit = |finder: &Self, local: &Local| match local.violation {
            violation if violation > ROUGH => (true, violation),
            _ => (false, finder.objective(local)),
        };
        let (mut record, mut better) = (merit(self, &first), None);
        let (mut is_rugged, mut failures) = (false, 0);
        let mut random = ChaCha8Rng::seed_from_u64(0);
        for start in 0..MAX_STARTS {
            let is_settled = failures == if is_rugged { FAILURES } else { CONFIRMATIONS };
            if is_settled || self.search.budget.should_stop() {
                break;
            }
            let best: &Local = better.as_ref().unwrap_or(&first);
            // Spare columns lead to good minima, but often to the same; starts without show whether there are others.
            let (spare, shake) = match is_rugged && start % 2 == 1 {
                true => (1 + start / 2 % (wide.nrows() - count), SHAKES[start / 2 % SHAKES.len()]),
                false => (0, SHAKES[0]),
            };
            let spread = shake / ((count + spare) as f64).sqrt();
            let shaken = Mat::from_fn(count + spare, wide.ncols(), |k, i| {
                let own = if k < count { best.loadings[(k, i)] } else { 0.0 };
                own + spread * random.sample::<f64, _>(StandardNormal)
            });
            let flat = self.search.flatten(shaken.as_ref());
            let local = self.settle(flat.as_ref(), ROUGH);
            let found = merit(self, &local);
            let is_same = found.0 == record.0 && (found.1 - record.1).abs() <= SAME * record.1;
            is_rugged |= !is_same;
            if found < record && !is_same {
                (record, better) = (found, Some(local));
                failures = 0;
            } else {
                failures += 1;
            }
        }
        better.map_or(first, |better| self.finish(better.loadings.as_ref()))
    }
}
