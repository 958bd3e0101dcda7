//! The start, the stopping tests and the confirmation that all solvers share.
//!
//! A solve is a sequence of cycles, each of which starts from the true residual `b − A x` and then updates it by
//! recurrence. Rounding makes the two drift apart, so a success counts only at the start of a cycle.

use crate::vector::norm;
use crate::{Options, Progress, Stats, Stop};
use num_traits::Float;
use qsdp_linop::{LinearOperator, Preconditioner, ShapeError};

/// The history is reserved at once up to this many steps.
const RESERVED_HISTORY: usize = 1 << 16;

/// So many cycles may fail to halve the true residual.
const MAX_FUTILE_CYCLES: usize = 2;

/// An operator counts as singular beyond this condition number, or beyond `1 / ε` if that is less.
const SINGULAR_CONDITION: f64 = 1e12;

pub(crate) struct Monitor<'a, T> {
    pub options: Options<'a, T>,
    max_steps: usize,
    rhs_norm: T,
    goal: T,
    /// What `goal` is in the norm of the recurrence.
    cycle_goal: T,
    steps: usize,
    /// The steps before this cycle, and the true residual norm then.
    cycle_start: (usize, T),
    /// What the last cycle claimed.
    claim: Option<Stop>,
    futile_cycles: usize,
    /// Whether `check` has seen the present iterate.
    is_checked: bool,
    residual_norm: T,
    /// A lower bound on the norm of the operator.
    operator_norm: T,
    history: Vec<T>,
}

impl<'a, T: Float> Monitor<'a, T> {
    /// Checks the shapes, applies the choice of start to `x`, and sets `residual = b − A x`.
    pub fn start(
        (a, m): (&mut impl LinearOperator<T>, &impl Preconditioner<T>),
        (b, x): (&[T], &mut [T]),
        residual: &mut Vec<T>,
        options: Options<'a, T>,
    ) -> Result<Self, ShapeError> {
        let (rows, cols) = a.shape();
        ShapeError::check("the length of b", rows, b.len())?;
        ShapeError::check("the length of x", cols, x.len())?;
        ShapeError::check("the order of the preconditioner", cols, m.order().unwrap_or(cols))?;
        let rhs_norm = norm(b);
        // With b = 0 the solution is zero, which no relative test would find from elsewhere.
        let true_norm = if options.warm_start && !rhs_norm.is_zero() {
            true_residual(a, (b, x), options.damping, residual)
        } else {
            x.fill(T::zero());
            residual.clear();
            residual.extend_from_slice(b);
            rhs_norm
        };
        let max_steps = options.max_steps.unwrap_or(cols.saturating_mul(10));
        let reserved = if options.history { max_steps.min(RESERVED_HISTORY) + 1 } else { 0 };
        let goal = options.absolute_tolerance.max(options.relative_tolerance * rhs_norm);
        Ok(Self {
            options,
            max_steps,
            rhs_norm,
            goal,
            cycle_goal: goal,
            steps: 0,
            cycle_start: (0, true_norm),
            claim: None,
            futile_cycles: 0,
            is_checked: false,
            residual_norm: T::nan(),
            operator_norm: T::zero(),
            history: Vec::with_capacity(reserved),
        })
    }

    /// [`Self::start`] for the solvers of square systems, which take no damping.
    pub fn start_square(
        (a, m): (&mut impl LinearOperator<T>, &impl Preconditioner<T>),
        vectors: (&[T], &mut [T]),
        residual: &mut Vec<T>,
        options: Options<'a, T>,
    ) -> Result<Self, ShapeError> {
        ShapeError::check("the column count of a square operator", a.shape().0, a.shape().1)?;
        Self::start((a, m), vectors, residual, options.damping(T::zero()))
    }

    fn is_at_cycle_start(&self) -> bool {
        self.steps == self.cycle_start.0
    }

    /// Records the start of a cycle or a step, and says whether to stop.
    pub fn check(&mut self, x: &[T], residual_norm: T, residual: Option<&[T]>) -> Option<Stop> {
        if std::mem::replace(&mut self.is_checked, true) {
            self.steps += 1;
        }
        self.residual_norm = residual_norm;
        if self.options.history {
            self.history.truncate(self.steps);
            self.history.push(residual_norm);
        }
        if !residual_norm.is_finite() {
            return Some(Stop::NotFinite);
        }
        let is_converged = if self.is_at_cycle_start() {
            // After a false claim the aim is lower, so that the next one is not false by a hair.
            let caution = if self.claim.is_some() { half() } else { T::one() };
            self.cycle_goal = caution * self.goal * (residual_norm / self.cycle_start.1);
            self.cycle_start.1 <= self.goal
        } else {
            residual_norm <= self.cycle_goal
        };
        let progress = Progress { steps: self.steps, x, residual_norm, residual };
        let by_rule = self.options.rule.as_mut().is_some_and(|rule| rule(&progress));
        let is_confirming = self.is_at_cycle_start() && self.claim == Some(Stop::LeastSquares);
        let reasons = [
            (is_converged, Stop::Converged),
            (by_rule, Stop::Rule),
            (self.steps >= self.max_steps && !is_confirming, Stop::StepLimit),
        ];
        reasons.into_iter().find_map(|(holds, stop)| holds.then_some(stop))
    }

    /// Stops if `ratio = ‖Aᵀr‖ / ‖r‖` is small against `‖A‖`.
    ///
    /// If `A` is merely ill-conditioned, that holds long before `r` is small. So where `r` could become zero,
    /// `singular_value`, a bound on the least one of `A`, must also be rounding error.
    pub fn check_stationary(
        &mut self,
        ratio: T,
        singular_value: T,
        operator_norm: T,
    ) -> Option<Stop> {
        self.operator_norm = self.operator_norm.max(operator_norm);
        let level = self.options.relative_tolerance.max(T::epsilon()) * self.operator_norm;
        let is_stationary = if self.is_at_cycle_start() && self.claim == Some(Stop::LeastSquares) {
            // The rounding error of a true residual is relative to b.
            ratio <= level * (self.rhs_norm / self.cycle_start.1).max(T::one())
        } else {
            let least = T::from(SINGULAR_CONDITION.recip()).unwrap_or(T::zero()).max(T::epsilon());
            let is_singular = singular_value <= least * self.operator_norm;
            ratio <= level && (is_singular || !self.options.confirms)
        };
        let limit = (self.steps >= self.max_steps).then_some(Stop::StepLimit);
        is_stationary.then_some(Stop::LeastSquares).or(limit)
    }

    /// Begins a cycle at `x`, with `residual = b − A x`.
    pub fn restart(
        &mut self,
        a: &mut impl LinearOperator<T>,
        vectors: (&[T], &[T]),
        residual: &mut Vec<T>,
    ) {
        self.cycle_start = (self.steps, true_residual(a, vectors, self.options.damping, residual));
        self.is_checked = false;
    }

    /// The end of the solve, after a cycle that ended with `stop`. `None` if another cycle must confirm a success or
    /// go on from a false one; it has then [begun](Self::restart).
    pub fn conclude(
        &mut self,
        mut stop: Stop,
        a: &mut impl LinearOperator<T>,
        vectors: (&[T], &[T]),
        residual: &mut Vec<T>,
    ) -> Option<Stats<T>> {
        let is_claim = matches!(stop, Stop::Converged | Stop::LeastSquares);
        if is_claim && self.options.confirms && !self.is_at_cycle_start() {
            let before = self.cycle_start.1;
            let noise = rounded_residual(a, vectors, residual);
            self.restart(a, vectors, residual);
            let after = self.cycle_start.1;
            self.futile_cycles += usize::from(after > half::<T>() * before && after > self.goal);
            self.claim = Some(stop);
            let is_luck = after <= self.goal
                && half::<T>() * noise > self.goal + T::epsilon() * self.rhs_norm;
            if self.futile_cycles <= MAX_FUTILE_CYCLES && !is_luck {
                return None;
            }
            stop = Stop::Stagnated;
            self.residual_norm = if is_luck { noise } else { after };
        }
        let history = std::mem::take(&mut self.history);
        Some(Stats { stop, steps: self.steps, residual_norm: self.residual_norm, history })
    }
}

fn half<T: Float>() -> T {
    (T::one() + T::one()).recip()
}

/// Sets `residual = b − A x`, and returns its norm with the damping term.
fn true_residual<T: Float>(
    a: &mut impl LinearOperator<T>,
    (b, x): (&[T], &[T]),
    damping: T,
    residual: &mut Vec<T>,
) -> T {
    residual.resize(b.len(), T::zero());
    a.apply(x, residual);
    crate::vector::update(residual, b, |image, b| b - image);
    if damping.is_zero() { norm(residual) } else { norm(residual).hypot(damping * norm(x)) }
}

/// `‖b − A(c x) / c‖` for `c = 1/√2`, which rounds differently. With data of few digits, a product can round to `b` exactly, though
/// the true residual is as large as its rounding error.
fn rounded_residual<T: Float>(
    a: &mut impl LinearOperator<T>,
    (b, x): (&[T], &[T]),
    work: &mut Vec<T>,
) -> T {
    let share = half::<T>().sqrt();
    work.resize(b.len(), T::zero());
    work.extend(x.iter().map(|&x| share * x));
    let (image, scaled) = work.split_at_mut(b.len());
    a.apply(scaled, image);
    crate::vector::update(image, b, |image, b| b - image / share);
    norm(image)
}

/// `NotFinite` if `value` is, else `stop`.
pub(crate) fn failure<T: Float>(value: T, stop: Stop) -> Stop {
    if value.is_finite() { stop } else { Stop::NotFinite }
}
