//! The generalized minimum residual method, with restarts.

use crate::monitor::{Monitor, failure};
use crate::vector::{dot, norm, reset, update};
use crate::{Options, Stats, Stop};
use num_traits::Float;
use qsdp_linop::{LinearOperator, Preconditioner, ShapeError};

const DEFAULT_RESTART: usize = 30;

/// Solves `A x = b` for any square `A`, with any preconditioner, which acts on the right.
///
/// It minimizes `‖b − A x‖` over a growing basis, so the residual never rises. After 30 steps, or
/// [as many as are set](Self::with_restart), it begins a new basis. Each step applies `A` and the preconditioner once;
/// a [rule](Options::stop_when) adds a solve with the preconditioner, to form `x`. Saad and Schultz (1986).
///
/// ```
/// use qsdp_krylov::{Gmres, Identity, Options, from_fn};
///
/// let rotation = from_fn((2, 2), |x: &[f64], y: &mut [f64]| y.copy_from_slice(&[-x[1], x[0]]));
/// let mut x = [0.0; 2];
/// let stats = Gmres::new().solve(rotation, Identity, &[-2.0, 1.0], &mut x, Options::new())?;
/// assert!(stats.stop.is_success() && (x[1] - 2.0).abs() < 1e-8);
/// # Ok::<(), qsdp_krylov::ShapeError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Gmres<T> {
    restart: usize,
    /// The residual, and then the next vector of the basis before it is normalized.
    next: Vec<T>,
    /// The orthonormal vectors `V`, one after another.
    basis: Vec<T>,
    problem: Projection<T>,
    start: Vec<T>,
    work: [Vec<T>; 2],
}

impl<T: Float> Default for Gmres<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Float> Gmres<T> {
    /// A solver without workspace; the first solve allocates it.
    pub fn new() -> Self {
        Self::with_restart(DEFAULT_RESTART)
    }

    /// A solver whose basis has up to `steps` vectors, and at least one. More take memory, but stall less often.
    pub fn with_restart(steps: usize) -> Self {
        let problem =
            Projection { triangle: vec![], rotations: vec![], rhs: vec![], solution: vec![] };
        Self {
            restart: steps.max(1),
            next: vec![],
            basis: vec![],
            problem,
            start: vec![],
            work: [vec![], vec![]],
        }
    }

    /// Solves for `x`, with the preconditioner `m`; pass [`Identity`](crate::Identity) for none.
    ///
    /// # Errors
    /// [`ShapeError`] if `a` is not square, or `b`, `x` or `m` does not fit `a`. Not converging is no error: see [`Stats::stop`].
    pub fn solve(
        &mut self,
        mut a: impl LinearOperator<T>,
        mut m: impl Preconditioner<T>,
        b: &[T],
        x: &mut [T],
        options: Options<'_, T>,
    ) -> Result<Stats<T>, ShapeError> {
        let mut monitor = Monitor::start_square((&mut a, &m), (b, x), &mut self.next, options)?;
        loop {
            let stop = self.cycle(&mut a, &mut m, x, &mut monitor);
            self.form(&mut m, x);
            let Some(stop) = stop else {
                monitor.restart(&mut a, (b, x), &mut self.next);
                continue;
            };
            if let Some(stats) = monitor.conclude(stop, &mut a, (b, x), &mut self.next) {
                return Ok(stats);
            }
        }
    }

    /// `None` if the basis is full.
    fn cycle(
        &mut self,
        a: &mut impl LinearOperator<T>,
        m: &mut impl Preconditioner<T>,
        x: &mut [T],
        monitor: &mut Monitor<'_, T>,
    ) -> Option<Stop> {
        let (n, mut length) = (x.len(), norm(&self.next));
        x.clone_into(&mut self.start);
        self.work.iter_mut().for_each(|vector| reset(vector, n));
        self.basis.clear();
        self.problem.begin(length);
        loop {
            if monitor.options.rule.is_some() {
                self.form(m, x);
            }
            let stop = monitor.check(x, self.problem.residual_norm(), None);
            if stop.is_some() || self.basis.len() / n >= self.restart.min(n) {
                return stop;
            }
            let Self { next, basis, problem, work: [work, _], .. } = self;
            basis.extend(next.iter().map(|&value| value / length));
            m.solve(&basis[basis.len() - n..], work);
            a.apply(work, next);
            // Modified Gram-Schmidt.
            for vector in basis.chunks_exact(n) {
                let overlap = dot(vector, next);
                update(next, vector, |w, v| w - overlap * v);
                problem.triangle.push(overlap);
            }
            length = norm(next);
            if !problem.close_column(length) {
                return Some(failure(length, Stop::Breakdown));
            }
        }
    }

    /// `x = start + M⁻¹ V y`.
    fn form(&mut self, m: &mut impl Preconditioner<T>, x: &mut [T]) {
        let Self { basis, problem, start, work: [change, sum], .. } = self;
        if problem.rotations.is_empty() {
            return;
        }
        sum.fill(T::zero());
        for (vector, &weight) in basis.chunks_exact(x.len()).zip(problem.solve()) {
            update(sum, vector, |sum, v| sum + weight * v);
        }
        m.solve(sum, change);
        x.copy_from_slice(start);
        update(x, change, T::add);
    }
}

/// `min ‖β e₁ − H y‖` for the Hessenberg matrix `H` of the basis, which Givens rotations make triangular.
#[derive(Clone, Debug)]
struct Projection<T> {
    /// The columns, each down to the diagonal.
    triangle: Vec<T>,
    /// Cosines and sines.
    rotations: Vec<(T, T)>,
    rhs: Vec<T>,
    solution: Vec<T>,
}

impl<T: Float> Projection<T> {
    fn begin(&mut self, beta: T) {
        self.triangle.clear();
        self.rotations.clear();
        self.rhs.clear();
        self.rhs.push(beta);
    }

    fn residual_norm(&self) -> T {
        self.rhs[self.rotations.len()].abs()
    }

    /// Rotates the last column, which has `below` under its diagonal. Returns whether it is independent of the others.
    fn close_column(&mut self, below: T) -> bool {
        let k = self.rotations.len();
        let column = &mut self.triangle[k * (k + 1) / 2..];
        let size = norm(column).hypot(below);
        for (i, &(cosine, sine)) in self.rotations.iter().enumerate() {
            let (upper, lower) = (column[i], column[i + 1]);
            column[i] = cosine * upper + sine * lower;
            column[i + 1] = cosine * lower - sine * upper;
        }
        let pivot = column[k].hypot(below);
        if pivot.is_nan() || pivot <= T::epsilon() * size {
            return false;
        }
        let (cosine, sine) = (column[k] / pivot, below / pivot);
        column[k] = pivot;
        self.rotations.push((cosine, sine));
        self.rhs.push(-sine * self.rhs[k]);
        self.rhs[k] = cosine * self.rhs[k];
        true
    }

    fn solve(&mut self) -> &[T] {
        self.rhs[..self.rotations.len()].clone_into(&mut self.solution);
        for k in (0..self.solution.len()).rev() {
            let column = &self.triangle[k * (k + 1) / 2..][..=k];
            let weight = self.solution[k] / column[k];
            update(&mut self.solution[..k], column, |rest, entry| rest - weight * entry);
            self.solution[k] = weight;
        }
        &self.solution
    }
}
