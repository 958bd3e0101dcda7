//! The standard form, SDPA files and the inequality form.

use crate::session::{Options, fields, floats, indices};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qsdp::{BlockId, BlockKind, Cone, InequalityForm, Layout, Problem, SolveError, Term};

/// Rows, columns and values.
type Sparse<'py> = (
    Bound<'py, pyo3::types::PyBytes>,
    Bound<'py, pyo3::types::PyBytes>,
    Bound<'py, pyo3::types::PyBytes>,
);

/// The lengths of the free and nonnegative parts, and the orders of the other cones.
type Cones = (usize, usize, Vec<usize>, Vec<usize>);

fn entries((rows, cols, values): &Sparse<'_>) -> Vec<(usize, usize, f64)> {
    indices(rows.as_bytes())
        .zip(indices(cols.as_bytes()))
        .zip(floats(values.as_bytes()))
        .map(|((i, j), value)| (i, j, value))
        .collect()
}

/// The term of a position in the flat variable, where a matrix has all its entries.
fn term(layout: &Layout, position: usize, value: f64) -> Term {
    let index = layout.blocks().partition_point(|block| block.range().end <= position);
    match layout.blocks().get(index).map(|block| (position - block.range().start, block.stride())) {
        Some((at, n @ 1..)) => BlockId::new(index).entry(
            at % n,
            at / n,
            if at % n == at / n { value } else { 0.5 * value },
        ),
        other => BlockId::new(index).element(other.map_or(0, |(at, _)| at), value),
    }
}

fn solve<'py>(
    py: Python<'py>,
    options: &Options,
    build: impl FnOnce() -> Result<Problem, SolveError> + Send,
) -> PyResult<Bound<'py, PyDict>> {
    let (problem, solution) = options.run(py, |settings, observer| {
        let problem = build()?;
        qsdp::solve_observed(&problem, settings, observer).map(|solution| (problem, solution))
    })?;
    let point = solution.point();
    let fields =
        fields(py, solution.summary(), &[("x", &point.x), ("y", &point.y), ("z", &point.z)])?;
    fields.set_item(
        "blocks",
        problem
            .layout()
            .blocks()
            .iter()
            .map(|block| (block.order(), block.is_matrix()))
            .collect::<Vec<_>>(),
    )?;
    Ok(fields)
}

#[pyfunction]
pub fn solve_standard<'py>(
    py: Python<'py>,
    a: Sparse<'py>,
    b: &[u8],
    c: &[u8],
    cones: Cones,
    options: Options,
) -> PyResult<Bound<'py, PyDict>> {
    let (a, (free, nonnegative, second_order, semidefinite)) = (entries(&a), cones);
    let kinds = [
        (BlockKind::Free, vec![free]),
        (BlockKind::Nonnegative, vec![nonnegative]),
        (BlockKind::SecondOrder, second_order),
        (BlockKind::Semidefinite, semidefinite),
    ];
    let layout = Layout::new(kinds.into_iter().flat_map(|(kind, orders)| {
        orders.into_iter().filter(|&order| order > 0).map(move |order| (kind, order))
    }));
    solve(py, &options, || {
        let mut builder = Problem::minimize();
        layout.blocks().iter().for_each(|block| _ = builder.block(block.kind(), block.order()));
        builder.objective(
            floats(c)
                .into_iter()
                .enumerate()
                .filter(|&(_, value)| value != 0.0)
                .map(|(at, value)| term(&layout, at, value)),
        );
        floats(b).into_iter().for_each(|b| _ = builder.constraint([], b));
        a.into_iter()
            .for_each(|(i, at, value)| builder.extend_constraint(i, [term(&layout, at, value)]));
        Ok(builder.build()?)
    })
}

#[pyfunction]
pub fn solve_file<'py>(
    py: Python<'py>,
    contents: &[u8],
    options: Options,
) -> PyResult<Bound<'py, PyDict>> {
    let problem = py
        .detach(|| qsdp::io::sdpa::read(contents))
        .map_err(|error| PyValueError::new_err(error.to_string()))?;
    solve(py, &options, || Ok(problem))
}

#[pyfunction]
pub fn solve_inequality<'py>(
    py: Python<'py>,
    p: Sparse<'py>,
    linear: (Bound<'py, pyo3::types::PyBytes>, f64),
    a: Sparse<'py>,
    b: &[u8],
    cones: Cones,
    options: Options,
) -> PyResult<Bound<'py, PyDict>> {
    let (p, q, a, b, (zero, nonnegative, second_order, semidefinite)) =
        (entries(&p), floats(linear.0.as_bytes()), entries(&a), floats(b), cones);
    let constant = linear.1;
    let cones: Vec<Cone> = [Cone::Zero(zero), Cone::Nonnegative(nonnegative)]
        .into_iter()
        .chain(second_order.into_iter().map(Cone::SecondOrder))
        .chain(semidefinite.into_iter().map(Cone::Semidefinite))
        .collect();
    let solution = options.run(py, |settings, observer| {
        InequalityForm::new(&q, &a, &b, &cones).quadratic(&p).constant(constant).solve_with(
            settings,
            observer,
            qsdp::solve_if_correlation,
        )
    })?;
    fields(py, solution.summary(), &[("x", solution.x()), ("z", solution.z())])
}
