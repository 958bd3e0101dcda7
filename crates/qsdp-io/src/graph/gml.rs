//! The Graph Modelling Language: `graph [ node [ id 1 ] edge [ source 1 target 2 ] ]`.

use super::simple::Listing;
use crate::tokens::quote;
use crate::{Notes, ReadError};
use indexmap::IndexSet;

/// Brackets, quoted strings and words, without the comments.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        while text.starts_with('#') {
            text = text.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        let end = match text.chars().next()? {
            '[' | ']' => Some(1),
            '"' => text[1..].find('"').map(|at| at + 2),
            _ => text.find(|c: char| c.is_whitespace() || c == '[' || c == ']'),
        };
        let token;
        (token, text) = text.split_at(end.unwrap_or(text.len()));
        Some(token)
    })
}

pub(super) fn is_marked(text: &str) -> bool {
    // The keys Creator and Version may come first.
    let start: Vec<&str> = tokens(text).take(8).collect();
    start.windows(2).any(|pair| pair == ["graph", "["])
}

pub(super) fn parse(text: &str, notes: &mut Notes) -> Result<Listing, ReadError> {
    let fail = |cause: &str| ReadError::File(format!("the GML file {cause}"));
    let (mut tokens, mut path, mut graphs) = (tokens(text), vec![], 0);
    let (mut names, mut links, mut ends) = (IndexSet::new(), vec![], [None; 2]);
    let (mut listing, mut weight) = (Listing::default(), None);
    while let Some(key) = tokens.next() {
        if key == "]" {
            match (&path[..], ends) {
                ([], _) => return Err(fail("closes a bracket that is not open")),
                (["graph"], _) => graphs += 1,
                (["graph", "node"], [Some(id), _]) if names.insert(id) => {}
                (["graph", "node"], _) => return Err(fail("has a node without an id of its own")),
                (["graph", "edge"], [Some(source), Some(target)]) => {
                    links.push((source, target, weight.take()))
                }
                (["graph", "edge"], _) => {
                    return Err(fail("has an edge without a source or a target"));
                }
                _ => {}
            }
            if path.len() == 2 {
                ends = [None; 2];
            }
            path.pop();
            continue;
        }
        match (&path[..], key, tokens.next().ok_or_else(|| fail("is cut off"))?) {
            (_, _, "[") => path.push(key),
            (["graph", "node"], "id", value) | (["graph", "edge"], "source", value) => {
                ends[0] = Some(value.trim_matches('"'))
            }
            (["graph", "edge"], "target", value) => ends[1] = Some(value.trim_matches('"')),
            (["graph"], "directed", "1") => {
                notes.say("the directions of the edges are passed over")
            }
            (["graph", "edge"], _, value) => {
                listing.remarks[0]
                    .get_or_insert_with(|| "the attributes of the edges are passed over".into());
                if key == "weight" || (key == "value" && weight.is_none()) {
                    weight = Some(value.trim_matches('"'));
                    listing.remarks[1] =
                        Some(format!("the weight of an edge is its attribute {key}"));
                }
            }
            _ => {}
        }
    }
    if !path.is_empty() || graphs != 1 {
        return Err(fail(if graphs > 1 { "holds several graphs; give one" } else { "is cut off" }));
    }
    let unknown = |id| fail(&format!("has an edge to {}, which is no node", quote(id)));
    let node = |id| names.get_index_of(id).ok_or_else(|| unknown(id));
    for (source, target, weight) in links {
        listing.push((node(source)?, node(target)?), weight, None);
    }
    Ok(Listing {
        nodes: names.len(),
        names: names.into_iter().map(String::from).collect(),
        ..listing
    })
}
