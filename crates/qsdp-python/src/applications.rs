//! Correlation matrices, distance matrices and theta numbers.

use crate::session::{Options, fields, floats, indices};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qsdp::matrix::dense::to_vec;
use qsdp::{LovaszTheta, MatRef, NearestCorrelation, NearestEdm};

fn square(values: &[f64]) -> MatRef<'_, f64> {
    let n = values.len().isqrt();
    MatRef::from_column_major_slice(&values[..n * n], n, n)
}

fn pairs(bytes: &[u8]) -> Vec<(usize, usize)> {
    indices(bytes).step_by(2).zip(indices(bytes).skip(1).step_by(2)).collect()
}

#[pyfunction]
pub fn nearest_correlation<'py>(
    py: Python<'py>,
    matrix: &[u8],
    weights: Option<&[u8]>,
    matrix_weight: Option<&[u8]>,
    fixed: &[u8],
    min_eig: f64,
    options: Options,
) -> PyResult<Bound<'py, PyDict>> {
    let (matrix, weights, matrix_weight) =
        (floats(matrix), weights.map(floats), matrix_weight.map(floats));
    let problem =
        NearestCorrelation::new(square(&matrix)).fixed(pairs(fixed)).min_eigenvalue(min_eig);
    let problem = match (&weights, &matrix_weight) {
        (Some(h), _) => problem.weights(square(h)),
        (_, Some(u)) if u.len() == matrix.len() => problem.matrix_weight(square(u)),
        (_, Some(u)) => problem.diagonal_weight(u),
        _ => problem,
    };
    let result =
        options.run(py, |settings, observer| problem.solve_observed(settings, observer))?;
    let fields = fields(py, result.summary(), &[("matrix", &to_vec(result.matrix()))])?;
    fields.set_item("distance", result.distance())?;
    fields.set_item("unknown_pairs", result.unknown_pairs())?;
    fields.set_item("min_eigenvalue_before", result.min_eigenvalue_before())?;
    fields.set_item("min_eigenvalue_after", result.min_eigenvalue_after())?;
    Ok(fields)
}

#[pyfunction]
pub fn nearest_edm<'py>(
    py: Python<'py>,
    matrix: &[u8],
    weights: Option<&[u8]>,
    options: Options,
) -> PyResult<Bound<'py, PyDict>> {
    let (matrix, weights) = (floats(matrix), weights.map(floats));
    let problem = weights
        .iter()
        .fold(NearestEdm::new(square(&matrix)), |problem, h| problem.weights(square(h)));
    let result =
        options.run(py, |settings, observer| problem.solve_observed(settings, observer))?;
    let fields = fields(
        py,
        result.summary(),
        &[
            ("matrix", &to_vec(result.matrix())),
            ("points", &to_vec(result.points(result.dimension().max(1)))),
        ],
    )?;
    fields.set_item("distance", result.distance())?;
    fields.set_item("unknown_pairs", result.unknown_pairs())?;
    fields.set_item("dimension", result.dimension())?;
    Ok(fields)
}

#[pyfunction]
pub fn lovasz_theta<'py>(
    py: Python<'py>,
    nodes: usize,
    edges: &[u8],
    complement: bool,
    options: Options,
) -> PyResult<Bound<'py, PyDict>> {
    let result = options.run(py, |settings, observer| {
        LovaszTheta::new(nodes, &pairs(edges))
            .complement(complement)
            .solve_observed(settings, observer)
    })?;
    let fields = fields(py, result.summary(), &[])?;
    fields.set_item("theta", result.value())?;
    Ok(fields)
}
