//! A square of cells without row labels, in which whole rows are blank.

use crate::Notes;
use crate::table::cells::Cell;
use crate::table::content::Expectation;
use crate::table::filler::Filler;
use crate::table::labelled::{Arranged, Table};
use crate::table::row::Row;

pub(super) fn arrange(all: &[Row], expected: Expectation, notes: &mut Notes) -> Option<Arranged> {
    let n = all.first()?.cells.len();
    let (header, rows) = all.split_at(all.len().checked_sub(n).filter(|&extra| extra <= 1)?);
    let is_blank = |row: &Row| row.extent() == 0;
    let is_plain = |row: &Row| row.cells.len() == n && !row.cells.contains(&Cell::Word);
    let is_header =
        |row: &Row| !row.cells.contains(&Cell::Blank) && row.cells.contains(&Cell::Word);
    // Blank rows around the values, with no header to count them, may be the margin of a sheet.
    let inner = rows.iter().skip_while(|row| is_blank(row));
    let has_gap = inner.skip_while(|row| !is_blank(row)).any(|row| !is_blank(row));
    let is_mirrored =
        |(i, row)| !is_blank(row) || rows.iter().all(|other| other.cell(i) == Cell::Blank);
    let is_counted = !header.is_empty()
        || expected.order == Some(n)
        || (has_gap && rows.iter().enumerate().all(is_mirrored));
    if !(is_counted
        && rows.iter().any(is_blank)
        && rows.iter().all(is_plain)
        && header.iter().all(is_header))
    {
        return None;
    }
    let mut fill = || {
        let mut filler = Filler::new(n, n, expected.content)?;
        for (i, row) in rows.iter().enumerate() {
            (0..n).try_for_each(|j| filler.put((i, j), row, j))?;
        }
        notes.say("a blank row stands for a variable");
        Ok(Table { column_labels: header.first().map(Row::words), ..filler.finish(notes)? })
    };
    Some(fill())
}
