//! A crossover step in the eigenbasis of `X − σZ`, split by sign into the ranges of `X` and `Z`.
//!
//! There the linearized `Z X = 0` says that `Z` vanishes on the range of `X`, that `X` vanishes on
//! the range of `Z`, and that `Xᵢⱼ = −(xᵢ/zⱼ) Zᵢⱼ` between them. All three are `X = −K ∘ Z`, with weights
//! that are infinite, zero and `xᵢ/zⱼ`.

use super::{Step, direct};
use crate::newton::OrthogonalSystem;
use crate::newton::split::SplitSystem;
use qsdp_matrix::{Block, BlockKind, FactorError, Par, RotatedMap, dense, eigen, vector};
use qsdp_model::{Point, Problem};

/// Below this many flops a direct solve is the faster one.
const CHEAP: f64 = 2e9;

/// Above this many flops a direct solve is not tried.
const AFFORDABLE: f64 = 2e11;

const MAX_KRYLOV_STEPS: usize = 1000;

/// The Krylov solve gains this factor, as the step's own error is of the second order.
const KRYLOV_GAIN: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Solver {
    Direct,
    Krylov,
}

impl Solver {
    /// The solvers worth trying, fastest first.
    pub fn candidates(problem: &Problem) -> &'static [Self] {
        let (flops, bytes) = OrthogonalSystem::cost(problem);
        match flops {
            ..CHEAP => &[Self::Direct],
            ..AFFORDABLE if crate::check_memory(4.0 * bytes).is_ok() => &[Self::Krylov, Self::Direct],
            _ => &[Self::Krylov],
        }
    }
}

pub(crate) struct Eigenbasis<'a> {
    problem: &'a Problem,
    map: RotatedMap<'a>,
    solver: Solver,
    /// The `⟨X, Z⟩` to aim at, which keeps both a little inside the cone despite rounding.
    margin: f64,
}

impl<'a> Eigenbasis<'a> {
    pub fn supports(problem: &Problem) -> bool {
problem.is_linear() && !problem.rhs().is_empty() && problem.layout().blocks().iter().all(|block| matches!(block.kind(), BlockKind::Semidefinite | BlockKind::Nonnegative | BlockKind::Free))
}

pub fn new(problem: &'a Problem, solver: Solver, margin: f64, par: Par) -> Self {
        Self { problem, map: RotatedMap::new(problem.constraints(), par), solver, margin }
    }

    /// Sets the bases, and returns `1 ./ K`.
    fn split(&mut self, point: &Point) -> Result<Vec<f64>, FactorError> {
        let sigma = vector::norm(&point.x) / vector::norm(&point.z).max(f64::MIN_POSITIVE);
        let mut inverse_weights = vec![0.0; point.x.len()];
        for (index, block) in self.problem.layout().blocks().iter().enumerate() {
            let mut difference = point.x[block.range()].to_vec();
            vector::axpy(-sigma, &point.z[block.range()], &mut difference);
            let out = &mut inverse_weights[block.range()];
            let inverse = |a: f64, b: f64| if a.max(b) > 0.0 { a.min(b).min(0.0).abs() / (sigma * a.max(b)) } else { f64::INFINITY };
            if block.is_matrix() {
                let (values, basis) = eigen::eigenpairs(&difference, block.order(), self.map.par())?;
                self.map.set_basis(index, basis);
                dense::fill_from_pairs(out, &values, inverse);
            } else if block.kind() != BlockKind::Free {
                vector::update(out, &difference, Par::Seq, |_, value| inverse(value, value));
            }
        }
        Ok(inverse_weights)
    }

    pub fn step(&mut self, point: &mut Point) -> Result<Step, FactorError> {
        let (problem, n, par) = (self.problem, point.x.len(), self.map.par());
        let inverse_weights = self.split(point)?;
        let diagonal = || problem.layout().blocks().iter().filter(|block| block.kind() != BlockKind::Free).flat_map(|block: &Block| (0..block.order()).map(|i| block.position(i, i)));
        let [primal_margin, dual_margin] = [&point.z, &point.x].map(|other| 0.5 * self.margin / diagonal().map(|at| other[at].abs()).fold(f64::MIN_POSITIVE, |sum, value| sum + value));

        // Only changes pass through the rotations, so that X keeps its digits.
        let (mut change, mut rhs) = (point.x.clone(), self.slack(point));
        self.map.rotate_in(&mut change);
        self.map.rotate_in(&mut rhs);
        vector::update(&mut change, &inverse_weights, par, |x, inverse| if inverse == 0.0 { 0.0 } else { -x });
        for at in diagonal() {
            if inverse_weights[at] == 0.0 { rhs[at] -= dual_margin } else { change[at] += primal_margin }
        }
        let (mut residual, mut image) = (vec![0.0; point.y.len()], vec![0.0; point.y.len()]);
        problem.primal_residual(&mut residual, &point.x);
        self.map.apply(&mut image, &change);
        rhs.extend(residual.iter().zip(image).map(|(residual, image)| residual - image));

        let mut solution = vec![0.0; rhs.len()];
        let krylov_steps = match self.solver {
            Solver::Direct => {
                direct::solve(&mut self.map, &inverse_weights, &rhs, &mut solution);
                0
            }
            Solver::Krylov => self.iterate(&inverse_weights, &rhs, &mut solution)?,
        };
        vector::axpy(1.0, &solution[..n], &mut change);
        self.map.rotate_out(&mut change);
        vector::axpy(1.0, &change, &mut point.x);
        vector::axpy(1.0, &solution[n..], &mut point.y);
        point.z = self.slack(point);
        crate::state::clear_free(problem, &mut point.z);
        Ok(Step { krylov_steps, product_norm: None })
    }

    fn iterate(&mut self, inverse_weights: &[f64], rhs: &[f64], solution: &mut [f64]) -> Result<usize, FactorError> {
        let (mut system, mut first) = (SplitSystem::default(), None);
        system.prepare(&self.map, inverse_weights)?;
        let steps = system.solve(&mut self.map, rhs, solution, MAX_KRYLOV_STEPS, |errors| errors.scaled_norm() <= KRYLOV_GAIN * *first.get_or_insert(errors.scaled_norm()));
        if steps < MAX_KRYLOV_STEPS { Ok(steps) } else { Err(FactorError::NoConvergence) }
    }

    /// `C − Aᵀy`.
    fn slack(&self, point: &Point) -> Vec<f64> {
        let mut slack = vec![0.0; point.z.len()];
        self.problem.evaluate(point, &mut slack, &mut Default::default(), self.map.par());
        slack
    }
}
