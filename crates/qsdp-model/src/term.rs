//! Blocks by handle, and their coefficients.

use qsdp_matrix::{Mat, MatRef, c64, hermitian};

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
    /// Off the diagonal it therefore contributes `2 value X[row, col]`, as in an SDPA file. To enter a symmetric matrix,
    /// loop over one triangle: a loop over all its entries would double those off the diagonal.
    #[inline]
    pub fn entry(self, row: usize, col: usize, value: f64) -> Term {
        Term { block: self.0, row, col, value }
    }

    /// The term `value x[index]` of a vector block, or `value X[index, index]` of a matrix.
    #[inline]
    pub fn element(self, index: usize, value: f64) -> Term {
        self.entry(index, index, value)
    }
}

/// A handle to a Hermitian block, which is a vector of [coordinates](hermitian) to all that takes a [`BlockId`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HermitianId {
    pub(crate) id: BlockId,
    pub(crate) order: usize,
}

impl HermitianId {
    /// The block.
    pub fn id(self) -> BlockId {
        self.id
    }

    /// The terms that add `value` to a coefficient matrix at `(row, col)`, and its conjugate at `(col, row)`.
    /// On the diagonal the real part alone counts, once.
    #[inline]
    pub fn entry(self, row: usize, col: usize, value: c64) -> [Term; 2] {
        if row.max(col) >= self.order {
            // No vector block has this entry, so the builder reports it.
            return [self.id.entry(row, col.max(self.order.saturating_mul(self.order)), value.re);
                2];
        }
        hermitian::coordinates(self.order, row, col, value)
            .map(|(at, value)| self.id.element(at, value))
    }

    /// The matrix that a column of coordinates stands for, such as [`Solution::primal`](crate::Solution::primal).
    ///
    /// # Panics
    /// If the column is too short.
    pub fn matrix(self, coordinates: MatRef<'_, f64>) -> Mat<c64> {
        let mut entries = vec![c64::default(); self.order * self.order];
        hermitian::unpack(&mut entries, |at| coordinates[(at, 0)]);
        Mat::from_fn(self.order, self.order, |i, j| entries[i + j * self.order])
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
