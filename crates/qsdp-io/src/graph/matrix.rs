//! Adjacency matrices: an entry that is neither zero nor blank is an edge.

use super::rows::Row;
use super::simple::Listing;
use crate::table::{self, Table};
use crate::tokens::parse_real;
use crate::{Notes, ReadError};
use std::collections::HashSet;

pub(super) const NAME: &str = "adjacency matrix";

/// Titles and notes may make a table this much longer than wide.
const SLACK: usize = 4;

pub(super) fn is_marked(bytes: &[u8]) -> bool {
    [&b"\x93NUMPY"[..], b"PK\x03\x04", b"%%MatrixMarket"].iter().any(|mark| bytes.starts_with(mark))
}

pub(super) fn parse(bytes: Vec<u8>, notes: &mut Notes) -> Result<Listing, ReadError> {
    let table = table::read_square(bytes, notes)?;
    graph(&table, notes)
}

fn is_edge(value: f64) -> bool {
    value != 0.0 && !value.is_nan()
}

fn graph(table: &Table, notes: &mut Notes) -> Result<Listing, ReadError> {
    let (values, nodes) = (table.values(), table.values().nrows());
    crate::input::check_room(
        32.0 * values
            .col_iter()
            .flat_map(|column| column.iter())
            .filter(|&&value| is_edge(value))
            .count() as f64,
    )?;
    let mut listing =
        Listing { nodes, names: table.labels().unwrap_or_default().to_vec(), ..Listing::default() };
    for (i, j) in (0..nodes).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        let sides = [values[(i, j)], values[(j, i)]];
        if sides.into_iter().any(|value| is_edge(value) && value != 1.0) {
            listing.remarks[0].get_or_insert_with(|| {
                "every entry that is not zero is an edge, whatever its weight".into()
            });
        }
        if is_edge(sides[0]) != is_edge(sides[1]) {
            notes.say("an entry on one side of the diagonal is enough for an edge");
        }
        if sides.into_iter().all(is_edge) && sides[0] != sides[1] && listing.flaw.is_none() {
            let cause = format!(
                "row {}, column {} is {}, but its mirror image is {}",
                i + 1,
                j + 1,
                sides[0],
                sides[1]
            );
            listing.flaw = Some(ReadError::File(cause));
        }
        if let Some(weight) = sides.into_iter().find(|&value| is_edge(value)) {
            listing.edges.push((i, j));
            listing.weights.push(Some(weight));
        }
    }
    Ok(listing)
}

/// The graph, if the text has the shape and the values of a matrix rather than those of an edge list.
pub(super) fn recognize(
    text: &str,
    rows: &[Row<'_>],
    notes: &mut Notes,
) -> Result<Option<Listing>, ReadError> {
    let width = rows.iter().map(|row| row.words.len()).max().unwrap_or(0);
    let mut own = Notes::default();
    let table = (width > 1 && rows.len() <= width + SLACK)
        .then(|| table::read_square(text.into(), &mut own).ok());
    if let Some(table) = table.flatten().filter(|table| is_adjacency(table, rows.len())) {
        *notes = own;
        return graph(&table, notes).map(Some);
    }
    let is_bit =
        |row: &Row<'_>| (0..row.words.len()).all(|k| row.whole(k).is_some_and(|value| value <= 1));
    if width > 2 && rows.len() > 1 && rows.iter().all(is_bit) {
        let cause = format!(
            "the file looks like an adjacency matrix, but has {} rows and {width} columns; it may be cut off",
            rows.len()
        );
        return Err(ReadError::File(cause));
    }
    if is_labelled_alike(rows) {
        let cause =
            table::read_square(text.into(), &mut own).err().map(|error| format!(": {error}"));
        return Err(ReadError::File(format!(
            "the file looks like an adjacency matrix, but is none{}; for an edge list use --format edges",
            cause.unwrap_or_default()
        )));
    }
    Ok(None)
}

/// Whether the names in a first row come again, one to a row, beside numbers.
fn is_labelled_alike(rows: &[Row<'_>]) -> bool {
    const FEWEST: usize = 3;
    let Some((header, body)) = rows.split_first() else { return false };
    let names: HashSet<_> =
        header.words.iter().filter(|word| !word.is_empty() && parse_real(word).is_none()).collect();
    let is_named = |row: &&Row<'_>| {
        row.words.len() > FEWEST
            && row.words.iter().filter(|word| names.contains(word)).count() == 1
            && 2 * row.words.iter().filter(|word| parse_real(word).is_some()).count()
                > row.words.len()
    };
    body.iter().filter(is_named).count() >= FEWEST
}

fn is_adjacency(table: &Table, lines: usize) -> bool {
    let (values, n) = (table.values(), table.values().nrows());
    let entries = || (0..n).flat_map(|j| (0..n).map(move |i| (values[(i, j)], values[(j, i)])));
    let is_complete = entries().all(|(value, mirror)| !(value.is_nan() && mirror.is_nan()));
    let is_binary = entries().all(|(value, _)| !is_edge(value) || value == 1.0);
    let is_symmetric = entries().all(|(value, mirror)| value == mirror);
    let has_diagonal = |level: f64| (0..n).all(|i| values[(i, i)] == level);
    if table.has_both_labels() && lines > n {
        return n > 2 || is_binary && has_diagonal(0.0);
    }
    is_complete
        && (lines == n || n > 2)
        && match n {
            0 | 1 => false,
            2 => is_symmetric && has_diagonal(0.0),
            _ => is_binary || (is_symmetric && (has_diagonal(0.0) || has_diagonal(1.0))),
        }
}
