//! The output of Stata's `correlate` and `pwcorr`: lower triangles, in panels of a few columns each.

use super::cells::Cell;
use super::content::Expectation;
use super::filler::Filler;
use super::labelled::Table;
use super::row::{Row, pass_over};
use crate::{Notes, ReadError};
use indexmap::IndexSet;

/// `------+------`, under the header of each panel.
fn is_rule(line: &str) -> bool {
    let is_dashes = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte == b'-');
    line.starts_with(['-', ' '])
        && line
            .trim()
            .split_once('+')
            .is_some_and(|(left, right)| is_dashes(left) && is_dashes(right))
}

pub(super) fn parse(
    contents: &str,
    expected: Expectation,
    notes: &mut Notes,
) -> Option<Result<Table, ReadError>> {
    contents.lines().any(is_rule).then(|| fill(contents, expected, notes))
}

fn fill(contents: &str, expected: Expectation, notes: &mut Notes) -> Result<Table, ReadError> {
    let (mut panels, mut others) = (Vec::<(Row, Vec<Row>)>::new(), vec![]);
    let mut lines =
        contents.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()).peekable();
    while let Some((line, number)) = lines.next() {
        let Some((label, values)) = line.split_once('|') else {
            others.extend((!is_rule(line)).then(|| Row::new(number, [line])));
            continue;
        };
        let row = Row::new(number, std::iter::once(label).chain(values.split_whitespace()));
        match panels.last_mut() {
            _ if lines.next_if(|(line, _)| is_rule(line)).is_some() => panels.push((row, vec![])),
            Some((_, rows)) if row.cell(0) != Cell::Blank => rows.push(row),
            Some(_) if row.extent() > 0 => notes.say(
                "rows without a label, which hold significance levels or counts, are passed over",
            ),
            Some(_) => {}
            None => others.push(row),
        }
    }
    pass_over(&others, notes)?;
    // The headers abbreviate the names, so the columns are counted and not looked up.
    let first = panels.first().map_or(&[][..], |(_, rows)| rows);
    let labels: IndexSet<String> = first.iter().map(|row| row.label(0)).collect();
    let n = panels.iter().map(|(header, _)| header.cells.len() - 1).sum();
    if [first.len(), labels.len()] != [n; 2] {
        let cause = format!("it has {} distinct rows, but {n} column labels", labels.len());
        return Err(ReadError::File(format!("the table is not square: {cause}")));
    }
    let (mut filler, mut start) = (Filler::new(n, n, expected.content)?, 0);
    for (header, rows) in &panels {
        let width = header.cells.len() - 1;
        if rows.len() < n - start {
            return Err(ReadError::at(header.line, "the panel under this header is cut off"));
        }
        for row in rows {
            let count = row.cells.len() - 1;
            let fits =
                |&i: &usize| count == width || count == width.min((i + 1).saturating_sub(start));
            let Some(i) = labels.get_index_of(&row.label(0)).filter(fits) else {
                return Err(ReadError::at(
                    row.line,
                    "the row does not fit the first panel and its own header",
                ));
            };
            (0..count).try_for_each(|k| filler.put((i, start + k), row, 1 + k))?;
        }
        start += width;
    }
    notes.say("the layout is Stata's");
    Ok(filler.finish(notes)?.labelled(labels))
}
