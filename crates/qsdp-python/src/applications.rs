//! Correlation matrices, distance matrices, theta numbers and cuts.

use crate::arrays::{floats, indices};
use crate::fields::Fields;
use crate::fields::Value::{Count, Number};
use crate::job::{Job, Options};
use pyo3::prelude::*;
use qsdp::matrix::dense::to_vec;
use qsdp::{LovaszTheta, MatRef, MaxCut, NearestCorrelation, NearestEdm, Suspect};

fn square(values: &[f64]) -> MatRef<'_, f64> {
    let n = values.len().isqrt();
    MatRef::from_column_major_slice(&values[..n * n], n, n)
}

fn pairs(bytes: &[u8]) -> Vec<(usize, usize)> {
    indices(bytes).step_by(2).zip(indices(bytes).skip(1).step_by(2)).collect()
}

#[pyfunction]
pub(crate) fn nearest_correlation(
    matrix: &[u8],
    labels: Option<Vec<String>>,
    weights: Option<&[u8]>,
    matrix_weight: Option<&[u8]>,
    fixed: &[u8],
    min_eig: f64,
    options: Options,
) -> PyResult<Job> {
    let (matrix, fixed) = (floats(matrix), pairs(fixed));
    let (weights, matrix_weight) = (weights.map(floats), matrix_weight.map(floats));
    Job::start(options, move |settings, relay| {
        let suspect = |values| Suspect::new(square(values), labels.as_deref());
        relay.warn(suspect(&matrix).correlations());
        relay.warn(weights.as_ref().and_then(|h| suspect(h).weights(square(&matrix))));
        let problem = NearestCorrelation::new(square(&matrix)).fixed(fixed).min_eigenvalue(min_eig);
        let problem = match (&weights, &matrix_weight) {
            (Some(h), _) => problem.weights(square(h)),
            (_, Some(u)) if u.len() == matrix.len() => problem.matrix_weight(square(u)),
            (_, Some(u)) => problem.diagonal_weight(u),
            _ => problem,
        };
        let result = problem.solve_observed(settings, relay)?;
        Ok(Fields {
            summary: *result.summary(),
            arrays: vec![("matrix", to_vec(result.matrix()))],
            values: vec![
                ("distance", Number(result.distance())),
                ("unknown_pairs", Count(result.unknown_pairs())),
                ("min_eigenvalue_before", Number(result.min_eigenvalue_before())),
                ("min_eigenvalue_after", Number(result.min_eigenvalue_after())),
            ],
        })
    })
}

#[pyfunction]
pub(crate) fn nearest_edm(
    matrix: &[u8],
    labels: Option<Vec<String>>,
    weights: Option<&[u8]>,
    options: Options,
) -> PyResult<Job> {
    let (matrix, weights) = (floats(matrix), weights.map(floats));
    Job::start(options, move |settings, relay| {
        let suspect = |values| Suspect::new(square(values), labels.as_deref());
        relay.warn(
            suspect(&matrix)
                .other_reading(true)
                .map(|warning| format!("{warning}; if so, pass their squares")),
        );
        relay.warn(suspect(&matrix).distances());
        relay.warn(weights.as_ref().and_then(|h| suspect(h).weights(square(&matrix))));
        let problem = weights
            .iter()
            .fold(NearestEdm::new(square(&matrix)), |problem, h| problem.weights(square(h)));
        let result = problem.solve_observed(settings, relay)?;
        Ok(Fields {
            summary: *result.summary(),
            arrays: vec![
                ("matrix", to_vec(result.matrix())),
                ("points", to_vec(result.points(result.dimension().max(1)))),
            ],
            values: vec![
                ("distance", Number(result.distance())),
                ("unknown_pairs", Count(result.unknown_pairs())),
                ("dimension", Count(result.dimension())),
            ],
        })
    })
}

#[pyfunction]
pub(crate) fn lovasz_theta(
    nodes: usize,
    edges: &[u8],
    complement: bool,
    options: Options,
) -> PyResult<Job> {
    let edges = pairs(edges);
    Job::start(options, move |settings, relay| {
        let result = LovaszTheta::new(nodes, &edges)
            .complement(complement)
            .solve_observed(settings, relay)?;
        Ok(Fields {
            summary: *result.summary(),
            arrays: vec![],
            values: vec![("theta", Number(result.value()))],
        })
    })
}

#[pyfunction]
pub(crate) fn max_cut(
    nodes: usize,
    edges: &[u8],
    weights: &[u8],
    options: Options,
) -> PyResult<Job> {
    let edges: Vec<_> = pairs(edges)
        .into_iter()
        .zip(floats(weights))
        .map(|((i, j), weight)| (i, j, weight))
        .collect();
    Job::start(options, move |settings, relay| {
        let cut = MaxCut::new(nodes, &edges).solve_observed(settings, relay)?;
        let sides = cut.sides().iter().map(|&side| f64::from(side)).collect();
        Ok(Fields {
            summary: *cut.summary(),
            arrays: vec![("sides", sides), ("factor", to_vec(cut.factor().transpose()))],
            values: vec![
                ("bound", Number(cut.bound())),
                ("cut", Number(cut.weight())),
                ("gap", Number(cut.gap())),
            ],
        })
    })
}
