//! The solution of a program in the terms of its file.

use super::model::{Names, Program};
use super::space::Space;
use qsdp_model::{ModelError, Point, Summary};
use std::io::{self, Write};

/// The version of the solution file.
const VERSION: u32 = 1;

/// The solution of a [`Program`], or a certificate, with `Px + c = Aᵀy + z`.
///
/// Each vector has the scalars in the order of the file, then each matrix whole. The multipliers of a minimum
/// lie in the dual cones, and those of a maximum in their negatives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// How the solve ended, with the file's own objective.
    pub summary: Summary,
    /// The variables.
    pub x: Vec<f64>,
    /// The multipliers of the rows.
    pub y: Vec<f64>,
    /// The multipliers of the variables' cones and bounds.
    pub z: Vec<f64>,
    /// The orders of the matrices at the end of `x` and `z`.
    pub variable_orders: Vec<usize>,
    /// The orders of the matrices at the end of `y`.
    pub row_orders: Vec<usize>,
    names: Option<Names>,
}

/// The scalars and then the whole matrices, whose entries off the diagonal get this `share` of a coordinate.
fn unfold(space: &Space, values: &[f64], share: f64) -> Vec<f64> {
    let mut whole: Vec<f64> =
        space.vectors().flat_map(|part| &values[part.range()]).copied().collect();
    for part in space.matrices() {
        for j in 0..part.order {
            whole.extend(
                (0..part.order)
                    .map(|i| values[part.coordinate(i, j)] * if i == j { 1.0 } else { share }),
            );
        }
    }
    whole
}

impl Program {
    /// Translates what a solver found for [`Self::form`]. A point of the inequality form has the multipliers as `y`.
    ///
    /// # Errors
    /// [`ModelError::Shape`] if `point` does not have the dimensions of that form.
    pub fn answer(&self, point: &Point, mut summary: Summary) -> Result<Answer, ModelError> {
        let [x, y, z] = self.restore(point).ok_or_else(|| {
            ModelError::Shape("the point is not one of the program's form".into())
        })?;
        if !self.is_standard() {
            summary.accuracy.primal_objective *= self.sense.sign();
            summary.accuracy.dual_objective *= self.sense.sign();
        }
        let orders = |space: &Space| space.matrices().map(|part| part.order).collect();
        Ok(Answer {
            summary,
            x: unfold(&self.variables, &x, 1.0),
            y: unfold(&self.rows, &y, 0.5),
            z: unfold(&self.variables, &z, 0.5),
            variable_orders: orders(&self.variables),
            row_orders: orders(&self.rows),
            names: self.names.clone(),
        })
    }
}

impl Answer {
    /// Writes one JSON object, with digits that read back exactly.
    ///
    /// # Errors
    /// Any error of `out`.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let status = self.summary.status;
        let objective =
            status.infeasibility().is_none().then_some(self.summary.accuracy.primal_objective);
        write!(
            out,
            "{{\"version\":{VERSION},\"status\":\"{status}\",\"objective\":{}",
            serde_json::json!(objective)
        )?;
        let mut field = |name: &str, write: &dyn Fn(&mut dyn Write) -> serde_json::Result<()>| {
            write!(out, ",\n\"{name}\":")?;
            io::Result::Ok(write(&mut out)?)
        };
        field("variable_orders", &|out| serde_json::to_writer(out, &self.variable_orders))?;
        field("row_orders", &|out| serde_json::to_writer(out, &self.row_orders))?;
        for (name, values) in [("x", &self.x), ("y", &self.y), ("z", &self.z)] {
            field(name, &|out| serde_json::to_writer(out, values))?;
        }
        if let Some(Names { columns, rows }) = &self.names {
            field("columns", &|out| serde_json::to_writer(out, columns))?;
            field("rows", &|out| serde_json::to_writer(out, rows))?;
        }
        writeln!(out, "}}")
    }
}
