//! One line of a text table.

use super::cells::{self, Cell};
use csv::StringRecord;

/// A line that has a cell that is not blank.
pub(super) struct Row {
    pub line: usize,
    pub text: StringRecord,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn cell(&self, index: usize) -> Cell {
        self.cells.get(index).copied().unwrap_or(Cell::Blank)
    }

    pub fn label(&self, index: usize) -> String {
        cells::label(self.text.get(index).unwrap_or(""))
    }

    /// One more than the index of the last cell that is not blank.
    pub fn extent(&self) -> usize {
        self.cells.iter().rposition(|&cell| cell != Cell::Blank).map_or(0, |last| last + 1)
    }
}
