//! Lists of each node's neighbours.

use super::rows;
use super::simple::Listing;
use crate::tokens::Line;
use crate::{Notes, ReadError};
use indexmap::IndexSet;

/// A node, perhaps with a colon, and its neighbours.
pub(super) fn parse(text: &str, notes: &mut Notes) -> Result<Listing, ReadError> {
    let delimiter = if text.contains(',') { "," } else { " " };
    let plain = |line: &str| match line
        .split_once(": ")
        .or(line.strip_suffix(':').map(|node| (node, "")))
    {
        Some((node, others)) => format!("{node}{delimiter}{}\n", others.trim_matches(['[', ']'])),
        None => format!("{line}\n"),
    };
    let (mut names, mut edges) = (IndexSet::new(), vec![]);
    for row in rows::split(&text.lines().map(plain).collect::<String>(), notes)? {
        let words = row.words.iter().filter(|word| !word.is_empty());
        let nodes: Vec<usize> = words.map(|word| names.insert_full(word.clone()).0).collect();
        edges.extend(nodes[1..].iter().map(|&neighbour| (nodes[0], neighbour)));
    }
    Ok(Listing {
        nodes: names.len(),
        edges,
        names: names.into_iter().collect(),
        ..Listing::default()
    })
}

/// The digits of the optional third number of the header say whether there are sizes, weights of nodes, and
/// weights of edges.
pub(super) fn parse_metis(text: &str) -> Result<Listing, ReadError> {
    let numbers = |(line, number): (&str, usize)| {
        let line = Line { number, text: line };
        let counts: Result<Vec<_>, _> =
            line.tokens().map(|word| line.count(word, "an entry")).collect();
        counts.map(|counts| (number, counts))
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
