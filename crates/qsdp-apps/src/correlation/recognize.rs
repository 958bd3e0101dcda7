//! A nearest correlation problem that arrives as a general one, such as from a modelling language.

use super::NearestCorrelation;
use super::convex::{self, Purpose};
use super::task::Task;
use qsdp_ipm::{Observer, Settings, SolveError};
use qsdp_matrix::Par;
use qsdp_matrix::dense::square;
use qsdp_model::{Form, Point, Problem, QuadraticForm, Sense, Solution};

/// `None` unless `problem` minimizes an elementwise term alone, over one matrix with a unit diagonal.
pub fn solve_if_correlation(
    problem: &Problem,
    settings: &Settings,
    observer: &mut dyn Observer,
) -> Option<Result<Solution, SolveError>> {
    let ([block], [term]) = (problem.layout().blocks(), problem.quadratic_terms()) else {
        return None;
    };
    let (n, quadratic, rows) = (block.stride(), term.quadratic(), problem.constraints().block(0));
    let (QuadraticForm::Elementwise(weights), Some(center)) =
        (quadratic.form(), quadratic.center())
    else {
        return None;
    };
    let mut seen = vec![false; n];
    let fixes_diagonal = |(i, entries): (usize, &[qsdp_matrix::Entry])| matches!(entries, [entry] if entry.row == entry.col && entry.value == problem.rhs()[i] && !std::mem::replace(&mut seen[entry.row as usize], true));
    let counts = problem.sense() == Sense::Minimize
        && problem.cost().entry_count() == 0
        && n > 1
        && [problem.rhs().len(), rows.iter().len()] == [n; 2];
    (counts && rows.iter().all(fixes_diagonal)).then_some(())?;

    let roots: Vec<f64> =
        weights.iter().map(|weight| (quadratic.scale() * weight).sqrt()).collect();
    let nearest = NearestCorrelation::new(square(center, n)).weights(square(&roots, n));
    let answer = nearest.run(settings, observer, |given, limits, par| {
        let task = Task::new(&nearest, given)?;
        let (mut answer, _) = convex::solve(&task, Purpose::General, limits, par)?;
        answer.summary.elapsed = limits.started.elapsed();
        Ok(answer)
    });
    Some(answer.map(|answer| {
        let mut point = Point { x: answer.matrix, y: vec![0.0; n], z: answer.slack };
        let mut gradient = vec![0.0; n * n];
        problem.evaluate(&point, &mut gradient, &mut Default::default(), Par::Seq);
        for (i, entries) in rows.iter() {
            let at = entries[0].row as usize * (n + 1);
            point.y[i] = (gradient[at] - point.z[at]) / entries[0].value;
        }
        let mut summary = answer.summary;
        summary.accuracy = Form::Standard(problem).accuracy(&point, Par::Seq);
        summary.status =
            summary.status.judged(summary.accuracy.worst(), settings.chosen_tolerance());
        Solution::new(problem, point, summary)
    }))
}
