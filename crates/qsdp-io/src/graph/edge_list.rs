//! Lists of edges between named nodes.

use super::Graph;
use crate::ReadError;
use crate::tokens::{Line, parse_real};
use std::collections::HashMap;

/// What the two columns of an edge list may be called.
const TITLES: [[&str; 2]; 6] = [
    ["source", "target"],
    ["from", "to"],
    ["node1", "node2"],
    ["node_1", "node_2"],
    ["src", "dst"],
    ["id1", "id2"],
];

/// The most rows that may come before the edges.
const HEADING_ROWS: usize = 6;

fn words<'a>(line: &Line<'a>) -> Vec<&'a str> {
    let separator = ['\t', ';', ','].into_iter().find(|&separator| line.text.contains(separator));
    let parts: Vec<&str> = match separator {
        Some(separator) if !line.text.contains('{') => line.text.split(separator).collect(),
        _ => line.tokens().collect(),
    };
    parts
        .into_iter()
        .map(|part| part.trim().trim_matches(['"', '(', ')']))
        .filter(|part| !part.is_empty())
        .collect()
}

/// The number of nodes, if the first row can only be the numbers of nodes and edges.
fn counted_header(rows: &[Vec<&str>]) -> Option<usize> {
    let ([nodes, edges], rest) = (rows.first()?.as_slice(), &rows[1..]) else { return None };
    let (nodes, edges): (usize, usize) = (nodes.parse().ok()?, edges.parse().ok()?);
    let in_range = rest.iter().all(|row| {
        row.iter().take(2).all(|name| name.parse::<usize>().is_ok_and(|node| node <= nodes))
    });
    (edges == rest.len()
        && edges > 0
        && in_range
        && (edges > nodes || rest.iter().all(|row| row.len() > 2)))
    .then_some(nodes)
}

/// The number of rows before the edges, and the two columns that hold them.
fn heading(rows: &[Vec<&str>]) -> (usize, [usize; 2]) {
    let column =
        |row: &[&str], title: &str| row.iter().position(|word| word.eq_ignore_ascii_case(title));
    let titles = |row: &[&str]| {
        TITLES.iter().find_map(|[from, to]| Some([column(row, from)?, column(row, to)?]))
    };
    let titled = rows
        .iter()
        .take(HEADING_ROWS)
        .zip(1..)
        .find_map(|(row, count)| Some((count, titles(row)?)));
    // Words above nothing but numbers are a heading too.
    let words = rows
        .iter()
        .rposition(|row| row.iter().take(2).any(|name| parse_real(name).is_none()))
        .map_or(0, |last| last + 1);
    titled.unwrap_or((
        if words <= HEADING_ROWS && 2 * words <= rows.len() { words } else { 0 },
        [0, 1],
    ))
}

pub(super) fn parse(lines: &[Line<'_>]) -> Result<Graph, ReadError> {
    let rows: Vec<Vec<&str>> = lines.iter().map(words).collect();

    if rows.len() > 3
        && rows
            .iter()
            .all(|row| row.len() == rows.len() && row.iter().all(|word| matches!(*word, "0" | "1")))
    {
        return Err(ReadError::File(
            "the file is an adjacency matrix; give one edge on each line".into(),
        ));
    }
    let (heading, columns) = heading(&rows);
    let rows = &rows[heading..];
    let declared = counted_header(rows);
    let (mut numbers, mut edges) = (HashMap::new(), vec![]);
    for row in rows.iter().skip(usize::from(declared.is_some())) {
        let ends = columns.iter().filter_map(|&column| row.get(column)).map(|name| {
            let next = numbers.len();
            *numbers
                .entry(
                    name.parse::<f64>()
                        .ok()
                        .filter(|number| number.abs() < 1e15)
                        .map_or(name.to_string(), |number| number.to_string()),
                )
                .or_insert(next)
        });
        if let [from, to] = ends.collect::<Vec<usize>>()[..] {
            edges.push((from, to));
        }
    }
    Ok(Graph { nodes: numbers.len().max(declared.unwrap_or(0)), edges })
}
