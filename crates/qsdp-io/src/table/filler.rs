//! Putting cells into a matrix, with a note of how they were spelled.

use super::cells::{self, Cell, Mark, STARS};
use super::content::Content;
use super::labelled::{Table, allocate};
use super::row::Row;
use crate::delimited::trim;
use crate::tokens::quote;
use crate::{Notes, ReadError};
use qsdp_matrix::Mat;
use std::collections::BTreeSet;

pub(super) struct Filler {
    pub values: Mat<f64>,
    is_mask: bool,
    /// The line and the text of the first number with each decimal mark.
    comma: Option<(usize, String)>,
    point: Option<(usize, String)>,
    /// Whether every comma so far could group thousands, and whether a whole number makes that likely.
    may_group: bool,
    has_hundreds: bool,
    spellings: BTreeSet<String>,
}

impl Filler {
    pub fn new(rows: usize, cols: usize, content: Content) -> Result<Self, ReadError> {
        let values = allocate(rows, cols, f64::NAN)?;
        let (is_mask, spellings) = (content == Content::Mask, BTreeSet::new());
        let (comma, point) = (None, None);
        Ok(Self { values, is_mask, comma, point, may_group: true, has_hundreds: false, spellings })
    }

    /// Sets the entry `(i, j)` from the cell `index` of `row`.
    pub fn put(
        &mut self,
        (i, j): (usize, usize),
        row: &Row,
        index: usize,
    ) -> Result<(), ReadError> {
        let text = row.text.get(index).unwrap_or("");
        match row.cell(index) {
            Cell::Blank => {}
            Cell::Unknown => _ = self.spellings.insert(format!("{} is unknown", quote(trim(text)))),
            Cell::Number(value, mark) => {
                self.values[(i, j)] = value;
                self.note_mark(value, mark, row.line, text);
                if !text.ends_with(|c: char| c.is_ascii_digit()) {
                    self.note_decoration(text);
                }
            }
            Cell::Word => {
                let shown = quote(&row.label(index));
                let Some(tick) = cells::tick(text).filter(|_| self.is_mask) else {
                    let place = format!("row {}, column {}", i + 1, j + 1);
                    let cause = format!("{place} is {shown}, which is not a finite number");
                    return Err(ReadError::at(row.line, cause));
                };
                self.values[(i, j)] = tick;
                self.spellings.insert(format!("{shown} is {tick}"));
            }
        }
        Ok(())
    }

    fn note_mark(&mut self, value: f64, mark: Mark, line: usize, text: &str) {
        match mark {
            Mark::None => self.has_hundreds |= value.abs() > 1.0,
            Mark::Point => _ = self.point.get_or_insert_with(|| (line, quote(text))),
            Mark::Comma => {
                self.comma.get_or_insert_with(|| (line, quote(text)));
                let decimals = trim(text).rsplit(',').next().map_or(0, str::len);
                self.may_group &= decimals == 3 && value.abs() >= 1.0;
            }
        }
    }

    fn note_decoration(&mut self, text: &str) {
        let meanings = [
            (&STARS[..], "stars after a number are passed over"),
            (&['%'], "a percentage is a hundredth"),
            (&['('], "a number in parentheses is negative"),
        ];
        for (_, meaning) in meanings.into_iter().filter(|(signs, _)| text.contains(*signs)) {
            self.spellings.insert(meaning.into());
        }
    }

    /// The table, without labels.
    pub fn finish(self, notes: &mut Notes) -> Result<Table, ReadError> {
        const SPELLINGS_SHOWN: usize = 8;
        match (&self.comma, &self.point) {
            // One of the two groups digits, and nothing says which.
            (Some((line, comma)), Some((other, point))) => {
                let cause = format!(
                    "{comma} has a decimal comma, but {point} on line {other} has a decimal point; use one mark, without digit groups"
                );
                return Err(ReadError::at(*line, cause));
            }
            (Some((line, comma)), None) if self.may_group && self.has_hundreds => notes.warn(format!(
                "line {line}: the comma in {comma} was read as a decimal mark; if it groups thousands, save the file without digit groups"
            )),
            (Some(_), None) => notes.say("the decimal mark is a comma"),
            _ => {}
        }
        self.spellings.into_iter().take(SPELLINGS_SHOWN).for_each(|spelling| notes.say(spelling));
        let mut table = Table::new(self.values);
        table.dialect.decimal_comma = self.comma.is_some();
        Ok(table)
    }
}
