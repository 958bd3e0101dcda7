//! Adjacency matrices: an entry that is neither zero nor blank is an edge.

use super::rows::Row;
use super::simple::Listing;
use crate::table::{self, Table, market};
use crate::tokens::parse_real;
use crate::{Notes, ReadError, input};
use std::collections::HashSet;

pub(super) const NAME: &str = "adjacency matrix";

/// Titles and notes may make a table this much longer than wide.
const SLACK: usize = 4;

/// A row and a column, and the value there.
type Entry = ((usize, usize), f64);

pub(super) fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUMPY") || bytes.starts_with(b"PK\x03\x04")
}

pub(super) fn parse(bytes: Vec<u8>, notes: &mut Notes) -> Result<Listing, ReadError> {
    from_table(&table::read_square(bytes, notes)?, notes)
}

pub(super) fn parse_market(text: &str, notes: &mut Notes) -> Result<Listing, ReadError> {
    let create = |rows, cols| match rows == cols {
        true => Ok((rows, vec![])),
        false => Err(ReadError::File(format!("the {rows} × {cols} matrix is not square"))),
    };
    let (nodes, entries) = market::parse(text, create, |(_, entries), at, value| {
        entries.extend(is_edge(value).then_some((at, value)))
    })?;
    Ok(Listing { nodes, ..from_entries(entries, notes) })
}

fn is_edge(value: f64) -> bool {
    value != 0.0 && !value.is_nan()
}

fn from_table(table: &Table, notes: &mut Notes) -> Result<Listing, ReadError> {
    let (values, nodes) = (table.values(), table.values().nrows());
    let all = (0..nodes).flat_map(|j| (0..nodes).map(move |i| ((i, j), values[(i, j)])));
    let entries = all.filter(|entry| is_edge(entry.1));
    input::check_room(80.0 * entries.clone().count() as f64)?;
    let names = table.labels().unwrap_or_default().to_vec();
    Ok(Listing { nodes, names, ..from_entries(entries.collect(), notes) })
}

fn from_entries(mut entries: Vec<Entry>, notes: &mut Notes) -> Listing {
    let (ends, mut listing) = (|&((i, j), _): &Entry| (i.min(j), i.max(j)), Listing::default());
    if entries.iter().any(|entry| entry.1 != 1.0) {
        listing.remarks[0] =
            Some("every entry that is not zero is an edge, whatever its weight".into());
    }
    entries.sort_unstable_by_key(|entry| (ends(entry), entry.0));
    for sides in entries.chunk_by(|a, b| ends(a) == ends(b)) {
        match *sides {
            [((i, j), _)] if i != j => {
                notes.say("an entry on one side of the diagonal is enough for an edge")
            }
            [((i, j), value), (_, mirror)] if value != mirror && listing.flaw.is_none() => {
                let place = format!("row {}, column {}", i + 1, j + 1);
                listing.flaw = Some(ReadError::File(format!(
                    "{place} is {value}, but its mirror image is {mirror}"
                )));
            }
            _ => {}
        }
        listing.edges.push(ends(&sides[0]));
        listing.weights.push(Some(sides[0].1));
    }
    listing
}

/// The graph, if the text has the shape and the values of a matrix rather than those of an edge list.
pub(super) fn recognize(
    text: &str,
    rows: &[Row],
    notes: &mut Notes,
) -> Result<Option<Listing>, ReadError> {
    let width = rows.iter().map(|row| row.words.len()).max().unwrap_or(0);
    let mut own = Notes::default();
    if width > 1
        && rows.len() <= width + SLACK
        && let Ok(table) = table::read_square(text.into(), &mut own)
        && is_adjacency(&table, rows.len())
    {
        *notes = own;
        return from_table(&table, notes).map(Some);
    }
    let is_bit =
        |row: &Row| (0..row.words.len()).all(|k| row.whole(k).is_some_and(|value| value <= 1));
    if !((width > 2 && rows.len() > 1 && rows.iter().all(is_bit)) || is_labelled_alike(rows)) {
        return Ok(None);
    }
    let cause = table::read_square(text.into(), &mut own).err().map(|error| format!(": {error}"));
    Err(ReadError::File(format!(
        "the file looks like an adjacency matrix, but is none{}; for an edge list use --format edges",
        cause.unwrap_or_default()
    )))
}

/// Whether the names in a first row come again, one to a row, beside numbers.
fn is_labelled_alike(rows: &[Row]) -> bool {
    const FEWEST: usize = 3;
    let Some((header, body)) = rows.split_first() else { return false };
    let names: HashSet<_> =
        header.words.iter().filter(|word| !word.is_empty() && parse_real(word).is_none()).collect();
    let is_named = |row: &&Row| {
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
    let has_bits = entries().all(|(value, _)| !is_edge(value) || value == 1.0);
    let is_symmetric = entries().all(|(value, mirror)| value == mirror);
    let has_diagonal = |level: f64| (0..n).all(|i| values[(i, i)] == level);
    if table.has_both_labels() && lines > n {
        return n > 2 || has_bits && has_diagonal(0.0);
    }
    is_complete
        && (lines == n || n > 2)
        && match n {
            0 | 1 => false,
            2 => is_symmetric && has_diagonal(0.0),
            _ => has_bits || (is_symmetric && (has_diagonal(0.0) || has_diagonal(1.0))),
        }
}
