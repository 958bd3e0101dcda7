//! Undirected graphs: DIMACS files and edge lists.
//!
//! An edge list has two node names on each line, or one for a node without edges; whatever follows,
//! such as a weight, is passed over. It may begin with column titles, or with the numbers of nodes
//! and edges. Loops and repeated edges are dropped.

use crate::ReadError;
use crate::input::{check_room, read_text};
use crate::tokens::{Line, lines, parse_real, quote};
use std::collections::HashMap;
use std::io::Read;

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

/// A graph on the nodes `0..nodes`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Graph {
    /// The number of nodes.
    pub nodes: usize,
    /// The distinct edges `(i, j)` with `i < j`, in ascending order.
    pub edges: Vec<(usize, usize)>,
}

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

/// Reads either format, plain or gzipped.
pub fn read(source: impl Read) -> Result<Graph, ReadError> {
    let text = read_text(source)?;
    check_room(&text)?;
    if text.starts_with("%%MatrixMarket") {
        return Err(ReadError::File(
            "the file is a Matrix Market matrix; give a DIMACS file or an edge list".into(),
        ));
    }
    let lines: Vec<Line<'_>> = lines(&text)
        .filter(|line| !["#", "%", "```", "sep="].iter().any(|start| line.text.starts_with(start)))
        .collect();
    let begins = |line: &Line<'_>, letter: &str| {
        line.tokens().next().is_some_and(|first| first.eq_ignore_ascii_case(letter))
    };
    let is_dimacs = |line: &Line<'_>| {
        begins(line, "p")
            && line.tokens().skip(1).filter(|token| token.parse::<u64>().is_ok()).count() == 2
    };
    let edge_first = lines.first().is_some_and(|line| {
        begins(line, "e")
            && line.tokens().skip(1).take(2).filter(|token| token.parse::<u64>().is_ok()).count()
                == 2
    });
    let mut graph = if edge_first || lines.iter().any(is_dimacs) {
        dimacs(&lines)?
    } else {
        edge_list(&lines)?
    };
    if graph.nodes == 0 {
        return Err(ReadError::File("the graph has no nodes".into()));
    }
    graph.edges.retain(|(i, j)| i != j);
    graph.edges.iter_mut().for_each(|(i, j)| (*i, *j) = (*i.min(j), *i.max(j)));
    graph.edges.sort_unstable();
    graph.edges.dedup();
    Ok(graph)
}

fn dimacs(lines: &[Line<'_>]) -> Result<Graph, ReadError> {
    let (mut graph, mut declared) = (Graph::default(), None);
    for line in lines {
        let tokens: Vec<&str> = line.tokens().collect();
        let count = |token: &str, what| {
            usize::try_from(line.integer(token, what)?)
                .map_err(|_| line.error(format!("{what} is negative")))
        };
        let node =
            |token: &str| match count(token, "a node")? {
                number if (1..=graph.nodes).contains(&number) => Ok(number - 1),
                number => Err(line
                    .error(format!("node {number} is not among the nodes 1 to {}", graph.nodes))),
            };
        let Some((kind, rest)) = tokens.split_first() else { continue };
        match (kind.to_ascii_lowercase().as_str(), rest, declared) {
            ("c", ..) => {}
            ("p", [.., nodes, edges], None) => {
                (graph.nodes, declared) = (
                    count(nodes, "the number of nodes")?,
                    Some(count(edges, "the number of edges")?),
                )
            }
            ("p", _, Some(_)) => return Err(line.error("there is a second p line")),
            ("e" | "a", _, None) => {
                return Err(line.error("an edge comes before the line \"p edge NODES EDGES\""));
            }
            ("e" | "a", [from, to, ..], _) => graph.edges.push((node(from)?, node(to)?)),
            ("n" | "v", ..) => return Err(line.error(
                "weights on nodes are not supported; remove these lines for the unweighted graph",
            )),
            _ => {
                return Err(
                    line.error(format!("expected \"e NODE NODE\", but found {}", quote(line.text)))
                );
            }
        }
    }
    // Some files count each edge twice and list it once.
    match (declared.unwrap_or(0), graph.edges.len()) {
        (declared, found) if found < declared && 2 * found != declared => {
            Err(ReadError::File(format!(
                "the p line declares {declared} edges, but there are {found}; the file may be cut off"
            )))
        }
        _ => Ok(graph),
    }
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

fn edge_list(lines: &[Line<'_>]) -> Result<Graph, ReadError> {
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
