//! The DIMACS format: `p edge NODES EDGES`, then `e NODE NODE`.

use super::Graph;
use crate::ReadError;
use crate::tokens::{Line, quote};

pub(super) fn parse(lines: &[Line<'_>]) -> Result<Graph, ReadError> {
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
