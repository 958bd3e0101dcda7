//! Lists of each node's neighbours.

use super::rows::{Row, whole};
use super::simple::{Listing, Names};
use crate::ReadError;
use crate::tokens::quote;

/// A node, perhaps with a colon, and its neighbours.
pub(super) fn parse(rows: &[Row<'_>]) -> Listing {
    let (mut names, mut edges) = (Names::default(), vec![]);
    for row in rows {
        let words = row
            .words
            .iter()
            .flat_map(|word| word.split(':'))
            .map(|word| word.trim_matches([' ', '[']));
        let mut nodes = words.filter(|word| !word.is_empty()).map(|word| names.number(word));
        if let Some(node) = nodes.next() {
            edges.extend(nodes.map(|neighbour| (node, neighbour)));
        }
    }
    Listing { nodes: names.count(), edges, names: names.into_list(), ..Listing::default() }
}

/// The digits of the optional third number of the header say whether there are sizes, weights of nodes, and
/// weights of edges.
pub(super) fn parse_metis(text: &str) -> Result<Listing, ReadError> {
    let numbers = |(line, number): (&str, usize)| {
        let words = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty());
        let parse = |word| {
            whole(word).ok_or_else(|| {
                ReadError::at(number, format!("{} is not a whole number", quote(word)))
            })
        };
        Ok::<_, ReadError>((number, words.map(parse).collect::<Result<Vec<usize>, _>>()?))
    };
    let lines = text.split('\n').zip(1..).filter(|(line, _)| !line.starts_with('%'));
    let mut lines = lines.skip_while(|(line, _)| line.trim().is_empty()).map(numbers);
    let (start, header) = lines.next().unwrap_or(Ok((1, vec![])))?;
    let (nodes, count, stride) = match header[..] {
        [nodes, count] | [nodes, count, 0] => (nodes, count, 1),
        [nodes, count, 1] => (nodes, count, 2),
        [_, _, 10 | 11 | 100 | 101 | 110 | 111, ..] => {
            return Err(ReadError::at(start, "weights on nodes are not supported"));
        }
        _ => {
            return Err(ReadError::at(
                start,
                "a METIS file begins with the numbers of nodes and edges",
            ));
        }
    };
    let (mut arcs, mut listed) = (vec![], 0);
    for (node, line) in lines.enumerate() {
        let (number, entries) = line?;
        listed = node + 1;
        for entry in entries.chunks(stride) {
            if node >= nodes
                || entry.len() < stride
                || !(1..=nodes).contains(&entry[0])
                || entry[0] == node + 1
            {
                return Err(ReadError::at(
                    number,
                    format!("{} is no neighbour of node {} of {nodes}", entry[0], node + 1),
                ));
            }
            arcs.push((node, entry[0] - 1, entry.get(1).copied()));
        }
    }
    arcs.sort_unstable();
    if listed < nodes || arcs.len() != 2 * count {
        return Err(ReadError::File(format!(
            "the METIS header declares {nodes} nodes and {count} edges, but {} lines list {} ends; the file may be cut off",
            listed.min(nodes),
            arcs.len()
        )));
    }
    let is_listed = |ends| arcs.binary_search_by_key(&ends, |arc| (arc.0, arc.1)).is_ok();
    if let Some((from, to, _)) = arcs.iter().find(|arc| !is_listed((arc.1, arc.0))) {
        return Err(ReadError::File(format!(
            "node {} lists node {}, but not the other way round",
            from + 1,
            to + 1
        )));
    }
    let uneven =
        arcs.iter().find(|&&(from, to, weight)| arcs.binary_search(&(to, from, weight)).is_err());
    let flaw = uneven.map(|(from, to, _)| {
        ReadError::File(format!(
            "nodes {} and {} give their edge different weights",
            from + 1,
            to + 1
        ))
    });
    let forward = arcs.into_iter().filter(|(from, to, _)| from < to);
    let (edges, weights) =
        forward.map(|(from, to, weight)| ((from, to), weight.map(|weight| weight as f64))).unzip();
    let remarks = [(stride == 2).then(|| "the weights are passed over".into()), None];
    Ok(Listing { nodes, edges, weights, flaw, remarks, ..Listing::default() })
}
