//! Finding the matrix among cells. Each layout declines the rows that it cannot account for.

mod levels;
mod long;
mod named;
mod pairs;
mod positional;
mod records;
mod rectangle;

use super::content::{Content, Expectation};
use super::labelled::Arranged;
use super::row::{Row, pass_over};
use crate::Notes;

/// A line that is drawn across a table, as in Markdown.
fn is_rule(row: &Row) -> bool {
    let mut cells = row.text.iter().map(str::trim).filter(|text| !text.is_empty()).peekable();
    cells.peek().is_some()
        && cells.all(|text| text.len() > 2 && text.bytes().all(|byte| b"-=_+:".contains(&byte)))
}

/// `rows` may have blank ones.
pub(super) fn arrange(mut rows: Vec<Row>, expected: Expectation, notes: &mut Notes) -> Arranged {
    pass_over(rows.iter().filter(|row| row.is_remark()), notes)?;
    rows.retain(|row| !(row.is_remark() || is_rule(row)));
    if matches!(expected.content, Content::Observations | Content::Coordinates) {
        return records::arrange(&rows, expected, notes);
    }
    let pairs = pairs::arrange(&rows, expected, notes);
    if let Some(table) = pairs.or_else(|| rectangle::arrange(&rows, expected, notes)) {
        return table;
    }
    rows.retain(|row| row.extent() > 0);
    let levels = levels::flatten(&mut rows, notes);
    let long = expected.may_be_long.then(|| long::arrange(&rows, expected, notes));
    let table = long.flatten().or_else(|| named::arrange(&rows, expected, notes));
    let mut table = table.unwrap_or_else(|| positional::arrange(&rows, expected, notes))?;
    table.dialect.levels = levels;
    Ok(table)
}
