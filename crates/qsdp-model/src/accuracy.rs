//! How good a point is: the DIMACS errors and the norm of `ZX`.

use crate::{ModelError, Point, Problem};
use qsdp_matrix::dense::{multiply, square, square_mut};
use qsdp_matrix::{Block, BlockKind, Lanczos, Layout, Par, eigen, factor, threaded, vector};

/// The objective values and the six DIMACS errors of a point.
///
/// H. D. Mittelmann, "An independent benchmarking of SDP and SOCP solvers".
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The primal objective.
    pub primal_objective: f64,
    /// The dual objective.
    pub dual_objective: f64,
    /// In order: primal residual, primal cone violation, dual residual, dual cone violation,
    /// difference of the objectives, and `⟨X, Z⟩`, each relative. The last two have signs.
    pub dimacs: [f64; 6],
}

impl Accuracy {
    /// Measures any point of `problem`.
    pub fn measure(problem: &Problem, point: &Point, par: Par) -> Result<Self, ModelError> {
        problem.check_point(point)?;
        let mut accuracy = Self::measure_interior(problem, point, par);
        accuracy.dimacs[1] =
            violation(problem.layout(), &point.x, Side::Primal, par) / problem.primal_unit();
        accuracy.dimacs[3] =
            violation(problem.layout(), &point.z, Side::Dual, par) / problem.dual_unit();
        Ok(accuracy)
    }

    /// Measures a point that is known to fit `problem` and to lie in the cones, which saves two
    /// factorizations.
    ///
    /// # Panics
    /// If the dimensions of `point` are wrong.
    #[doc(hidden)]
    pub fn measure_interior(problem: &Problem, point: &Point, par: Par) -> Self {
        let mut primal_residual = vec![0.0; point.y.len()];
        problem.primal_residual(&point.x, &mut primal_residual);
        let mut slack = vec![0.0; point.z.len()];
        let objectives = problem.evaluate(point, &mut slack, &mut Default::default(), par);
        let blocks = problem.layout().blocks().iter();
        let distance =
            |block: &Block| vector::distance(&slack[block.range()], &point.z[block.range()], par);
        let (primal_objective, dual_objective) = (objectives.primal, objectives.dual);
        let gap_unit = problem.gap_unit(primal_objective, dual_objective);
        let dimacs = [
            vector::norm(&primal_residual).hypot(problem.bound_residual(&point.x, 1.0))
                / problem.primal_unit(),
            0.0,
            blocks.map(distance).sum::<f64>() / problem.dual_unit(),
            0.0,
            problem.sense().sign() * (primal_objective - dual_objective) / gap_unit,
            vector::dot(&point.x, &point.z) / gap_unit,
        ];
        Self { primal_objective, dual_objective, dimacs }
    }

    /// The largest of the six errors in magnitude; infinite if one is not a number.
    pub fn worst(&self) -> f64 {
        let magnitude = |error: &f64| if error.is_nan() { f64::INFINITY } else { error.abs() };
        self.dimacs.iter().map(magnitude).fold(0.0, f64::max)
    }
}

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
    pub fn measure(problem: &Problem, point: &Point, par: Par) -> Result<Self, ModelError> {
        problem.check_point(point)?;
        let blocks = problem.layout().blocks();
        let product_norm = |block: &Block| {
            let (n, x, z) = (block.order(), &point.x[block.range()], &point.z[block.range()]);
            let mut product = x.to_vec();
            if block.is_matrix() {
                multiply(square_mut(&mut product, n), square(z, n), square(x, n), par);
            } else if block.kind() == BlockKind::SecondOrder {
                vector::update(&mut product, z, par, |own, other| own * z[0] + other * x[0]);
                product[0] = vector::dot(x, z);
            } else {
                vector::update(&mut product, z, par, |x, z| x * z);
            }
            vector::norm(&product)
        };
        let smallest = |flat: &[f64], side| {
            let each =
                blocks.iter().map(|block| (block, &flat[block.range()])).map(|(block, values)| {
                    definite_margin(block, values, par)
                        .unwrap_or_else(|| min_eigenvalue(block, values, side, par))
                });
            each.fold(f64::INFINITY, f64::min)
        };
        let objectives =
            problem.evaluate(point, &mut vec![0.0; point.z.len()], &mut Default::default(), par);
        let norms: Vec<f64> = blocks.iter().map(product_norm).collect();
        Ok(Self {
            relative_zx: vector::norm(&norms) / (1.0 + objectives.primal.abs()),
            min_primal_eigenvalue: smallest(&point.x, Side::Primal),
            min_dual_eigenvalue: smallest(&point.z, Side::Dual),
        })
    }
}

/// Whether a vector should lie in the cone or in its dual, which differ for free variables.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Primal,
    Dual,
}

fn min_eigenvalue(block: &Block, values: &[f64], side: Side, par: Par) -> f64 {
    match block.kind() {
        BlockKind::Semidefinite => {
            eigen::eigenvalues(values, block.order(), par).map_or(f64::NEG_INFINITY, |all| all[0])
        }
        BlockKind::SecondOrder => values[0] - vector::norm(&values[1..]),
        BlockKind::Free if side == Side::Primal => f64::INFINITY,
        BlockKind::Free => -vector::max_norm(values),
        _ => values.iter().copied().fold(f64::INFINITY, f64::min),
    }
}

/// The smallest eigenvalue of a large positive definite block, to three digits, from its factor.
fn definite_margin(block: &Block, values: &[f64], par: Par) -> Option<f64> {
    let n = Some(block.stride()).filter(|&n| n >= 100)?;
    let mut lower = values.to_vec();
    factor::cholesky(&mut lower, n, par).ok()?;
    let negate = |x: &[f64], out: &mut [f64]| out.iter_mut().zip(x).for_each(|(out, x)| *out = -x);
    Some(Lanczos::new(n).max_step(&threaded::Factor::new(&lower, par), negate, values[0], 1e-3))
}

/// `max(0, −λmin)` over all blocks.
pub(crate) fn violation(layout: &Layout, flat: &[f64], side: Side, par: Par) -> f64 {
    let of_block = |block: &Block| {
        let values = &flat[block.range()];
        let factors =
            block.is_matrix() && factor::cholesky(&mut values.to_vec(), block.order(), par).is_ok();
        if factors { 0.0 } else { 0.0 - min_eigenvalue(block, values, side, par) }
    };
    layout.blocks().iter().map(of_block).fold(0.0, f64::max)
}
