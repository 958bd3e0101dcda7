//! What can be wrong with a model.

/// Why a problem or a point was rejected. Indices count from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// The problem has no variables.
    #[error("the problem has no blocks")]
    NoBlocks,
    /// A block is empty, or too large to index.
    #[error("block {block} has order {order}; it must be between 1 and {}", u32::MAX)]
    #[non_exhaustive]
    BlockOrder {
        /// The index of the block.
        block: usize,
        /// Its order.
        order: usize,
    },
    /// A term or a point does not fit the problem's blocks.
    #[error("{0}")]
    Shape(String),
    /// A quadratic term is not convex, or an upper bound is not positive definite.
    #[error("{0}")]
    NotConvex(String),
    /// A value is NaN or infinite.
    #[error("{0} is not a finite number")]
    NotFinite(String),
}
