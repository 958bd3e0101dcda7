//! The titles above an edge list, the columns that they point to, and the totals below it.

use super::rows::Row;
use crate::Notes;
use crate::delimited::is_summary;
use crate::tokens::{parse_real, quote};

/// What the two columns of an edge list may be called.
const TITLES: [[&str; 2]; 12] = [
    ["source", "target"],
    ["from", "to"],
    ["node1", "node2"],
    ["node_1", "node_2"],
    ["vertex1", "vertex2"],
    ["src", "dst"],
    ["id1", "id2"],
    ["v1", "v2"],
    ["x1", "x2"],
    ["u", "v"],
    ["i", "j"],
    ["tail", "head"],
];

const WEIGHT_TITLES: [&str; 4] = ["weight", "weights", "w", "value"];

/// The most rows that may come before the edges.
const MAX_ROWS: usize = 6;

/// Whether the first column numbers the rows.
pub(super) fn is_indexed(rows: &[Row]) -> bool {
    let first = rows.first().and_then(|row| row.whole(0)).filter(|&first| first <= 1);
    first.is_some_and(|first| {
        rows.iter().zip(first..).all(|(row, index)| row.whole(0) == Some(index))
    })
}

/// The row with known titles, and their columns. A name that recurs in such a column is a node.
fn titled(rows: &[Row]) -> Option<(usize, [usize; 2])> {
    rows.iter().take(MAX_ROWS).enumerate().find_map(|(at, row)| {
        let column = |title: &str| {
            row.words
                .iter()
                .position(|word| word.trim_start_matches('#').eq_ignore_ascii_case(title))
        };
        let (titles, columns) = TITLES
            .iter()
            .find_map(|titles| Some((titles, [column(titles[0])?, column(titles[1])?])))?;
        let others = rows.iter().filter(|other| other.line != row.line);
        let mut names =
            others.flat_map(|other| columns.iter().filter_map(|&column| other.word(column)));
        // v1 and v2 are nodes where there is a v3.
        let is_sibling = |name: &str| {
            name.len() == titles[0].len()
                && name.len() <= 2
                && name[..].eq_ignore_ascii_case(&titles[0].replace('1', "3"))
        };
        let recurs = names.any(|name| {
            titles.iter().any(|title| name.eq_ignore_ascii_case(title)) || is_sibling(name)
        });
        (!recurs).then_some((at, columns))
    })
}

/// Rows of words above nothing but numbers.
fn above_numbers(rows: &[Row]) -> Option<usize> {
    let is_name = |word: &String| !word.is_empty() && parse_real(word).is_none();
    let last = rows.iter().rposition(|row| row.words.iter().take(2).any(is_name))?;
    let is_heading = |row: &Row| row.word(0).is_none() || is_name(&row.words[0]);
    (last < MAX_ROWS && 2 * (last + 1) <= rows.len() && rows[..=last].iter().all(is_heading))
        .then_some(last)
}

/// Takes off a last row of one new name and numbers, if it is called a total or has a gap for a second node.
pub(super) fn remove_totals(rows: &mut Vec<Row>, notes: &mut Notes) {
    let [others @ .., last] = &rows[..] else { return };
    let mut names = last
        .words
        .iter()
        .filter(|word| !word.is_empty() && parse_real(&word.replace(',', "")).is_none());
    let (Some(name), None) = (names.next(), names.next()) else { return };
    let has_gap = last.words.len() > 2 && last.word(1).is_none() && last.words[0] == *name;
    if (is_summary(name) || has_gap) && !others.iter().any(|row| row.words.contains(name)) {
        notes.warn(format!(
            "line {}: {} was taken for a row of totals, and left out",
            last.line,
            quote(name)
        ));
        rows.pop();
    }
}

/// Takes off the heading. Returns the columns of an edge's ends, whether titles named them, and the column that they call the weight.
pub(super) fn remove(rows: &mut Vec<Row>, notes: &mut Notes) -> ([usize; 2], bool, Option<usize>) {
    // pandas and R leave the cell above the row numbers empty.
    let has_corner = |row: &Row| row.word(0).is_none() && row.words.len() > 2;
    let cornered =
        rows.first().is_some_and(has_corner) && rows[1..].iter().all(|row| row.word(0).is_some());
    let header = titled(rows)
        .or(cornered.then_some((0, [1, 2])))
        .or_else(|| above_numbers(rows).map(|at| (at, [0, 1])));
    let mut columns = header.map_or([0, 1], |(_, columns)| columns);
    let heading: Vec<Row> = rows.drain(..header.map_or(0, |(at, _)| at + 1)).collect();
    for row in &heading {
        notes.say(format!("line {} is a heading: {}", row.line, quote(row.words.join(" ").trim())));
    }
    let is_name = |row: &Row, k| row.word(k).is_some_and(|word| parse_real(word).is_none());
    let has_index = match heading.last() {
        // R's write.table has no cell above the row numbers.
        Some(header) => {
            rows.iter().all(|row| row.words.len() == header.words.len() + 1)
                && header.words.len() > 1
        }
        None => rows.iter().all(|row| is_name(row, 1) && is_name(row, 2)),
    };
    let is_weight =
        |word: &String| WEIGHT_TITLES.iter().any(|title| word.eq_ignore_ascii_case(title));
    let mut weight = heading.last().and_then(|header| header.words.iter().position(is_weight));
    if has_index && rows.len() > 1 && is_indexed(rows) {
        columns = columns.map(|column| column + 1);
        weight = weight.map(|column| column + 1);
    }
    if columns != [0, 1] {
        notes.say(format!("the nodes are in columns {} and {}", columns[0] + 1, columns[1] + 1));
    }
    (
        columns,
        columns != [0, 1] || heading.last().is_some_and(|header| header.words.len() > 2),
        weight,
    )
}
