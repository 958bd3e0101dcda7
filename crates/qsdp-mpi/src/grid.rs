//! Which rank holds which entries of a block-cyclic matrix.

use std::ops::Range;

/// Each block is a multiple of this, and so of the width of any panel of the assembly.
pub const MIN_BLOCK: usize = 32;

/// Larger blocks make the products no faster, and take more workspace.
pub const MAX_BLOCK: usize = 192;

/// Ranks get about equal parts of a triangle if each has this many blocks across it.
const BLOCKS_PER_RANK: usize = 8;

/// Ranks in rows and columns, numbered row by row, over a square matrix.
#[derive(Clone, Copy)]
pub struct Grid {
    pub rows: Axis,
    pub columns: Axis,
}

/// Indices that are dealt out to `parts` in turn, a `block` at a time.
#[derive(Clone, Copy)]
pub struct Axis {
    pub order: usize,
    pub block: usize,
    pub parts: usize,
}

impl Grid {
    /// The grid nearest to a square, which communicates least.
    pub fn new(order: usize, ranks: usize) -> Self {
        let rows = (1..=ranks.isqrt()).rfind(|rows| ranks.is_multiple_of(*rows)).unwrap_or(1);
        let columns = ranks / rows;
        let block = (order / (BLOCKS_PER_RANK * columns) / MIN_BLOCK * MIN_BLOCK)
            .clamp(MIN_BLOCK, MAX_BLOCK);
        Self {
            rows: Axis { order, block, parts: rows },
            columns: Axis { order, block, parts: columns },
        }
    }

    pub fn ranks(&self) -> usize {
        self.rows.parts * self.columns.parts
    }

    /// The row and the column of a rank.
    pub fn place(&self, rank: usize) -> (usize, usize) {
        (rank / self.columns.parts, rank % self.columns.parts)
    }

    /// The rows and the columns of the matrix that a rank holds.
    pub fn local_shape(&self, rank: usize) -> (usize, usize) {
        let (row, column) = self.place(rank);
        (self.rows.count(row), self.columns.count(column))
    }

    /// How many entries a rank holds of these columns, which lie in one block, from their first row down.
    pub fn held(&self, rank: usize, columns: &Range<usize>) -> usize {
        let (row, column) = self.place(rank);
        let height = self.rows.count(row) - self.rows.before(row, columns.start);
        if self.columns.owner(columns.start) == column { height * columns.len() } else { 0 }
    }
}

impl Axis {
    pub fn owner(&self, index: usize) -> usize {
        index / self.block % self.parts
    }

    /// How many indices below `index` a part has. For one of its own, that is the local index.
    pub fn before(&self, part: usize, index: usize) -> usize {
        let cycle = self.block * self.parts;
        index / cycle * self.block
            + (index % cycle).saturating_sub(part * self.block).min(self.block)
    }

    pub fn count(&self, part: usize) -> usize {
        self.before(part, self.order)
    }

    /// The runs of a part's indices, from `first` on.
    pub fn runs(self, part: usize, first: usize) -> impl Iterator<Item = Range<usize>> {
        let starts = (part * self.block..self.order).step_by(self.block * self.parts);
        starts
            .map(move |start| start.max(first)..self.order.min(start + self.block))
            .filter(|run| !run.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::Grid;

    #[test]
    fn the_formulas_agree_with_dealing_the_indices_out() {
        for (order, ranks, shape) in
            [(0, 1, (1, 1)), (50, 4, (2, 2)), (333, 6, (2, 3)), (4100, 7, (1, 7))]
        {
            let grid = Grid::new(order, ranks);
            assert_eq!((grid.rows.parts, grid.columns.parts), shape);
            let axis = grid.columns;
            let mut hands = vec![vec![]; axis.parts];
            let indices: Vec<usize> = (0..order).collect();
            for (block, part) in indices.chunks(axis.block).zip((0..axis.parts).cycle()) {
                hands[part].extend_from_slice(block);
            }
            for (part, hand) in hands.iter().enumerate() {
                assert_eq!(axis.count(part), hand.len());
                for (local, &index) in hand.iter().enumerate() {
                    assert_eq!((axis.owner(index), axis.before(part, index)), (part, local));
                    assert!(axis.runs(part, index).flatten().eq(hand[local..].iter().copied()));
                }
            }
            let last = order.saturating_sub(1)..order;
            assert_eq!((0..ranks).map(|rank| grid.held(rank, &last)).sum::<usize>(), last.len());
        }
    }
}
