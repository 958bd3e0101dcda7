//! The method of S. Burer and R. D. C. Monteiro, "A nonlinear programming algorithm for solving semidefinite
//! programs via low-rank factorization", on a manifold as in J. Wang and L. Hu, "Solving low-rank semidefinite
//! programs via manifold optimization".
//!
//! A sparse factorization of `Z + sI` bounds the dual's error by `s`, and finds the way out of a saddle point.

mod attempt;
mod manifold;
mod rank;
mod stack;
mod start;
mod trust_region;

pub(crate) use attempt::Factorization;

use crate::Progress;
use manifold::{Function, Iterate};
use qsdp_matrix::{FactorError, Par, ShiftedLdl, SparseLdl, tall, vector};
use qsdp_model::{FactoredPoint, Problem};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use stack::Stack;
use trust_region::Region;

/// Up to this order the rank starts at one vector register, and beyond it at two.
const NARROW_ORDER: usize = 200;

/// The trust-region steps, and the Krylov steps in them, between two looks at the dual.
const MAX_STEPS: usize = 25;
const MAX_KRYLOV_STEPS: usize = 3000;

/// The factor between the shifts that are tried.
const SHIFT_GROWTH: f64 = 4.0;

/// A shift of this many times the slope shows a saddle point.
const SADDLE: f64 = 20.0;

/// The multipliers move once the slope is this share of what the penalty pulls with.
const INNER_ACCURACY: f64 = 0.1;

/// The penalty grows by this factor unless the residual has shrunk by it.
const PENALTY_GROWTH: f64 = 3.0;

/// The low-rank method, for linear problems of semidefinite and nonnegative blocks.
pub struct LowRank<'a> {
    problem: &'a Problem,
    function: Function,
    iterate: Iterate,
    region: Region,
    shifted: ShiftedLdl,
    /// The last `s` for which `Z + sI` had a factor.
    shift: f64,
    tolerance: f64,
    /// The norm of the last residual.
    infeasibility: f64,
    random: ChaCha8Rng,
    progress: Progress,
}

impl<'a> LowRank<'a> {
    /// Whether all constraints fix sums of diagonal entries, each of which is in one. The method is at its best then.
    pub fn is_on_spheres(problem: &Problem) -> bool {
        let (map, order) = (
            problem.constraints(),
            problem.layout().blocks().iter().map(|block| block.order()).sum(),
        );
        FactoredPoint::suits(problem)
            && map.entry_count() == order
            && Stack::new(problem).penalized.is_empty()
    }

    /// The method for a relative gap of `tolerance`. `None` unless the problem [suits](FactoredPoint::suits) it, and
    /// the sparse factor of `Z` has at most `max_entries`.
    pub fn new(problem: &'a Problem, tolerance: f64, max_entries: usize, par: Par) -> Option<Self> {
        let stack = FactoredPoint::suits(problem).then(|| Stack::new(problem))?;
        let shifted = ShiftedLdl::analyze(&stack.pattern).ok()?;
        (shifted.analysis().entry_count() <= max_entries).then_some(())?;
        let (mut random, order) = (ChaCha8Rng::seed_from_u64(0), stack.order());
        let width = if order > NARROW_ORDER { 2 * tall::LANES } else { tall::LANES };
        let size = Some(vector::norm(&stack.cost)).filter(|size| size.is_normal()).unwrap_or(1.0);
        let reach = stack
            .penalized
            .iter()
            .fold((stack.spheres.len() as f64).sqrt(), |sum, row| sum.hypot(row.rhs));
        let penalty = size / if reach > 0.0 { reach } else { 1.0 };
        let function = Function { y: vec![0.0; stack.penalized.len()], penalty, stack, par };
        let iterate = function.at(start::rows(&function.stack, width, &mut random));
        let region = Region::around(&iterate);
        Some(Self {
            problem,
            function,
            iterate,
            region,
            shifted,
            shift: 0.0,
            tolerance,
            infeasibility: f64::INFINITY,
            random,
            progress: Progress::default(),
        })
    }

    /// What a typical solve costs, as [`Progress::flops`] counts it.
    pub fn typical_flops(&self) -> f64 {
        let analysis = self.shifted.analysis();
        let steps = 20.0 * (self.function.stack.order() as f64).sqrt();
        steps * self.rank() as f64 * self.function.column_flops() + 10.0 * factor_flops(analysis)
    }

    /// The number of columns of `V`.
    pub fn rank(&self) -> usize {
        self.function.width(&self.iterate.v)
    }

    /// `‖Z V‖ / ‖V‖`, which is about as large as the eigenvalues of `Z` that should be zero.
    fn slope(&self) -> f64 {
        vector::norm(&self.iterate.gradient) / vector::norm(&self.iterate.v).max(f64::MIN_POSITIVE)
    }

    /// The shift that takes half of the gap that is allowed.
    fn harmless_shift(&self) -> f64 {
        let value = self.iterate.value;
        0.5 * self.tolerance * self.problem.gap_unit(value, value).min(self.objective_unit())
            / self.trace()
    }

    fn trace(&self) -> f64 {
        vector::dot(&self.iterate.v, &self.iterate.v).max(1.0)
    }

    /// Twice the objective, or a hundredth of the largest cost.
    fn objective_unit(&self) -> f64 {
        let size = Some(vector::max_norm(&self.function.stack.cost))
            .filter(|&size| size > 0.0)
            .unwrap_or(1.0);
        2.0 * self.iterate.value.abs() + 1e-2 * size
    }

    /// The larger of the residual and of what the dual's error can hide, in a way that does not depend on the units of the data.
    pub fn relative_error(&self) -> f64 {
        let reach = self
            .function
            .stack
            .penalized
            .iter()
            .fold(0.0, |largest, row| row.rhs.abs().max(largest));
        let reach = if self.function.stack.spheres.is_empty() && reach > 0.0 {
            reach
        } else {
            reach.max(1.0)
        };
        (vector::norm(&self.iterate.residual) / reach)
            .max(self.shift * self.trace() / self.objective_unit())
    }

    fn is_definite(
        &mut self,
        shift: f64,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<bool, FactorError> {
        self.progress.flops += factor_flops(self.shifted.analysis());
        self.shifted.is_definite_unless(should_stop, &self.iterate.slack, shift, self.function.par)
    }

    /// Finds a shift that makes `Z` definite, and that is no larger than the slope explains or than it needs to be.
    fn bound_dual_error(&mut self, should_stop: &dyn Fn() -> bool) -> Result<(), FactorError> {
        let least = (self.slope() / SHIFT_GROWTH).max(self.harmless_shift()).max(f64::MIN_POSITIVE);
        let (mut shift, last) = (least, self.shift);
        // A saddle point keeps most of its shift, so the search skips to near the last one.
        if !self.is_definite(shift, should_stop)? {
            shift = (SHIFT_GROWTH * shift).max(last / SHIFT_GROWTH);
            if self.is_definite(shift, should_stop)? {
                while shift > SHIFT_GROWTH * least
                    && self.is_definite(shift / SHIFT_GROWTH, should_stop)?
                {
                    shift /= SHIFT_GROWTH;
                }
            } else {
                shift *= SHIFT_GROWTH;
                while shift.is_finite() && !self.is_definite(shift, should_stop)? {
                    shift *= SHIFT_GROWTH;
                }
            }
        }
        self.shift = shift;
        if shift.is_finite() { Ok(()) } else { Err(FactorError::NotPositiveDefinite) }
    }

    /// Takes trust-region steps until the slope is at most `goal`, or for a while.
    fn minimize(&mut self, goal: f64, should_stop: &dyn Fn() -> bool) {
        self.progress.krylov_steps = 0;
        for _ in 0..MAX_STEPS {
            let steps = self.region.step(&self.function, &mut self.iterate, should_stop);
            self.progress.krylov_steps += steps;
            self.progress.flops +=
                ((steps + 3) * self.rank()) as f64 * self.function.column_flops();
            if self.slope() <= goal
                || self.progress.krylov_steps >= MAX_KRYLOV_STEPS
                || should_stop()
            {
                break;
            }
        }
    }

    /// Gains about a digit, after moving to another rank or to the next multipliers if need be.
    ///
    /// # Errors
    /// If the sparse factorization of the slack does not fit in memory, or fails because the iterate is not finite or
    /// `should_stop` says so.
    pub fn advance(&mut self, should_stop: &dyn Fn() -> bool) -> Result<Progress, FactorError> {
        // New columns start so small that the slope they add is gone before they have grown.
        let mut slope = self.slope();
        if self.shift > (SADDLE * self.slope()).max(2.0 * self.harmless_shift()) {
            self.escape(should_stop)?;
        } else if !self.function.y.is_empty() && self.shift > 0.0 {
            self.move_multipliers();
            slope = self.slope();
        }
        self.minimize(0.1 * slope, should_stop);
        self.bound_dual_error(should_stop)?;
        let (Iterate { value, residual, multipliers, .. }, stack) =
            (&self.iterate, &self.function.stack);
        let (y, sign) = (self.function.next_y(residual), self.problem.sense().sign());
        let on_spheres = multipliers.iter().sum::<f64>() - self.shift * stack.spheres.len() as f64;
        let unscaled: Vec<f64> =
            residual.iter().zip(&stack.penalized).map(|(r, row)| r * row.scale).collect();
        self.progress.primal_objective = sign
            * (value + 0.5 * (vector::dot(&self.function.y, residual) + vector::dot(&y, residual)));
        self.progress.dual_objective = sign * (on_spheres + self.function.rhs_product(&y));
        self.progress.primal_residual = vector::norm(&unscaled);
        self.progress.dual_residual = self.shift;
        Ok(self.progress)
    }

    fn escape(&mut self, should_stop: &dyn Fn() -> bool) -> Result<(), FactorError> {
        // The smallest eigenvalue is beyond a quarter of the shift; two bisections bring that to two thirds.
        for share in [0.5, 0.5_f64.sqrt()] {
            self.shift *=
                if self.is_definite(share * self.shift, should_stop)? { share } else { 1.0 };
        }
        let mut factor = self.shifted.factor_unless(
            should_stop,
            &self.iterate.slack,
            self.shift,
            self.function.par,
        )?;
        self.iterate = rank::escape(&self.function, &self.iterate, &mut factor, &mut self.random);
        self.region = Region::around(&self.iterate);
        Ok(())
    }

    fn move_multipliers(&mut self) {
        let (infeasibility, size) =
            (vector::norm(&self.iterate.residual), vector::norm(&self.iterate.v));
        let pull = self.function.penalty * infeasibility / size;
        if self.slope() > INNER_ACCURACY * pull.max(self.harmless_shift()) {
            return;
        }
        self.function.y = self.function.next_y(&self.iterate.residual);
        if PENALTY_GROWTH * infeasibility
            > std::mem::replace(&mut self.infeasibility, infeasibility)
        {
            self.function.penalty *= PENALTY_GROWTH;
        }
        self.iterate = self.function.at(std::mem::take(&mut self.iterate.v));
        self.region = Region::around(&self.iterate);
    }

    /// The last iterate. The multipliers of the spheres are lowered by the shift, which brings `Z` into its cone
    /// where every row is on one.
    pub fn point(&self) -> FactoredPoint {
        let (Iterate { v, residual, multipliers, slack, .. }, stack) =
            (&self.iterate, &self.function.stack);
        let (sign, rhs) = (self.problem.sense().sign(), self.problem.rhs());
        let (mut y, mut slack, mut rows) = (vec![0.0; rhs.len()], slack.clone(), v.clone());
        for (&index, multiplier) in stack.spheres.iter().zip(multipliers) {
            y[index] = sign * (multiplier - self.shift) / rhs[index];
        }
        for (row, own) in stack.penalized.iter().zip(self.function.next_y(residual)) {
            y[row.index] = sign * own / row.scale;
        }
        for (i, row) in rows.chunks_exact_mut(self.rank()).enumerate() {
            vector::scale(stack.scales[i], row);
            slack[stack.diagonal[i]] +=
                if stack.sphere_of[i] < stack.spheres.len() { self.shift } else { 0.0 };
        }
        FactoredPoint { rows, y, slack: stack.slack(self.problem, &slack) }
    }
}

fn factor_flops(analysis: &SparseLdl) -> f64 {
    4.0 * analysis.flops() + 400.0 * analysis.entry_count() as f64
}
