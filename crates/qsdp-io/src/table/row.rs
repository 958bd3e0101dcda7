//! One line of a text table, or one row of a sheet.

use super::cells::Cell;
use crate::tokens::quote;
use crate::{Notes, ReadError, delimited};
use csv::StringRecord;

pub(super) struct Row {
    pub line: usize,
    pub text: StringRecord,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn new(line: usize, text: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let text: StringRecord = text.into_iter().collect();
        Self { line, cells: text.iter().map(Cell::parse).collect(), text }
    }

    pub fn cell(&self, index: usize) -> Cell {
        self.cells.get(index).copied().unwrap_or(Cell::Blank)
    }

    pub fn label(&self, index: usize) -> String {
        delimited::label(self.text.get(index).unwrap_or(""))
    }

    /// One more than the index of the last cell that is not blank.
    pub fn extent(&self) -> usize {
        self.cells.iter().rposition(|&cell| cell != Cell::Blank).map_or(0, |last| last + 1)
    }

    /// The index of the first cell that is not blank.
    pub fn margin(&self) -> usize {
        self.cells.iter().position(|&cell| cell != Cell::Blank).unwrap_or(0)
    }

    /// The cells of some kind, from the index `from` on.
    pub fn count(&self, from: usize, kind: impl Fn(Cell) -> bool) -> usize {
        self.cells.iter().skip(from).filter(|&&cell| kind(cell)).count()
    }

    /// The labels in the cells that are not blank.
    pub fn words(&self) -> Vec<String> {
        (0..self.extent()).filter(|&k| self.cell(k) != Cell::Blank).map(|k| self.label(k)).collect()
    }

    pub fn is_remark(&self) -> bool {
        self.label(0).starts_with("# ") || self.label(0) == "#" && self.cell(1) != Cell::Word
    }

    /// Whether at least half of the cells after the first begin as values do, be they readable or not.
    pub fn resembles_values(&self) -> bool {
        let cells = self
            .text
            .iter()
            .skip(self.margin() + 1)
            .map(delimited::trim)
            .filter(|text| !text.is_empty());
        let begins = |text: &&str| {
            text.trim_start_matches(['-', '−', '+', '.', ',', '(', '<', '>', '~'])
                .starts_with(|c: char| c.is_ascii_digit() || c == '#')
        };
        let count = cells.clone().filter(begins).count();
        count > 0 && 2 * count >= cells.count()
    }
}

/// Notes rows that are no part of the table.
pub(super) fn pass_over<'a>(
    rows: impl IntoIterator<Item = &'a Row>,
    notes: &mut Notes,
) -> Result<(), ReadError> {
    const SHOWN: usize = 3;
    let mut count = 0;
    for row in rows {
        let swallows =
            |cell: &str| cell.contains('\n') && cell.bytes().filter(u8::is_ascii_digit).count() > 1;
        if row.text.iter().next_back().is_some_and(|cell| swallows(cell) && cell.ends_with('\n')) {
            return Err(ReadError::at(row.line, "a quotation mark is not closed"));
        }
        count += 1;
        if count <= SHOWN {
            notes.say(format!(
                "line {} is not part of the table: {}",
                row.line,
                quote(&row.words().join(" "))
            ));
        }
    }
    if count > SHOWN {
        notes.say(format!("nor are {} more lines", count - SHOWN));
    }
    Ok(())
}
