//! Blocks by handle, and their coefficients.

/// A handle to one block of the variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub(crate) usize);

impl BlockId {
    /// The handle of the block that was added `index`-th, from zero.
    pub const fn new(index: usize) -> Self {
        Self(index)
    }

    /// The position of the block among the blocks, from zero.
    pub fn index(self) -> usize {
        self.0
    }

    /// The term that adds `value` to a coefficient matrix at `(row, col)` and at `(col, row)`.
    ///
    /// Off the diagonal it therefore contributes `2 value X[row, col]`, as in an SDPA file.
    pub fn entry(self, row: usize, col: usize, value: f64) -> Term {
        Term { block: self.0, row, col, value }
    }

    /// The term `value x[index]` of a vector block, or `value X[index, index]` of a matrix.
    pub fn element(self, index: usize, value: f64) -> Term {
        self.entry(index, index, value)
    }
}

/// One coefficient of the objective or of a constraint. Terms at the same position add up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub(crate) block: usize,
    pub(crate) row: usize,
    pub(crate) col: usize,
    pub(crate) value: f64,
}
