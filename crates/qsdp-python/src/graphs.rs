//! Theta numbers and cuts.

use crate::arrays::{floats, pairs};
use crate::fields::Fields;
use crate::fields::Value::Number;
use crate::job::{Job, Options};
use pyo3::prelude::*;
use qsdp::matrix::dense::to_vec;
use qsdp::{LovaszTheta, MaxCut};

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
