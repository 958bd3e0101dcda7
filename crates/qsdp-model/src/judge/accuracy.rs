//! The DIMACS errors of a point of the standard form.

use super::compensated::{self, Sum};
use super::local;
use crate::error::ModelError;
use crate::point::Point;
use crate::problem::Problem;
use qsdp_cones::{Cone, Side};
use qsdp_matrix::{Layout, Par, parallel, vector};

/// The objective values and the six DIMACS errors of a point.
///
/// H. D. Mittelmann, "An independent benchmarking of SDP and SOCP solvers".
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Accuracy {
    /// The primal objective.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::null_as_nan::real"))]
    pub primal_objective: f64,
    /// The dual objective.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::null_as_nan::real"))]
    pub dual_objective: f64,
    /// In order: primal residual, primal cone violation, dual residual, dual cone violation,
    /// difference of the objectives, and `⟨X, Z⟩`, each relative. The last two have signs.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::null_as_nan::reals"))]
    pub dimacs: [f64; 6],
    /// The worst residual or cone violation of a standard form, relative to the terms of its own row or block
    /// and not to the largest datum. The errors of an inequality form are all of that kind; there a solver
    /// enters the error of the presolved problem, as far as rounding may hide it.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::null_as_nan::real"))]
    pub local_error: f64,
    /// How much of the last two errors of an inequality form the rounding of the point alone can cause. That much
    /// has been taken off them.
    #[cfg_attr(feature = "serde", serde(deserialize_with = "crate::null_as_nan::real"))]
    pub rounding: f64,
}

/// What a point leaves of the conditions of optimality, as an arithmetic with more digits found it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Residuals {
    /// `b − A(X)`.
    pub primal: Vec<f64>,
    /// `‖X + V − U‖` over all upper bounds.
    pub bounds: f64,
    /// The `Z` that dual feasibility asks for, less that of the point.
    pub dual: Vec<f64>,
    /// How far each block of `X`, and of `Z`, lies outside its cone.
    pub violations: [Vec<f64>; 2],
    /// The primal and the dual objective.
    pub objectives: [f64; 2],
    /// The first of them less the second.
    pub difference: f64,
    /// `⟨X, Z⟩`.
    pub product: f64,
}

impl Accuracy {
    /// Measures any point of `problem`. The linear sums are compensated, so that errors far below the
    /// rounding of their terms are still right.
    ///
    /// ```
    /// use qsdp_model::{Accuracy, Par, Point, Problem};
    ///
    /// // min x with x = 1 and x ≥ 0, and the answer of some other solver.
    /// let mut builder = Problem::minimize();
    /// let x = builder.nonnegative(1);
    /// builder.objective([x.element(0, 1.0)]);
    /// builder.constraint([x.element(0, 1.0)], 1.0);
    /// let point = Point { x: vec![1.002], y: vec![1.0], z: vec![0.0] };
    /// let accuracy = Accuracy::measure(&builder.build()?, &point, Par::Seq)?;
    /// assert!((accuracy.dimacs[0] - 0.001).abs() < 1e-12);
    /// # Ok::<(), qsdp_model::ModelError>(())
    /// ```
    ///
    /// # Errors
    /// As [`Problem::check_point`].
    pub fn measure(problem: &Problem, point: &Point, par: Par) -> Result<Self, ModelError> {
        problem.check_point(point)?;
        Ok(Self::of(problem, point, true, par))
    }

    pub(super) fn of(problem: &Problem, point: &Point, with_dual_cone: bool, par: Par) -> Self {
        let (layout, sign) = (problem.layout(), problem.sense().sign());
        let mut dual_residual: Vec<f64> = point.z.iter().map(|z| -z).collect();
        let further = problem.add_nonlinear_slack(point, &mut dual_residual, par);
        compensated::add_slack(problem, 1.0, &point.y, &mut dual_residual);
        let dual_norm =
            layout.blocks().iter().map(|block| vector::norm(&dual_residual[block.range()])).sum();
        let absorbed = problem.absorbed_gap(&point.x, &dual_residual);
        let mut local_error = local::of_blocks(problem, point, &dual_residual);
        drop(dual_residual);

        let mut sums: Vec<Sum> = problem.rhs().iter().map(|b| Sum::new(-b)).collect();
        compensated::add_image(problem.constraints(), &point.x, &mut sums);
        let residual: Vec<f64> = sums.into_iter().map(Sum::value).collect();
        let primal_norm = vector::norm(&residual).hypot(problem.bound_residual(&point.x, 1.0));
        let largest = vector::max_norm(&point.x);
        let roots = |index: usize| local::roots(&layout.blocks()[index], &point.x, largest);
        local_error = local_error.max(local::of_rows(problem, &residual, roots));

        let mut linear = [Sum::new(further.primal)];
        compensated::add_image(problem.cost(), &point.x, &mut linear);
        let primal_objective = linear[0].value();
        let dual_objective =
            vector::accurate_dot(problem.rhs(), &point.y) + further.dual + sign * absorbed;

        let (primal, dual) = parallel::join(
            parallel::for_entries(par, point.x.len()),
            || violations(layout, point, Side::Primal, par),
            || with_dual_cone.then(|| violations(layout, point, Side::Dual, par)),
        );
        let dual = dual.unwrap_or_default();
        let accuracy = Self::relative(
            problem,
            [primal_objective, dual_objective],
            [primal_norm, primal.largest, dual_norm, dual.largest],
            vector::accurate_dot(&point.x, &point.z),
        );
        Self { local_error: local_error.max(primal.local).max(dual.local), ..accuracy }
    }

    /// The errors of a point with these `residuals`. `rounded` is that point in double precision.
    ///
    /// # Panics
    /// If the dimensions are not those of `problem`.
    pub fn from_residuals(problem: &Problem, rounded: &Point, residuals: &Residuals) -> Self {
        let Residuals { primal, dual, objectives, .. } = residuals;
        let (blocks, largest) = (problem.layout().blocks(), vector::max_norm(&rounded.x));
        let [on_x, on_z] = [(0, &rounded.x), (1, &rounded.z)].map(|(side, flat)| {
            Violations::of(problem.layout(), flat, |index, _, _| residuals.violations[side][index])
        });
        let primal_norm = vector::norm(primal).hypot(residuals.bounds);
        let dual_norm = blocks.iter().map(|block| vector::norm(&dual[block.range()])).sum();
        let sizes = [primal_norm, on_x.largest, dual_norm, on_z.largest];
        let mut accuracy = Self::relative(problem, *objectives, sizes, residuals.product);
        let gap_unit = problem.gap_unit(objectives[0], objectives[1]);
        accuracy.dimacs[4] = problem.sense().sign() * residuals.difference / gap_unit;
        let roots = |index: usize| local::roots(&blocks[index], &rounded.x, largest);
        let of_rows = local::of_rows(problem, primal, roots);
        let of_blocks = local::of_blocks(problem, rounded, dual);
        Self { local_error: of_rows.max(of_blocks).max(on_x.local).max(on_z.local), ..accuracy }
    }

    /// From the sizes of the four violations, and `⟨X, Z⟩`.
    pub(super) fn relative(
        problem: &Problem,
        [primal_objective, dual_objective]: [f64; 2],
        [primal_norm, primal_violation, dual_norm, dual_violation]: [f64; 4],
        product: f64,
    ) -> Self {
        let (primal_unit, dual_unit) = (problem.primal_unit(), problem.dual_unit());
        let gap_unit = problem.gap_unit(primal_objective, dual_objective);
        let dimacs = [
            primal_norm / primal_unit,
            primal_violation / primal_unit,
            dual_norm / dual_unit,
            dual_violation / dual_unit,
            problem.sense().sign() * (primal_objective - dual_objective) / gap_unit,
            product / gap_unit,
        ];
        Self { primal_objective, dual_objective, dimacs, ..Self::default() }
    }

    /// The largest of the six errors in magnitude; infinite if one is not a number.
    pub fn worst(&self) -> f64 {
        let magnitude = |error: &f64| if error.is_nan() { f64::INFINITY } else { error.abs() };
        self.dimacs.iter().map(magnitude).fold(0.0, f64::max)
    }

    /// What must be within the tolerance for a point to be optimal: the [worst](Self::worst) of the six, or the
    /// [local error](Self::local_error).
    pub fn error(&self) -> f64 {
        self.worst().max(self.local_error)
    }
}

impl Problem {
    /// What the dual objective gains by [a copy of `X`](crate::ProblemBuilder::lagrangian_dual).
    fn absorbed_gap(&self, x: &[f64], residual: &[f64]) -> f64 {
        let mut gain = 0.0;
        for term in self.quadratics.iter().filter(|_| self.has_lagrangian_dual) {
            for (at, weight) in term.range().zip(term.quadratic.separable_weights(term.range.len()))
            {
                if residual[at].abs() < weight {
                    gain += residual[at] * (x[at] - 0.5 * residual[at] / weight);
                }
            }
        }
        gain
    }

    /// The `Z` of a linear problem that belongs to `y`, with each entry rounded once.
    pub fn nearest_slack(&self, y: &[f64]) -> Vec<f64> {
        let mut slack = vec![0.0; self.layout().dimension()];
        compensated::add_slack(self, 1.0, y, &mut slack);
        slack
    }
}

/// `max(0, −λmin)` over all blocks.
#[derive(Default)]
pub(super) struct Violations {
    pub largest: f64,
    /// With each over one plus the largest entry of its cone.
    local: f64,
}

impl Violations {
    /// `outside` gives that of a block, from its index, its cone and its values.
    fn of(layout: &Layout, flat: &[f64], outside: impl Fn(usize, Cone, &[f64]) -> f64) -> Self {
        let mut found = Self::default();
        for (index, block) in layout.blocks().iter().enumerate() {
            let (cone, values) = (Cone::of(block.kind()), &flat[block.range()]);
            let outside = outside(index, cone, values);
            if outside > 0.0 {
                let size = if cone.is_scalar() { outside } else { vector::max_norm(values) };
                found.largest = found.largest.max(outside);
                found.local = found.local.max(outside / (1.0 + size));
            }
        }
        found
    }
}

pub(super) fn violations(layout: &Layout, point: &Point, side: Side, par: Par) -> Violations {
    let [flat, other] =
        if side == Side::Primal { [&point.x, &point.z] } else { [&point.z, &point.x] };
    Violations::of(layout, flat, |index, cone, values| {
        let other = other.get(layout.blocks()[index].range()).unwrap_or_default();
        cone.violation_beside(values, side, other, par)
    })
}
