//! Places among the data, and their decimals.

use crate::{BlockId, Decimal};
use qsdp_matrix::Triplet;
use std::fmt;
use std::sync::Arc;

/// The place of one number among the data. An entry of a matrix stands for its mirror image too, and one of a
/// vector block has its index as both row and column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Datum {
    /// The entry of `C` in this block, row and column.
    Cost(BlockId, usize, usize),
    /// The entry of this constraint in this block, row and column.
    Coefficient(usize, BlockId, usize, usize),
    /// The right side of this constraint.
    Rhs(usize),
    /// The entry of a [sparse](crate::Quadratic::sparse) quadratic term on this vector block. A builder makes the term of
    /// such entries, so the block can have no other.
    Quadratic(BlockId, usize, usize),
}

impl Datum {
    pub(crate) fn in_lower_triangle(self) -> Self {
        match self {
            Self::Cost(block, i, j) => Self::Cost(block, i.max(j), i.min(j)),
            Self::Coefficient(k, block, i, j) => Self::Coefficient(k, block, i.max(j), i.min(j)),
            Self::Rhs(_) => self,
            Self::Quadratic(block, i, j) => Self::Quadratic(block, i.max(j), i.min(j)),
        }
    }

    pub(crate) fn of_cost(Triplet { block, entry, .. }: Triplet) -> Self {
        Self::Cost(BlockId(block as usize), entry.row as usize, entry.col as usize)
    }

    pub(crate) fn of_constraint(Triplet { constraint, block, entry }: Triplet) -> Self {
        let (row, col) = entry.indices();
        Self::Coefficient(constraint as usize, BlockId(block as usize), row, col)
    }
}

/// Lists them when they are needed.
#[derive(Clone)]
pub(crate) struct Decimals(pub Arc<dyn Fn() -> Vec<(Datum, Decimal)> + Send + Sync>);

impl fmt::Debug for Decimals {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Decimals")
    }
}
