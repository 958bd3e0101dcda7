//! The pattern of a sparse symmetric matrix.

/// The positions of the lower triangle of a sparse matrix, column by column, rows ascending.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LowerPattern {
    /// Column `j` owns `rows[starts[j]..starts[j + 1]]`, and begins with its diagonal entry.
    pub starts: Vec<u32>,
    /// The row of each entry.
    pub rows: Vec<u32>,
}

impl LowerPattern {
    /// The order of the matrix.
    #[inline]
    pub fn order(&self) -> usize {
        self.starts.len() - 1
    }

    /// The indices of the entries of column `j`.
    #[inline]
    pub fn column(&self, j: usize) -> std::ops::Range<usize> {
        self.starts[j] as usize..self.starts[j + 1] as usize
    }

    /// The rows and columns of the entries below the diagonal.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        let below =
            move |j| self.rows[self.column(j)].iter().skip(1).map(move |&i| (i as usize, j));
        (0..self.order()).flat_map(below)
    }
}
