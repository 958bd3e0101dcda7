//! A table that is no matrix: a row per observation or point.

use crate::delimited::is_summary;
use crate::table::cells::Cell;
use crate::table::content::{Content, Expectation};
use crate::table::filler::Filler;
use crate::table::labelled::{Arranged, Table};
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

fn is_value(cell: Cell) -> bool {
    cell.is_number() || cell == Cell::Unknown
}

/// Whether a row has values, and is either as long as `usual` or mostly values.
fn holds_values(row: &Row, margin: usize, usual: usize) -> bool {
    let (values, words) =
        (row.count(margin, is_value), row.count(margin + 1, |cell| cell == Cell::Word));
    values > 0 && (row.extent() >= usual || values > words || row.resembles_values())
}

pub(super) fn arrange(all: &[Row], expected: Expectation, notes: &mut Notes) -> Arranged {
    let all: Vec<&Row> = all.iter().filter(|row| row.extent() > 0).collect();
    let body = Body::find(&all, expected.content, notes)?;
    let (labels, end) = (body.label_column(expected, notes), body.margin + body.width);
    let (idle, columns): (Vec<usize>, Vec<usize>) =
        (body.margin..end).filter(|&k| Some(k) != labels).partition(|&k| body.holds_text(k));
    if columns.is_empty() {
        return Err(ReadError::File("the rows have labels, but no values".into()));
    }
    for k in idle {
        let name = body.name(k).map_or((k + 1).to_string(), |name| quote(&name));
        notes.warn(format!("the column {name} holds no numbers, and was left out"));
    }
    let mut rows = body.rows.to_vec();
    if expected.content == Content::Observations && labels.is_some_and(|k| runs_backwards(&rows, k))
    {
        notes.say("the newest row is first, so the rows were reversed");
        rows.reverse();
    }
    let mut filler = Filler::new(rows.len(), columns.len(), expected.content)?;
    for (i, row) in rows.iter().enumerate() {
        if row.extent() > end {
            let (cells, width) = (row.extent() - body.margin, body.width);
            let cause = format!("it has {cells} cells, but the table has {width} columns");
            return Err(ReadError::at(row.line, cause));
        }
        columns.iter().enumerate().try_for_each(|(j, &k)| filler.put((i, j), row, k))?;
    }
    Ok(Table {
        row_labels: labels.map(|k| rows.iter().map(|row| row.label(k)).collect()),
        column_labels: columns.iter().map(|&k| body.name(k)).collect(),
        corner: labels.and_then(|k| body.name(k)),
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
    fn cells(&self, column: usize) -> impl Iterator<Item = Cell> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    fn holds_text(&self, column: usize) -> bool {
        self.cells(column).any(|cell| cell == Cell::Word)
            && !self.cells(column).any(Cell::is_number)
    }

    /// The header's cell for a column. A short header lacks the first.
    fn name(&self, column: usize) -> Option<String> {
        let header = self.header?;
        let at = (column + header.extent()).checked_sub(self.margin + self.width)?;
        (at >= self.margin).then(|| header.label(at))
    }

    /// The column that labels the rows.
    fn label_column(&self, expected: Expectation, notes: &mut Notes) -> Option<usize> {
        let (first, count) = (self.margin, self.rows.len());
        let is_titled = match self.name(first) {
            Some(title) => TITLES.contains(&title.to_lowercase().as_str()),
            None => self.header.is_some(),
        };
        let are_words = |k| 2 * self.cells(k).filter(|&cell| cell == Cell::Word).count() > count;
        let must_name = expected.content == Content::Coordinates && expected.order != Some(count);
        let by_words = || {
            (first..first + self.width)
                .find(|&k| are_words(k) && (k == first || self.holds_text(k)))
        };
        let found = is_titled.then_some(first).or_else(by_words).or(must_name.then_some(first));
        let whole = |cell| match cell {
            Cell::Number(value, _) if cell.is_whole() => value,
            _ => f64::NAN,
        };
        if let Some(k) = found {
            notes.say(format!(
                "column {} labels the rows, from {}",
                k + 1,
                quote(&self.rows[0].label(k))
            ));
        }
        if found != Some(first)
            && count > 3
            && self.cells(first).map(whole).is_sorted_by(|a, b| a < b)
        {
            notes.warn("the first column counts up, and was read as values; if it labels the rows, call it id or date in a header");
        }
        found
    }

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
        let mut start =
            all.iter().position(|row| holds_values(row, margin, usual)).ok_or_else(none)?;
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
        let last = all
            .iter()
            .rposition(|row| holds_values(row, margin, usual) && !is_summary(&row.label(margin)));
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
