//! The method of Doan, Kruk and Wolkowicz, "A robust algorithm for semidefinite programming".
//!
//! With `ΔX` in a basis of the null space of `A`, and `ΔZ` in the range of `Aᵀ`, what is left of the
//! optimality conditions is `Z X = μ I`: more equations than unknowns, solved by least squares.

mod jacobian;
mod null_space;
mod rows;
mod scaling;
mod theta;

use crate::crossover::Step;
use crate::newton::gram::Gram;
use crate::path::Advance;
use crate::start::add_identity;
use crate::state::Direction;
use crate::{ColumnScaling, LinearSolver, Settings, SolveError, check_memory};
use jacobian::{Jacobian, add_product};
use qsdp_cones::HasCone;
use qsdp_driver::Budget;
use qsdp_krylov::{Lsmr, Lsqr, Options, Progress, Stats, Stop};
use qsdp_matrix::{ConstraintMap, FactorError, svec, vector};
use qsdp_model::{Point, Problem};
use rows::{Rows, Storage};

/// The errors at which the crossover is tried.
pub(crate) const HANDOVERS: [f64; 3] = [1e-3, 1e-6, 1e-9];

/// The share of the way to the boundary that a step takes.
const STEP_FRACTION: f64 = 0.95;

/// The range of the factor by which `μ` is asked to fall, and the first.
const CENTERING: (f64, f64) = (0.05, 0.8);
const FIRST_CENTERING: f64 = 0.3;

/// The relative tolerances of the least-squares solves: inside the cone while the steps are long, and otherwise.
const LOOSE_TOLERANCE: f64 = 1e-4;
const TIGHT_TOLERANCE: f64 = 1e-8;

/// A loose solve misses the directions that the Jacobian almost annihilates. Without a primal interior (gpp,
/// hinf) the dual must run out along one, or the steps shrink to nothing. A step this short is the first sign.
const SHORT_STEP: f64 = 0.3;

/// Where the solution is not unique, the Jacobian is singular, and damping keeps the full steps short. Within
/// this range it follows the relative residual, or it would slow the steps where `X + Z` is almost singular.
/// Yamashita and Fukushima, "On the rate of convergence of the Levenberg-Marquardt method".
const CROSSOVER_DAMPING: (f64, f64) = (1e-8, 1e-6);

/// The paper's limit is `5n(n + 1)` steps.
const STEPS_PER_UNKNOWN: usize = 10;

/// A solve that runs out of steps still gives an inexact Newton direction if it leaves this share of the residual.
const FORCING: f64 = 0.5;

/// The two dense blocks are chosen up to this many unknowns. Beyond, solving with them costs more
/// than the steps that they save.
const TWO_BLOCK_LIMIT: usize = 2000;

pub(crate) struct GaussNewton<'a> {
    problem: &'a Problem,
    /// A basis of the null space of `A`, as the rows of a map.
    basis: ConstraintMap,
    /// Of the basis and of `A`.
    storage: [Storage; 2],
    /// The centre of each row of both maps, if the problem is that of a theta number.
    stars: Option<theta::Stars>,
    gram: Gram,
    scaling: ColumnScaling,
    solver: LinearSolver,
    budget: Budget<'a>,
}

impl<'a> GaussNewton<'a> {
    pub fn new(
        problem: &'a Problem,
        settings: &Settings,
        budget: Budget<'a>,
    ) -> Result<Self, SolveError> {
        let (map, unknowns) = (problem.constraints(), svec::dimension(problem.layout()));
        let mut cones = problem.layout().blocks().iter().map(HasCone::abilities);
        if !cones.all(|cone| cone.has_eigenbasis && cone.has_barrier) {
            return Err(SolveError::Unsupported("the method gauss-newton supports semidefinite and nonnegative blocks only; use auto".into()));
        }
        let squared = |order: usize| 8.0 * (order as f64).powi(2);
        check_memory(squared(map.count()) + 200.0 * unknowns as f64)?;
        let gram = Gram::new(map, budget.par).map_err(|_| {
            SolveError::Unsupported("the constraints are too large for double precision".into())
        })?;
        let (basis, echelon, stars) =
            match theta::recognize(map).filter(|_| !settings.generic_basis) {
                Some((basis, stars)) => (basis, None, Some(stars)),
                None => {
                    let (basis, echelon) = null_space::basis(map, &gram.dependent)?;
                    (basis, Some(echelon), None)
                }
            };
        let scaling = match settings.column_scaling {
            ColumnScaling::Auto if unknowns <= TWO_BLOCK_LIMIT => ColumnScaling::TwoBlock,
            ColumnScaling::Auto if stars.is_some() => ColumnScaling::MultiBlock,
            ColumnScaling::Auto => ColumnScaling::Diagonal,
            ColumnScaling::MultiBlock if stars.is_none() => {
                return Err(SolveError::Unsupported(
                    "the multi-block preconditioner is for theta numbers only, with their own basis".into(),
                ));
            }
            chosen => chosen,
        };
        if scaling == ColumnScaling::TwoBlock {
            check_memory(2.0 * squared(map.count()) + squared(basis.count()) + squared(unknowns))?;
        }
        let solver = if settings.linear_solver == LinearSolver::Lsqr {
            LinearSolver::Lsqr
        } else {
            LinearSolver::Lsmr
        };
        let storage = [Storage::fastest(&basis, echelon), Storage::fastest(map, None)];
        Ok(Self { problem, basis, storage, stars, gram, scaling, solver, budget })
    }

    /// Steps inside the cone.
    pub fn damped_steps(&self) -> Advance<'_> {
        let version = if self.stars.is_some() { " for a theta number" } else { "" };
        self.budget.note(&format!(
            "Gauss-Newton{version}; null space with {} entries; {} with the preconditioner {}",
            self.basis.entry_count(),
            self.solver,
            self.scaling
        ));
        let mut tolerance = LOOSE_TOLERANCE;
        Box::new(move |state| {
            state.update_scaling()?;
            let centering = match state.iteration {
                0 => FIRST_CENTERING,
                _ => (1.0 - state.steps.min()).clamp(CENTERING.0, CENTERING.1),
            };
            let (direction, krylov_steps) =
                self.direction(&state.point, centering * state.mu(), tolerance)?;
            state.krylov_steps += krylov_steps;

            let mut direction = Direction::from(direction);
            let longest = state.max_steps(&direction, STEP_FRACTION.recip(), 0.01);
            state.advance(&mut direction, longest.map(|step| (STEP_FRACTION * step).min(1.0)))?;
            if state.steps.min() < SHORT_STEP {
                tolerance = TIGHT_TOLERANCE;
            }
            Ok(())
        })
    }

    /// A full step towards `Z X = 0`.
    pub fn full_step(&self, point: &mut Point) -> Result<Step, FactorError> {
        let (direction, krylov_steps) = self.direction(point, 0.0, TIGHT_TOLERANCE)?;
        for (values, change) in
            [(&mut point.x, direction.x), (&mut point.y, direction.y), (&mut point.z, direction.z)]
        {
            vector::axpy(1.0, &change, values);
        }
        let mut product = vec![0.0; point.x.len()];
        add_product(self.problem.layout(), &mut product, 1.0, &point.z, &point.x, self.budget.par);
        let size = (vector::norm(&point.x) * vector::norm(&point.z)).max(f64::MIN_POSITIVE);
        Ok(Step { krylov_steps, product_norm: vector::norm(&product) / size })
    }

    /// The least-squares solution of (2.11), and the Krylov steps that it took.
    fn direction(
        &self,
        point: &Point,
        mu: f64,
        tolerance: f64,
    ) -> Result<(Point, usize), FactorError> {
        let (problem, layout, par) = (self.problem, self.problem.layout(), self.budget.par);
        let (mut direction, mut residual) = (Point::zeros(problem), vec![0.0; point.y.len()]);
        problem.primal_residual(&point.x, &mut residual);
        self.gram.project(problem.constraints(), &residual, &mut direction.x);
        problem.evaluate(point, &mut direction.z, &mut Default::default(), par);
        let mut rhs = vec![0.0; point.x.len()];
        layout.blocks().iter().for_each(|block| add_identity(block, mu, &mut rhs));
        add_product(layout, &mut rhs, -1.0, &direction.z, &point.x, par);
        add_product(layout, &mut rhs, -1.0, &point.z, &direction.x, par);
        vector::axpy(-1.0, &point.z, &mut direction.z);

        let (least, most) = if mu > 0.0 { (0.0, 0.0) } else { CROSSOVER_DAMPING };
        let residual = vector::norm(&rhs) / (vector::norm(&point.x) * vector::norm(&point.z));
        let maps = [&self.basis, problem.constraints()];
        let scaling = scaling::build(self.scaling, maps, self.stars.as_ref(), point, most, par)?;
        let maps = [0, 1].map(|side| Rows::new(maps[side], &self.storage[side]));
        let (jacobian, mut solution) =
            (Jacobian::new(maps, point, par), vec![0.0; self.basis.count() + point.y.len()]);
        let mut rule =
            |progress: &Progress<'_, f64>| progress.steps % 64 == 63 && self.budget.should_stop();
        // A step with two dense blocks costs as much as a pass over the whole basis. In exact arithmetic
        // it ends within twice as many steps as the smaller block has columns.
        let kept_vectors = if self.scaling == ColumnScaling::TwoBlock { solution.len() } else { 0 };
        let options = Options::new()
            .confirm(false)
            .relative_tolerance(tolerance)
            .damping(residual.min(most).max(least))
            .max_steps(STEPS_PER_UNKNOWN * solution.len())
            .reorthogonalize(kept_vectors)
            .stop_when(&mut rule);
        let stats = match self.solver {
            LinearSolver::Lsqr => {
                Lsqr::new().solve(jacobian, scaling, &rhs, &mut solution, options)
            }
            _ => Lsmr::new().solve(jacobian, scaling, &rhs, &mut solution, options),
        };
        let is_usable = |stats: &Stats<f64>| match stats.stop {
            Stop::Converged | Stop::LeastSquares => true,
            Stop::StepLimit => stats.residual_norm <= FORCING * vector::norm(&rhs),
            _ => false,
        };
        let steps = stats.ok().filter(is_usable).ok_or(FactorError::NoConvergence)?.steps;
        direction.y = solution.split_off(self.basis.count());
        self.basis.add_adjoint(1.0, &solution, &mut direction.x);
        problem.constraints().add_adjoint(-1.0, &direction.y, &mut direction.z);
        Ok((direction, steps))
    }
}
