//! The fields of a result, gathered without the GIL.

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict, PyTuple};
use qsdp::Summary;

#[derive(IntoPyObject)]
pub(crate) enum Value {
    Number(f64),
    Count(usize),
    Indices(Vec<usize>),
    Phrases(Vec<String>),
    /// Each as "s" for a real matrix, "h" for a Hermitian one or "v" for a vector, and its order.
    Blocks(Vec<(char, usize)>),
}

pub(crate) struct Fields {
    pub summary: Summary,
    pub arrays: Vec<(&'static str, Vec<f64>)>,
    pub values: Vec<(&'static str, Value)>,
}

impl Fields {
    pub fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let (fields, summary) = (PyDict::new(py), self.summary);
        fields.set_item("status", summary.status.as_str())?;
        fields.set_item("iterations", summary.iterations)?;
        fields.set_item("krylov_steps", summary.krylov_steps)?;
        fields.set_item("primal_objective", summary.accuracy.primal_objective)?;
        fields.set_item("dual_objective", summary.accuracy.dual_objective)?;
        fields.set_item("objective_uncertainty", summary.objective_uncertainty)?;
        fields.set_item("dimacs", PyTuple::new(py, summary.accuracy.dimacs)?)?;
        fields.set_item("certified_on_face", summary.certified_on_face)?;
        fields.set_item("seconds", summary.elapsed.as_secs_f64())?;
        for (name, values) in self.arrays {
            fields.set_item(name, PyByteArray::new(py, bytemuck::cast_slice(&values)))?;
        }
        for (name, value) in self.values {
            fields.set_item(name, value)?;
        }
        Ok(fields)
    }
}
