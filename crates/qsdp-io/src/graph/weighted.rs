//! A graph with a weight on each edge, and the names of its nodes.

use super::rows::whole;
use super::simple::Listing;
use crate::encoding::Charset;
use crate::notes::counted;
use crate::table::{self, Table};
use crate::{Notes, ReadError};
use qsdp_matrix::Mat;
use std::collections::HashSet;
use std::io::{self, Write};

/// A weighted graph on the nodes `0..names.len()`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WeightedGraph {
    /// What the file calls each node. Numbers are in ascending order.
    pub names: Vec<String>,
    /// The distinct edges `(i, j, weight)` with `i < j`, in ascending order.
    pub edges: Vec<(usize, usize, f64)>,
    charset: Charset,
}

impl WeightedGraph {
    pub(super) fn new(listing: Listing, notes: &mut Notes) -> Result<Self, ReadError> {
        let Listing { nodes, edges, mut weights, flaw, names, charset, .. } = listing;
        flaw.map_or(Ok(()), Err)?;
        crate::input::check_room(100.0 * nodes as f64)?;
        weights.resize(edges.len(), None);
        match weights.iter().filter(|weight| weight.is_none()).count() {
            0 => {}
            all if all == edges.len() => notes.say("every edge has the weight 1"),
            some => notes
                .warn(format!("the weight 1 is given to {} without one", counted(some, "edge"))),
        }
        let (names, places) = ordered(names, nodes);
        let arcs = edges
            .into_iter()
            .zip(weights)
            .map(|((i, j), weight)| (places[i], places[j], weight.unwrap_or(1.0)));
        let (loops, mut arcs): (Vec<_>, Vec<_>) = arcs.partition(|(i, j, _)| i == j);
        if !loops.is_empty() {
            notes.say(format!("{} left out", counted(loops.len(), "loop")));
        }
        let ends = |&(i, j, _): &(usize, usize, f64)| (i.min(j), i.max(j));
        arcs.sort_by_key(ends);
        let (mut edges, mut sums) = (vec![], 0);
        for same in arcs.chunk_by(|a, b| ends(a) == ends(b)) {
            let is_mirrored = matches!(same, [a, b] if a.0 == b.1 && a.2 == b.2);
            if is_mirrored {
                notes.say("an edge that is listed both ways with one weight counts once");
            }
            sums += usize::from(same.len() > 1 && !is_mirrored);
            let (i, j) = ends(&same[0]);
            edges.push((i, j, same.iter().skip(usize::from(is_mirrored)).map(|arc| arc.2).sum()));
        }
        if sums > 0 {
            notes.warn(format!(
                "the weights were added up for {} listed more than once",
                counted(sums, "edge")
            ));
        }
        Ok(Self { names, edges, charset })
    }

    /// Writes a CSV file with the columns `node` and `side`, which is 0 or 1. Names are written as a table's labels are.
    ///
    /// # Errors
    /// Any error of `out`.
    pub fn write_sides(&self, out: impl Write, sides: &[bool]) -> io::Result<()> {
        let count = sides.len().min(self.names.len());
        let values = Mat::from_fn(count, 1, |i, _| sides[i].into());
        table::write(
            out,
            &Table::column(["node", "side"], &self.names[..count], values, self.charset),
            "",
        )
    }
}

/// A name for each of the `nodes`, with numbers in their order, and the place there of each node of the listing.
fn ordered(mut names: Vec<String>, nodes: usize) -> (Vec<String>, Vec<usize>) {
    let Some(used) = names.iter().map(|name| whole(name)).collect::<Option<HashSet<usize>>>()
    else {
        names.resize(nodes, String::new());
        return (names, (0..nodes).collect());
    };
    // Nodes that are only counted have the numbers that are left.
    let unused = (usize::from(!used.contains(&0))..).filter(|number| !used.contains(number));
    names.extend(unused.take(nodes.saturating_sub(names.len())).map(|number| number.to_string()));
    let (mut places, mut numbered) =
        (vec![0; names.len()], names.into_iter().zip(0..).collect::<Vec<_>>());
    numbered.sort_by_cached_key(|(name, _)| whole(name));
    for (place, &(_, node)) in numbered.iter().enumerate() {
        places[node] = place;
    }
    (numbered.into_iter().map(|(name, _)| name).collect(), places)
}
