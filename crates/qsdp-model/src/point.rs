//! The variables of a problem and of its dual.

use crate::{ModelError, Problem};

/// Primal and dual variables. `x` and `z` are flat vectors in the problem's [`Layout`](crate::Layout).
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Point {
    /// The primal variable `X`.
    pub x: Vec<f64>,
    /// The multipliers of the constraints.
    pub y: Vec<f64>,
    /// The dual slack `Z`.
    pub z: Vec<f64>,
}

impl Point {
    /// The origin of `problem`.
    pub fn zeros(problem: &Problem) -> Self {
        let dimension = problem.layout().dimension();
        Self { x: vec![0.0; dimension], y: vec![0.0; problem.rhs.len()], z: vec![0.0; dimension] }
    }
}

impl Problem {
    /// Checks that `point` has this problem's dimensions, finite entries and symmetric blocks.
    ///
    /// # Errors
    /// [`ModelError::Shape`] for a wrong length or a block that is not exactly symmetric, and [`ModelError::NotFinite`]
    /// for NaN or infinity.
    pub fn check_point(&self, point: &Point) -> Result<(), ModelError> {
        let dimension = self.layout().dimension();
        let parts = [
            ("X", &point.x, dimension),
            ("y", &point.y, self.rhs.len()),
            ("Z", &point.z, dimension),
        ];
        for (name, values, expected) in parts {
            if values.len() != expected {
                let found = values.len();
                return Err(ModelError::Shape(format!(
                    "{name} has {found} values, not {expected}"
                )));
            }
            if !values.iter().all(|value| value.is_finite()) {
                return Err(ModelError::NotFinite(format!("an entry of {name}")));
            }
        }
        for (index, block) in
            self.layout().blocks().iter().enumerate().filter(|(_, b)| b.is_matrix())
        {
            for (name, values) in [("X", &point.x), ("Z", &point.z)] {
                let mirrored = |i, j| values[block.position(i, j)] == values[block.position(j, i)];
                if !(0..block.order()).all(|j| (0..j).all(|i| mirrored(i, j))) {
                    return Err(ModelError::Shape(format!(
                        "block {index} of {name} is not symmetric"
                    )));
                }
            }
        }
        Ok(())
    }
}
