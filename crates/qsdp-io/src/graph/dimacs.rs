//! The DIMACS format: `p edge NODES EDGES`, then `e NODE NODE`.

use super::simple::Listing;
use crate::tokens::{Line, lines, quote};
use crate::{Notes, ReadError};

fn content(text: &str) -> impl Iterator<Item = Line<'_>> {
    lines(text)
        .filter(|line| !["#", "%", "```", "sep="].iter().any(|start| line.text.starts_with(start)))
}

pub(super) fn is_marked(text: &str) -> bool {
    let has_two_numbers = |line: &Line<'_>, letter: &str| {
        let mut tokens = line.tokens();
        tokens.next().is_some_and(|first| first.eq_ignore_ascii_case(letter))
            && tokens.take(3).filter(|token| token.parse::<u64>().is_ok()).count() >= 2
    };
    content(text).next().is_some_and(|line| has_two_numbers(&line, "e"))
        || content(text).any(|line| has_two_numbers(&line, "p"))
}

pub(super) fn parse(text: &str, notes: &mut Notes) -> Result<Listing, ReadError> {
    let (mut graph, mut declared) = (Listing::default(), None);
    for line in content(text) {
        let tokens: Vec<&str> = line.tokens().collect();
        let node = |token| line.index(token, "node", 1..=graph.nodes).map(|number| number - 1);
        let Some((kind, rest)) = tokens.split_first() else { continue };
        match (kind.to_ascii_lowercase().as_str(), rest, declared) {
            ("c", ..) => {}
            ("p", ["cnf" | "wcnf", ..], _) => {
                return Err(line.error("the file is a formula, not a graph"));
            }
            ("p", [_, nodes, edges] | [nodes, edges], None) => {
                graph.nodes = line.count(nodes, "the number of nodes")?;
                declared = Some(line.count(edges, "the number of edges")?);
            }
            ("p", _, Some(_)) => return Err(line.error("there is a second p line")),
            ("e" | "a", _, None) => {
                return Err(line.error("an edge comes before the line \"p edge NODES EDGES\""));
            }
            ("e" | "a", [from, to, rest @ ..], _) => {
                graph.push((node(from)?, node(to)?), rest.first().copied(), Some(line.number));
                if !rest.is_empty() {
                    graph.remarks[0]
                        .get_or_insert_with(|| "the weights of the edges are passed over".into());
                }
            }
            // The PACE challenges leave out the letter.
            (from, [to], Some(_)) if from.parse::<u64>().is_ok() => {
                graph.push((node(from)?, node(to)?), None, None)
            }
            ("d" | "v" | "x", ..) => notes
                .say("the d, v and x lines, which tell how the graph was made, are passed over"),
            ("n", [_, "1"], _) => {}
            ("n", ..) => return Err(line.error(
                "weights on nodes are not supported; remove these lines for the unweighted graph",
            )),
            _ => {
                return Err(
                    line.error(format!("expected \"e NODE NODE\", but found {}", quote(line.text)))
                );
            }
        }
    }
    let (declared, found) = (declared.unwrap_or(0), graph.edges.len());
    let mismatch = format!("the p line declares {declared} edges, but there are {found}");
    if 2 * found == declared && found > 0 {
        notes.warn(format!(
            "{mismatch}; it was taken to count each twice, unless the file is cut off"
        ));
    } else if found < declared {
        return Err(ReadError::File(format!("{mismatch}; the file may be cut off")));
    } else if found > declared && found != 2 * declared {
        notes.warn(format!("{mismatch}; all were read"));
    }
    Ok(graph)
}
