//! A nearest correlation problem that arrives as a general one, such as from a modelling language.

use super::blocks::Face;
use super::convex::{Plan, Route};
use super::statement::Statement;
use super::task::{Norm, Task};
use qsdp_driver::{Algorithm, Attempt, Outcome, Request, SolveError, attempt, run_plan};
use qsdp_matrix::dense::below_diagonal;
use qsdp_matrix::{Entry, Par, vector};
use qsdp_model::{Point, Problem, QuadraticForm};

/// The bytes that the methods hold for each entry of the matrix.
const BYTES_PER_ENTRY: f64 = 192.0;

/// Squares of entries, and sums of them, must not overflow.
const LARGEST: f64 = 1e100;

#[derive(Debug)]
pub(crate) struct Recognizer;

impl Algorithm for Recognizer {
    fn method(&self) -> &'static str {
        "alm"
    }

    fn volunteers(&self, _: f64, has_start: bool) -> bool {
        !has_start
    }

    fn attempt<'a>(
        &self,
        request: Request<'a>,
    ) -> Result<Option<Box<dyn Attempt + 'a>>, SolveError> {
        let (problem, postsolve) = (&*request.stated.problem, &request.stated.postsolve);
        let bytes = BYTES_PER_ENTRY * problem.layout().dimension() as f64;
        let is_candidate = request.presolved.is_none()
            && has_unit_diagonal(problem)
            && request.room.beyond(bytes).check(0.0).is_ok();
        let Some((target, norm)) = is_candidate.then(|| distance(problem)).flatten() else {
            return Ok(None);
        };
        Ok(Some(attempt(move |ledger| {
            let face = Face::default();
            let Ok(statement) = &Statement::new(Task::new(&target, &norm), &face, ledger.budget())
            else {
                return Ok(Outcome::Declined);
            };
            let general = &|point| with_multipliers(problem, point);
            let plan = Plan {
                statement,
                postsolve,
                general: Some(general),
                route: Route::Central,
                is_singular: false.into(),
            };
            run_plan(plan.attempts().0, ledger)
        })))
    }
}

/// Whether `problem` minimizes an elementwise distance alone, over one matrix with a unit diagonal.
pub fn is_recognized(problem: &Problem) -> bool {
    has_unit_diagonal(problem) && distance(problem).is_some()
}

/// Whether the variable is one real matrix, of which the constraints say only that.
fn has_unit_diagonal(problem: &Problem) -> bool {
    let ([block], [_]) = (problem.layout().blocks(), problem.quadratic_terms()) else {
        return false;
    };
    let (n, rows) = (block.stride(), problem.constraints().block(0));
    let mut seen = vec![false; n];
    let fixes_diagonal = |(i, entries): (usize, &[Entry])| matches!(entries, [entry] if entry.row == entry.col && entry.value == problem.rhs()[i] && !std::mem::replace(&mut seen[entry.row as usize], true));
    n > 1 && [problem.rhs().len(), rows.iter().len()] == [n; 2] && rows.iter().all(fixes_diagonal)
}

/// `K` and the norm, if the objective is a weighted distance from `K` but for a constant.
fn distance(problem: &Problem) -> Option<(Vec<f64>, Norm)> {
    let (n, quadratic) = (problem.rhs().len(), problem.quadratic_terms()[0].quadratic());
    let mut weights = match quadratic.form() {
        QuadraticForm::Identity => vec![1.0; n * n],
        QuadraticForm::Elementwise(weights) => weights.to_vec(),
        _ => return None,
    };
    vector::scale(quadratic.scale(), &mut weights);
    // ½ q (x − k)² + c x is least at k − c / q.
    let mut target = vec![0.0; n * n];
    problem.cost().add_adjoint(problem.sense().sign(), &[1.0], &mut target);
    vector::update(&mut target, &weights, Par::Seq, |c, q| if c == 0.0 { 0.0 } else { -c / q });
    if let Some(center) = quadratic.center() {
        vector::axpy(1.0, center, &mut target);
    }
    target.iter_mut().step_by(n + 1).for_each(|own| *own = 1.0);
    (vector::max_norm(&target).max(vector::max_norm(&weights)) <= LARGEST).then_some(())?;
    let common = weights[1];
    if common > 0.0
        && below_diagonal(n)
            .all(|(i, j)| (weights[i + j * n] - common).abs() <= 4.0 * f64::EPSILON * common)
    {
        return Some((target, Norm::Diagonal(vec![common.sqrt(); n])));
    }
    Some((target, Norm::Elementwise(weights.into_iter().map(f64::sqrt).collect())))
}

/// `X` and `Z` with the `y` that the constraints of `problem` need.
fn with_multipliers(problem: &Problem, mut point: Point) -> Point {
    point.y.fill(0.0);
    let mut gradient = vec![0.0; point.x.len()];
    problem.evaluate(&point, &mut gradient, &mut Default::default(), Par::Seq);
    for (i, entries) in problem.constraints().block(0).iter() {
        let at = entries[0].row as usize * (point.y.len() + 1);
        point.y[i] = problem.sense().sign() * (gradient[at] - point.z[at]) / entries[0].value;
    }
    point
}
