//! The handle of a constraint.

use super::packing::Packing;

/// The handle by which [`ModelSolution::dual`](super::ModelSolution::dual) finds the multiplier of a constraint.
#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub(super) model: u64,
    pub(super) first_row: usize,
    pub(super) packing: Packing,
}
