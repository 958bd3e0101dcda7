//! A table that is no matrix: a row per observation or point.

use crate::table::cells::Cell;
use crate::table::content::{Content, Expectation};
use crate::table::filler::Filler;
use crate::table::labelled::Table;
use crate::table::row::{Row, pass_over};
use crate::tokens::quote;
use crate::{Notes, ReadError};
use std::cmp::Ordering;

/// What a first column of numbers is called if it names the rows, or counts them.
const TITLES: [&str; 18] = [
    "",
    "date",
    "datum",
    "fecha",
    "time",
    "timestamp",
    "day",
    "week",
    "month",
    "quarter",
    "year",
    "period",
    "id",
    "index",
    "label",
    "name",
    "node",
    "point",
];

/// The names of a last row that sums up the others.
const SUMMARIES: [&str; 7] = ["total", "totals", "sum", "mean", "average", "grand total", "median"];

fn is_value(cell: Cell) -> bool {
    cell.is_number() || cell == Cell::Unknown
}

/// Whether a row is a label, perhaps, and then no more words than values.
fn holds_values(row: &Row, margin: usize) -> bool {
    let (values, words) =
        (row.count(margin, is_value), row.count(margin + 1, |cell| cell == Cell::Word));
    values > 0 && (values > words || row.resembles_values())
}

pub(super) fn arrange(
    all: &[Row],
    expected: Expectation,
    notes: &mut Notes,
) -> Result<Table, ReadError> {
    let all: Vec<&Row> = all.iter().filter(|row| row.extent() > 0).collect();
    let Body { header, rows, margin, width } = Body::find(&all, expected.content, notes)?;
    let corner = header.filter(|header| header.extent() == margin + width);
    let title = corner.map(|header| header.label(margin));
    let firsts = || rows.iter().map(|row| row.cell(margin));
    let is_titled =
        title.as_ref().is_some_and(|title| TITLES.contains(&title.to_lowercase().as_str()));
    let is_labelled = is_titled
        || 2 * firsts().filter(|&cell| cell == Cell::Word).count() > rows.len()
        || header.is_some_and(|header| header.extent() + 1 == margin + width)
        || (expected.content == Content::Coordinates && expected.order != Some(rows.len()));
    let (first, columns) = (margin + usize::from(is_labelled), width - usize::from(is_labelled));
    if columns == 0 {
        return Err(ReadError::File("the rows have labels, but no values".into()));
    }
    let numbers =
        || firsts().map(|cell| if let Cell::Number(value, _) = cell { value } else { f64::NAN });
    if is_labelled {
        notes.say(format!(
            "the first column labels the rows, from {}",
            quote(&rows[0].label(margin))
        ));
    } else if rows.len() > 3 && firsts().all(Cell::is_whole) && numbers().is_sorted_by(|a, b| a < b)
    {
        notes.warn("the first column counts up, and was read as values; if it labels the rows, call it id or date in a header");
    }

    let mut rows = rows.to_vec();
    if is_labelled && expected.content == Content::Observations && runs_backwards(&rows, margin) {
        notes.say("the newest row is first, so the rows were reversed");
        rows.reverse();
    }
    let mut filler = Filler::new(rows.len(), columns, expected.content)?;
    for (i, row) in rows.iter().enumerate() {
        if row.extent() > margin + width {
            let cause = format!(
                "it has {} cells, but the table has {width} columns",
                row.extent() - margin
            );
            return Err(ReadError::at(row.line, cause));
        }
        (0..columns).try_for_each(|j| filler.put((i, j), row, first + j))?;
    }
    let names = |header: &Row| {
        (header.extent() - columns..header.extent()).map(|k| header.label(k)).collect()
    };
    Ok(Table {
        row_labels: is_labelled.then(|| rows.iter().map(|row| row.label(margin)).collect()),
        column_labels: header.map(names),
        corner: title.filter(|_| is_labelled),
        ..filler.finish(notes)?
    })
}

struct Body<'a> {
    header: Option<&'a Row>,
    rows: &'a [&'a Row],
    margin: usize,
    /// The columns, with that of the labels.
    width: usize,
}

impl<'a> Body<'a> {
    /// Passes over the titles above and the notes below.
    fn find(all: &'a [&'a Row], content: Content, notes: &mut Notes) -> Result<Self, ReadError> {
        let none = || ReadError::File("the file holds no table of numbers".into());
        let numbered = || all.iter().filter(|row| row.count(0, Cell::is_number) > 0);
        let mut margins: Vec<usize> = numbered().map(|row| row.margin()).collect();
        margins.sort_unstable();
        // A title may be further left than the table, and a row may begin with a gap.
        let margin = *margins.get(margins.len() / 20).ok_or_else(none)?;
        let mut extents: Vec<usize> = numbered().map(|row| row.extent()).collect();
        extents.sort_unstable();
        let usual = extents[extents.len() / 2];
        let mut start = all.iter().position(|row| holds_values(row, margin)).ok_or_else(none)?;
        let is_names = |row: &Row| {
            row.extent() + 1 >= usual
                && row.count(0, is_value) == 0
                && row.count(0, |cell| cell == Cell::Word) > usize::from(usual > margin + 1)
        };
        // A title such as "Prices, 2024" looks like a row of values, but the header comes after it.
        if let Some(at) = all.iter().take(start + 3).rposition(|row| is_names(row)) {
            start = at + 1;
        } else if is_numbered_header(all[start], margin, content) {
            start += 1;
        }
        let header = all[..start]
            .last()
            .copied()
            .filter(|row| row.extent() + 1 >= usual && row.extent() > margin);
        let is_summary =
            |row: &Row| SUMMARIES.contains(&row.label(margin).to_lowercase().trim_end_matches(':'));
        let last = all.iter().rposition(|row| holds_values(row, margin) && !is_summary(row));
        let end = last.filter(|&last| last >= start).ok_or_else(none)? + 1;
        let rows = &all[start..end];
        pass_over(
            all[..start - usize::from(header.is_some())].iter().chain(&all[end..]).copied(),
            notes,
        )?;
        let margin = rows.iter().copied().chain(header).map(Row::margin).min().unwrap_or(0);
        let longest = rows.iter().map(|row| row.extent()).max().unwrap_or(0);
        let are_labelled =
            rows.iter().all(|row| row.cell(margin) == Cell::Word || row.extent() == longest);
        // R writes no cell above its row labels.
        let extent =
            header.map_or(longest, |header| match header.extent() + 1 == longest && are_labelled {
                true => longest,
                false => header.extent(),
            });
        Ok(Self { header, rows, margin, width: extent.saturating_sub(margin).max(1) })
    }
}

/// Whether variables are named by whole numbers: after a title, or as pandas numbers them.
fn is_numbered_header(row: &Row, margin: usize, content: Content) -> bool {
    let counts = |from: usize| {
        row.extent() > from + 2
            && (from..row.extent()).all(|k| row.label(k) == (k - from).to_string())
    };
    let is_titled = TITLES[1..].contains(&row.label(margin).to_lowercase().as_str());
    is_titled
        || (content == Content::Observations && counts(margin))
        || (row.cell(margin) == Cell::Blank && counts(margin + 1))
}

/// Whether the labels are dates or numbers that fall from row to row. Day and month may be in either order.
fn runs_backwards(rows: &[&Row], column: usize) -> bool {
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let parts = |row: &&Row| -> Vec<u64> {
        let label = row.label(column).to_lowercase();
        let number = |part: &str| {
            let month = MONTHS.iter().position(|month| part.starts_with(month));
            month
                .map(|month| month as u64)
                .or_else(|| part.trim_matches(char::is_alphabetic).split('t').next()?.parse().ok())
        };
        label.split(|c: char| !c.is_alphanumeric()).filter_map(number).collect()
    };
    let dates: Vec<Vec<u64>> = rows.iter().map(parts).collect();
    let is_sorted = |order: &[usize], direction: Ordering| {
        let key = |date: &Vec<u64>| -> Vec<u64> {
            order.iter().filter_map(|&k| date.get(k)).chain(date.iter().skip(3)).copied().collect()
        };
        dates.windows(2).all(|pair| key(&pair[0]).cmp(&key(&pair[1])) == direction)
    };
    let any = |direction| {
        [[0, 1, 2], [2, 1, 0], [2, 0, 1]].iter().any(|order| is_sorted(order, direction))
    };
    any(Ordering::Greater) && !any(Ordering::Less)
}
