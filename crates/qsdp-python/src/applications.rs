//! Correlation matrices and distance matrices.

use crate::arrays::{floats, pairs};
use crate::fields::Fields;
use crate::fields::Value::{Count, Indices, Number};
use crate::job::{Job, Options};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use qsdp::matrix::dense::to_vec;
use qsdp::{MatRef, NearestCorrelation, NearestEdm, Observations, Suspect};

fn square(values: &[f64]) -> MatRef<'_, f64> {
    let n = values.len().isqrt();
    MatRef::from_column_major_slice(&values[..n * n], n, n)
}

fn with_rows(values: &[f64], rows: usize) -> MatRef<'_, f64> {
    let cols = values.len() / rows.max(1);
    MatRef::from_column_major_slice(&values[..rows * cols], rows, cols)
}

/// The arguments of `nearest_correlation`, by their names.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Repair {
    labels: Option<Vec<String>>,
    /// The number of rows, if the matrix is a table of observations.
    observations: Option<usize>,
    returns: bool,
    covariance: bool,
    weights: Option<PyBackedBytes>,
    matrix_weight: Option<PyBackedBytes>,
    fixed: PyBackedBytes,
    lower: Option<PyBackedBytes>,
    upper: Option<PyBackedBytes>,
    min_eig: f64,
    rank: Option<usize>,
    factors: Option<usize>,
    digits: Option<u32>,
}

#[pyfunction]
pub(crate) fn nearest_correlation(
    matrix: &[u8],
    repair: Repair,
    options: Options,
) -> PyResult<Job> {
    let Repair {
        labels, observations, returns, covariance, min_eig, rank, factors, digits, ..
    } = repair;
    let (mut matrix, fixed) = (floats(matrix), pairs(&repair.fixed));
    let [weights, matrix_weight, lower, upper] =
        [repair.weights, repair.matrix_weight, repair.lower, repair.upper]
            .map(|bytes| bytes.as_deref().map(floats));
    Job::start(options, move |settings, relay| {
        let suspect = |values| Suspect::new(values, labels.as_deref());
        let from = if returns { Observations::of_returns } else { Observations::new };
        let observations = observations.map(|rows| from(with_rows(&matrix, rows))).transpose()?;
        match &observations {
            Some(data) if covariance => matrix = to_vec(data.covariances().as_ref()),
            Some(data) => matrix = to_vec(data.correlations()),
            None => {}
        }
        match &observations {
            Some(data) => relay.warn_all(suspect(data.correlations()).isolated()),
            None if covariance => relay.warn_all(suspect(square(&matrix)).covariances()),
            None => relay.warn_all(suspect(square(&matrix)).correlations()),
        }
        relay.warn_all(weights.as_ref().and_then(|h| suspect(square(h)).weights(square(&matrix))));
        let mut problem = NearestCorrelation::new(square(&matrix))
            .fixed(fixed)
            .min_eigenvalue(min_eig)
            .covariance(covariance);
        problem = match (&weights, &matrix_weight, &observations) {
            (Some(h), ..) => problem.weights(square(h)),
            (_, Some(u), _) if u.len() == matrix.len() => problem.matrix_weight(square(u)),
            (_, Some(u), _) => problem.diagonal_weight(u),
            (.., Some(data)) => problem.weights(data.weights()),
            _ => problem,
        };
        problem = lower.iter().fold(problem, |problem, ends| problem.lower_bounds(square(ends)));
        problem = upper.iter().fold(problem, |problem, ends| problem.upper_bounds(square(ends)));
        problem = rank.into_iter().fold(problem, NearestCorrelation::rank);
        problem = factors.into_iter().fold(problem, NearestCorrelation::factors);
        problem = digits.into_iter().fold(problem, NearestCorrelation::digits);
        let result = problem.solve_observed(settings, relay)?;
        let mut fields = Fields {
            summary: *result.summary(),
            arrays: vec![("matrix", to_vec(result.matrix()))],
            values: vec![
                ("distance", Number(result.distance())),
                ("unknown_pairs", Count(result.unknown_pairs())),
                ("min_eigenvalue_before", Number(result.min_eigenvalue_before())),
                ("min_eigenvalue_after", Number(result.min_eigenvalue_after())),
                ("conflict", Indices(result.conflict().to_vec())),
            ],
        };
        fields.arrays.extend(result.loadings().map(|loadings| ("loadings", to_vec(loadings))));
        fields.values.extend(result.lower_bound().map(|bound| ("lower_bound", Number(bound))));
        Ok(fields)
    })
}

#[pyfunction]
pub(crate) fn nearest_edm(
    matrix: &[u8],
    labels: Option<Vec<String>>,
    weights: Option<&[u8]>,
    anchors: Option<&[u8]>,
    dim: Option<usize>,
    options: Options,
) -> PyResult<Job> {
    let (matrix, weights, anchors) = (floats(matrix), weights.map(floats), anchors.map(floats));
    Job::start(options, move |settings, relay| {
        let (given, suspect) = (square(&matrix), |values| Suspect::new(values, labels.as_deref()));
        let anchors = anchors.as_ref().map(|anchors| with_rows(anchors, given.nrows()));
        let other = suspect(given).other_reading(true);
        relay.warn_all(other.map(|warning| format!("{warning}; if so, pass their squares")));
        relay.warn_all(suspect(given).distances());
        let zeros = suspect(given).zeros().filter(|_| weights.is_none());
        relay.warn_all(zeros.map(|warning| format!("{warning} If so, pass zero_is_missing=True")));
        relay.warn_all(weights.as_ref().and_then(|h| suspect(square(h)).weights(given)));
        relay.warn_all(suspect(given).placement(dim, anchors));
        let mut problem = anchors.into_iter().fold(NearestEdm::new(given), NearestEdm::anchors);
        problem = weights.iter().fold(problem, |problem, h| problem.weights(square(h)));
        problem = dim.into_iter().fold(problem, NearestEdm::dimension);
        let result = problem.solve_observed(settings, relay)?;
        let points = result.fitted_points().unwrap_or(result.points(result.dimension().max(1)));
        Ok(Fields {
            summary: *result.summary(),
            arrays: vec![("matrix", to_vec(result.matrix())), ("points", to_vec(points))],
            values: vec![
                ("distance", Number(result.distance())),
                ("points_distance", Number(result.points_distance())),
                ("unknown_pairs", Count(result.unknown_pairs())),
                ("dimension", Count(result.dimension())),
            ],
        })
    })
}
