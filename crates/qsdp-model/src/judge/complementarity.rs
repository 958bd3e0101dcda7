//! The norm of `ZX`, and the smallest eigenvalues.

use crate::error::ModelError;
use crate::point::Point;
use crate::problem::Problem;
use qsdp_cones::{Cone, Side};
use qsdp_matrix::Par;

/// Measures of complementarity that are stricter than `⟨X, Z⟩`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Complementarity {
    /// `‖ZX‖_F / (1 + |primal objective|)`.
    pub relative_zx: f64,
    /// The smallest eigenvalue of `X`.
    pub min_primal_eigenvalue: f64,
    /// The smallest eigenvalue of `Z`.
    pub min_dual_eigenvalue: f64,
}

impl Complementarity {
    /// Measures any point of `problem`. The eigenvalues have at least three digits.
    ///
    /// # Errors
    /// As [`Problem::check_point`].
    pub fn measure(problem: &Problem, point: &Point, par: Par) -> Result<Self, ModelError> {
        problem.check_point(point)?;
        let (mut product, mut primal, mut dual) = (0.0_f64, f64::INFINITY, f64::INFINITY);
        for block in problem.layout().blocks() {
            let (x, z) = (&point.x[block.range()], &point.z[block.range()]);
            let cone = Cone::of(block.kind());
            product = product.hypot(cone.product_norm(x, z, par));
            primal = primal.min(cone.margin(x, Side::Primal, par));
            dual = dual.min(cone.margin(z, Side::Dual, par));
        }
        let objectives =
            problem.evaluate(point, &mut vec![0.0; point.z.len()], &mut Default::default(), par);
        Ok(Self {
            relative_zx: product / (1.0 + objectives.primal.abs()),
            min_primal_eigenvalue: primal,
            min_dual_eigenvalue: dual,
        })
    }
}
