//! A nearest correlation problem that arrives as a general one, such as from a modelling language.

use super::NearestCorrelation;
use qsdp_ipm::{Observer, Settings, SolveError};
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::{Par, vector};
use qsdp_model::{Point, Problem, QuadraticForm, Sense, Solution};

/// `None` unless `problem` minimizes an elementwise term alone, over one matrix with a unit diagonal.
pub(crate) fn solve_if_correlation(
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
    let (plain, uniform) = (NearestCorrelation::new(square(center, n)), vec![roots[1]; n]);
    let nearest = if roots.iter().all(|&root| root == roots[1]) {
        plain.diagonal_weight(&uniform)
    } else {
        plain.weights(square(&roots, n))
    };
    Some(nearest.solve_observed(settings, observer).map(|nearest| {
        let mut point = Point { x: dense::to_vec(nearest.matrix()), ..Point::zeros(problem) };
        let mut slack = vec![0.0; n * n];
        let objective =
            problem.evaluate(&point, &mut slack, &mut Default::default(), Par::Seq).primal;
        // The diagonal of Z X = 0 gives the multipliers.
        for (i, entries) in rows.iter() {
            let column = entries[0].row as usize * n..(entries[0].row as usize + 1) * n;
            point.y[i] = vector::dot(&slack[column.clone()], &point.x[column]) / entries[0].value;
        }
        problem.constraints().add_adjoint(-1.0, &point.y, &mut slack);
        let mut summary = *nearest.summary();
        summary.accuracy.dual_objective += objective - summary.accuracy.primal_objective;
        summary.accuracy.primal_objective = objective;
        Solution::new(problem, Point { z: slack, ..point }, summary)
    }))
}
