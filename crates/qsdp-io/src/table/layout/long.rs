//! The long format: a row per pair, with its two labels and its value.

use crate::notes::listed;
use crate::table::cells::Cell;
use crate::table::content::{Content, Expectation};
use crate::table::filler::Filler;
use crate::table::labelled::{Arranged, Table};
use crate::table::row::{Row, pass_over};
use crate::tokens::quote;
use crate::{Notes, ReadError};
use indexmap::IndexSet;
use std::collections::{HashMap, HashSet};

/// What the column of values may be called, where there are others beside it.
const TITLES: [&str; 10] =
    ["r", "rho", "cor", "corr", "correlation", "value", "d", "dist", "distance", "weight"];

/// The rows that may come before the pairs.
const MAX_HEADING: usize = 6;

/// With fewer rows, three columns of numbers are a matrix.
const MIN_NUMBERED_PAIRS: usize = 4;

/// Whether the columns `first` and `first + 1` hold labels of one set.
fn holds_pairs(rows: &[Row], first: usize, content: Content) -> bool {
    let all = |kind: fn(Cell) -> bool| {
        rows.iter().all(|row| kind(row.cell(first)) && kind(row.cell(first + 1)))
    };
    let words =
        rows.iter().filter(|row| [first, first + 1].iter().all(|&k| row.cell(k) == Cell::Word));
    let are_labels = (2 * words.count() > rows.len() && all(|cell| cell != Cell::Blank))
        || (rows.len() >= MIN_NUMBERED_PAIRS
            && all(Cell::is_whole)
            && rows.iter().all(|row| row.extent() <= first + 3));
    let labels = |column| rows.iter().map(|row| row.label(column)).collect::<HashSet<_>>();
    are_labels && {
        let (left, right) = (labels(first), labels(first + 1));
        // Distances may all be from some points to others, such as anchors.
        let is_network = content == Content::Distances && left.len() + right.len() < 2 * rows.len();
        is_network || 2 * right.intersection(&left).count() >= right.len()
    }
}

/// The column of the values, which a header must name if there are several.
fn value_column(
    header: Option<&Row>,
    rows: &[Row],
    first: usize,
    notes: &mut Notes,
) -> Option<usize> {
    let others = first + 2..rows.iter().map(Row::extent).max()?;
    if others.len() == 1 {
        return Some(others.start);
    }
    let header = header.filter(|header| header.extent() == others.end)?;
    let column =
        others.clone().find(|&k| TITLES.contains(&header.label(k).to_lowercase().as_str()))?;
    let unused = others.filter(|&k| k != column).map(|k| quote(&header.label(k)));
    notes.say(format!(
        "the values are in the column {}, and not in {}",
        quote(&header.label(column)),
        listed(unused)
    ));
    Some(column)
}

pub(super) fn arrange(all: &[Row], expected: Expectation, notes: &mut Notes) -> Option<Arranged> {
    let has_value = |row: &Row| {
        row.count(row.margin() + 2, |cell| cell.is_number() || cell == Cell::Unknown) > 0
    };
    // pandas calls the values 0.
    let is_header = |row: &Row| {
        row.label(0) == "level_0"
            || row.label(1) == "level_0"
            || row.cell(0) == Cell::Blank && all.last().is_some_and(|last| last.margin() == 0)
    };
    let start = all.iter().take(MAX_HEADING).position(|row| has_value(row) && !is_header(row))?;
    let end = all.iter().rposition(|row| row.extent() > row.margin() + 1)? + 1;
    // A pair whose value cannot be read is no header.
    let is_label = |label: String| {
        all[start..].iter().any(|row| (0..2).any(|k| row.label(row.margin() + k) == label))
    };
    let is_pair = |row: &&Row| {
        (0..2).all(|k| {
            row.cell(row.margin() + k) == Cell::Word && is_label(row.label(row.margin() + k))
        })
    };
    let start = start
        - all[..start]
            .iter()
            .rev()
            .take_while(|row| row.extent() <= row.margin() + 3)
            .take_while(is_pair)
            .count();
    let (header, rows) = (all[..start].last(), all.get(start..end)?);
    let margin = rows.first()?.margin();
    let is_indexed = rows.iter().all(|row| row.cell(margin).is_whole()) && header.is_some();
    let first = (margin..=margin + usize::from(is_indexed))
        .find(|&first| holds_pairs(rows, first, expected.content))?;
    let column = value_column(header, rows, first, notes)?;
    if first > margin {
        notes.say("the first column numbers the rows");
    }
    let passed = pass_over(all[..start.saturating_sub(1)].iter().chain(&all[end..]), notes);
    if let Some(header) = header {
        notes.say(format!(
            "line {} is a header: {}",
            header.line,
            quote(&header.words().join(" "))
        ));
    }
    Some(passed.and_then(|()| fill(rows, (first, column), expected, notes)))
}

fn fill(
    rows: &[Row],
    (first, column): (usize, usize),
    expected: Expectation,
    notes: &mut Notes,
) -> Arranged {
    let pairs = || rows.iter().map(|row| [first, first + 1].map(|k| row.label(k)));
    let mut labels: IndexSet<String> = pairs().flatten().collect();
    if rows.iter().all(|row| row.cell(first).is_whole()) {
        labels.sort_by_cached_key(|label| label.parse::<i64>().ok());
    }
    let number = |label: String| labels.get_index_of(&label).unwrap_or_default();
    let places = pairs().map(|pair| <(usize, usize)>::from(pair.map(number)));
    let mut filler = Filler::new(labels.len(), labels.len(), expected.content)?;
    let mut readings: HashMap<_, Vec<f64>> = HashMap::new();
    for (row, place) in rows.iter().zip(places) {
        let earlier = filler.values[place];
        filler.put(place, row, column)?;
        if expected.content == Content::Distances {
            let value = std::mem::replace(&mut filler.values[place], f64::NAN);
            if !(value.is_nan() || (value == 0.0 && expected.zero_is_missing)) {
                readings
                    .entry((place.0.max(place.1), place.0.min(place.1)))
                    .or_default()
                    .push(value);
            }
        } else if !earlier.is_nan() && earlier != filler.values[place] {
            let pair = [place.0, place.1].map(|number| quote(&labels[number])).join(", ");
            return Err(ReadError::at(
                row.line,
                format!(
                    "the pair {pair} had the value {earlier} before; give each pair once, and no raw observations"
                ),
            ));
        }
    }
    notes.say(format!("each of the {} rows gives a pair and its value", rows.len()));
    let mut repeated = 0;
    for (&(i, j), values) in &readings {
        let differ = values.iter().any(|&value| value != values[0]);
        let mean =
            if differ { values.iter().sum::<f64>() / values.len() as f64 } else { values[0] };
        (filler.values[(i, j)], filler.values[(j, i)]) = (mean, mean);
        repeated += usize::from(differ);
    }
    if repeated > 0 {
        notes.say(format!("the readings of {repeated} pairs differ, and were averaged"));
    }
    Ok(Table { is_list: true, ..filler.finish(notes)?.labelled(labels) })
}
