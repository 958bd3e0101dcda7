//! What a driver reports after each of its iterations.

/// The state of a driver, in the units of its problem.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The primal objective.
    pub primal_objective: f64,
    /// The dual objective.
    pub dual_objective: f64,
    /// `‖b − A(X)‖`.
    pub primal_residual: f64,
    /// The distance of the dual slack from the cone, or a measure of it.
    pub dual_residual: f64,
    /// The Krylov steps of the last iteration.
    pub krylov_steps: usize,
    /// The work since the start, in the flops that a dense product does in that time.
    pub flops: f64,
}
