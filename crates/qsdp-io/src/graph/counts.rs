//! The numbers of nodes and edges above an edge list, which look just like an edge.

use super::rows::Row;
use crate::notes::counted;
use crate::{Notes, ReadError};

/// The rows that the counts take, the nodes, the edges, and whether the counts have another shape than the edges.
fn find(rows: &[Row]) -> Option<(usize, usize, Option<usize>, bool)> {
    let ((first, rest), is_lone) = (rows.split_first()?, |row: &Row| row.words.len() == 1);
    let nodes = first.whole(0)?;
    match first.words.len() {
        1 => {
            let edges = rest.first().filter(|row| is_lone(row)).and_then(|row| row.whole(0));
            let count = 1 + usize::from(edges.is_some());
            (!rows[count..].iter().any(is_lone)).then_some((count, nodes, edges, true))
        }
        2 => {
            let stands_out = !rest.is_empty() && rest.iter().all(|row| row.words.len() > 2);
            Some((1, nodes, Some(first.whole(1)?), stands_out))
        }
        // The line of sizes of a sparse matrix.
        3 if first.whole(1) == Some(nodes) && first.whole(2) == Some(rest.len()) => {
            Some((1, nodes, first.whole(2), true))
        }
        _ => None,
    }
}

/// Takes off the counts, if `is_expected` or the rows say that there are some. Returns the number of nodes.
pub(super) fn remove(
    rows: &mut Vec<Row>,
    is_expected: bool,
    notes: &mut Notes,
) -> Result<Option<usize>, ReadError> {
    let absent =
        |cause: &str| if is_expected { Err(ReadError::File(cause.into())) } else { Ok(None) };
    let Some((length, nodes, declared, stands_out)) = find(rows) else {
        return absent("the file does not begin with the numbers of nodes and edges");
    };
    let (line, body) = (rows[0].line, &rows[length..]);
    let ends = body.iter().flat_map(|row| (0..row.words.len().min(2)).map(|k| row.whole(k)));
    let Some(ends) = ends.collect::<Option<Vec<usize>>>() else {
        return absent("under the counts, the nodes must be numbers");
    };
    let (largest, from_zero) = (ends.iter().copied().max().unwrap_or(0), ends.contains(&0));
    let (edges, found) = (declared.unwrap_or(body.len()), body.len());
    let (is_in_range, is_complete) =
        (largest + usize::from(from_zero) <= nodes, found == edges || found == 2 * edges);
    let is_sure = is_expected || (stands_out && (declared.is_some() || is_in_range));
    // As an edge, the counts would make a loop, or bring a node far from all the others.
    let is_no_edge = edges == nodes || (edges > nodes && (is_complete || edges > largest + 1));
    if !is_sure && !(is_in_range && is_no_edge && (found > 0 || edges == nodes)) {
        if is_in_range && is_complete {
            let cause = format!(
                "this could be an edge, or a header with the counts of {nodes} nodes and {edges} edges; say which with --format edges or counted"
            );
            return Err(ReadError::at(line, cause));
        }
        if is_in_range && found > 0 && edges > found.max(largest) && edges > nodes {
            notes.warn(format!("line {line} was read as an edge; if it counts {nodes} nodes and {edges} edges, the file is cut off after {found}"));
        }
        return Ok(None);
    }
    let doubt = if is_expected { "" } else { "; if it is no header, use --format edges" };
    let (first, declared) = (u8::from(!from_zero), counted(edges, "edge"));
    if !(is_complete && is_in_range) {
        let fault = match is_complete {
            false => format!("{declared}, but there are {found}; the file may be cut off"),
            true => format!("{nodes} nodes, but they go from {first} to {largest}"),
        };
        return Err(ReadError::at(line, format!("the header declares {fault}{doubt}")));
    }
    notes.say(format!("line {line} counts the nodes, which are numbered from {first}"));
    rows.drain(..length);
    Ok(Some(nodes))
}
