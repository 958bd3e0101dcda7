//! The special cases for the nearest correlation matrix, whose equations only hold entries in place.
//!
//! Where the norm is a congruence the dual needs no penalty, and one minimization by semismooth Newton steps solves it.
//! Elementwise weights, bounds and faces get the second phase of [`Lagrangian`](crate::Lagrangian), without a projection onto the equations.

mod lagrangian;
mod newton;
mod progress;
mod task;

pub use task::{Dual, Norm, Referee, Step, Task};

use lagrangian::Lagrangian;
use newton::{Newton, Projection};
use progress::Progress;
use qsdp_matrix::Par;

/// Both methods, one after the other.
pub struct Solver<'a> {
    task: &'a Task<'a>,
    newton: Option<(Projection, Newton<'a>)>,
    par: Par,
}

impl<'a> Solver<'a> {
    /// Takes the first eigenvalue decomposition, if the norm is a congruence.
    pub fn new(task: &'a Task<'a>, par: Par) -> Self {
        let newton = Newton::new(task, par).and_then(|newton| Some((newton.start()?, newton)));
        Self { task, newton, par }
    }

    /// The smallest eigenvalue of `K`, if that has shown it.
    pub fn smallest_eigenvalue(&self) -> Option<f64> {
        self.newton.as_ref().and_then(|(start, newton)| newton.smallest_input_eigenvalue(start))
    }

    /// The referee's answer, or `None` if neither method suits the problem or both stall.
    pub fn solve<R: Referee>(self, tolerance: f64, referee: &mut R) -> Option<R::Answer> {
        let mut progress = Progress::new(referee, tolerance);
        self.newton
            .and_then(|(start, newton)| newton.solve(start, &mut progress))
            .or_else(|| progress.take_rejected())
            .or_else(|| Lagrangian::new(self.task, self.par)?.solve(&mut progress))
            .or_else(|| progress.take_rejected())
    }
}
