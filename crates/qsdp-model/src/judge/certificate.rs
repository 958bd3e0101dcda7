//! Certificates of infeasibility.

use super::accuracy::violations;
use super::{compensated, rays};
use crate::point::Point;
use crate::problem::Problem;
use qsdp_cones::Side;
use qsdp_matrix::{Par, Triplet, vector};

/// Which of the two problems has no feasible point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infeasibility {
    /// No `X ∈ K` has `A(X) = b`. When minimizing, the proof is a `y` with `bᵀy = 1` and
    /// `Z = −Σ yᵢ Aᵢ ∈ K`; when maximizing, with `bᵀy = −1` and `Z = Σ yᵢ Aᵢ ∈ K`.
    Primal,
    /// The dual has no feasible point, so the primal is unbounded if it has one. The proof is an
    /// `X ∈ K` with `A(X) = 0` and `Q(X) = 0` that improves the objective by one.
    Dual,
}

/// The right sides or costs against which the defect of a ray counts.
#[derive(Clone, Copy)]
enum Prices {
    All,
    /// Each by its share in the ray. That is sound only for a ray whose gain survives pruning.
    AsUsed,
}

impl Prices {
    fn unit(self, of_all: f64, as_used: f64) -> f64 {
        match self {
            Self::All => of_all,
            Self::AsUsed => of_all.min(as_used),
        }
    }
}

impl Infeasibility {
    /// A certificate with an [`error`](Self::error) up to this is accepted. It is 1e-8.
    pub const TOLERANCE: f64 = rays::TOLERANCE;

    /// How much the ray in `point` improves the objective of the other problem.
    fn gain(self, problem: &Problem, point: &Point) -> f64 {
        problem.sense().sign()
            * match self {
                Self::Primal => {
                    vector::accurate_dot(problem.rhs(), &point.y)
                        + problem.add_bound_slack(&mut vec![0.0; point.z.len()], point)
                }
                Self::Dual => -compensated::image(problem.cost(), &point.x)[0],
            }
    }

    /// Divides the ray in `point` by its `gain`, and clears the variables that are no part of it.
    fn normalize(self, point: &mut Point, gain: f64) {
        let scale = gain.recip();
        let (primal, dual) = if self == Self::Primal { (0.0, scale) } else { (scale, 0.0) };
        for (values, factor) in [(&mut point.x, primal), (&mut point.y, dual), (&mut point.z, dual)]
        {
            // Adding zero turns −0 into 0.
            values.iter_mut().for_each(|value| *value = *value * factor + 0.0);
        }
    }

    /// How far `point` is from being a certificate; infinite if it is none at all.
    ///
    /// An error `ε` proves that any feasible point is `1/ε` times larger than the data suggest.
    /// Data that a proof does not need are left out of that.
    /// It does not change when a constraint, `b` or `C` is scaled.
    pub fn error(self, problem: &Problem, point: &Point, par: Par) -> f64 {
        if problem.check_point(point).is_err() {
            return f64::INFINITY;
        }
        match self.error_with(problem, point, Prices::All, par) {
            error @ ..=Self::TOLERANCE => error,
            error => error.min(self.certify(problem, &mut point.clone(), par)),
        }
    }

    pub(super) fn certify(self, problem: &Problem, ray: &mut Point, par: Par) -> f64 {
        let prune = |ray: &mut Point| rays::prune_standard(problem, self == Self::Primal, ray, par);
        rays::verdict(ray, prune, |ray| {
            self.normalize(ray, self.gain(problem, ray));
            self.error_with(problem, ray, Prices::AsUsed, par)
        })
    }

    fn error_with(self, problem: &Problem, point: &Point, prices: Prices, par: Par) -> f64 {
        let norms = problem.constraints().norms();
        let per_unit_row = |values: &[f64]| -> Vec<f64> {
            values
                .iter()
                .zip(&norms)
                .map(|(v, &norm)| if norm > 0.0 { v / norm } else { 0.0 })
                .collect()
        };
        let defect = match self {
            Self::Primal => {
                let mut residual: Vec<f64> = point.z.iter().map(|z| -z).collect();
                problem.add_bound_slack(&mut residual, point);
                compensated::add_slack(problem, 0.0, &point.y, &mut residual);
                let defect = vector::norm(&residual)
                    + violations(problem.layout(), point, Side::Dual, par).largest;
                let turnover: f64 =
                    problem.rhs().iter().zip(&point.y).map(|(b, y)| (b * y).abs()).sum();
                let amounts = Vec::from_iter(point.y.iter().zip(&norms).map(|(y, norm)| y * norm));
                let size = rays::size(
                    vector::max_norm(&amounts),
                    problem.rhs().iter().copied().zip(amounts),
                );
                defect
                    * prices.unit(vector::max_norm(&per_unit_row(problem.rhs())), turnover / size)
            }
            Self::Dual => {
                let image = compensated::image(problem.constraints(), &point.x);
                let defect = vector::norm(&per_unit_row(&image))
                    + violations(problem.layout(), point, Side::Primal, par).largest;
                let curvature = problem
                    .quadratic_terms()
                    .iter()
                    .filter(|term| term.quadratic.norm() > 0.0)
                    .map(|term| {
                        let mut image = vec![0.0; term.range.len()];
                        term.quadratic.apply(&point.x[term.range()], &mut image, &mut vec![], par);
                        vector::norm(&image) / term.quadratic.norm()
                    });
                let priced = Vec::from_iter(problem.cost().triplets().map(
                    |Triplet { block, entry, .. }| {
                        let at = problem.layout().blocks()[block as usize]
                            .position(entry.row as usize, entry.col as usize);
                        (entry.multiplicity() * entry.value, point.x[at])
                    },
                ));
                let spent: f64 = priced.iter().map(|(c, x)| (c * x).abs()).sum();
                let size = rays::size(vector::norm(&point.x), priced.into_iter());
                (defect + curvature.sum::<f64>() + problem.bound_residual(&point.x, 0.0))
                    * prices.unit(problem.cost().norms()[0], spent / size)
            }
        };
        let gain = self.gain(problem, point);
        if gain > 0.0 && gain.is_finite() && defect.is_finite() {
            defect / gain
        } else {
            f64::INFINITY
        }
    }
}
