//! A graph without loops or repeated edges.

use crate::encoding::Charset;
use crate::notes::counted;
use crate::tokens::{parse_real, quote};
use crate::{Notes, ReadError};

/// A graph on the nodes `0..nodes`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Graph {
    /// The number of nodes.
    pub nodes: usize,
    /// The distinct edges `(i, j)` with `i < j`, in ascending order.
    pub edges: Vec<(usize, usize)>,
}

/// A graph as its file lists it.
#[derive(Default)]
pub(super) struct Listing {
    pub nodes: usize,
    pub edges: Vec<(usize, usize)>,
    /// Those of the first edges.
    pub weights: Vec<Option<f64>>,
    /// Whether any has a point, and whether any has a comma.
    pub marks: [bool; 2],
    /// Why the weights cannot be used.
    pub flaw: Option<ReadError>,
    /// What to say if they are not, and if they are.
    pub remarks: [Option<String>; 2],
    /// Those of the first nodes. Without any, the nodes are numbered from one.
    pub names: Vec<String>,
    pub charset: Charset,
}

impl Listing {
    /// Adds an edge, whose weight is not yet known to be a number.
    pub fn push(&mut self, edge: (usize, usize), weight: Option<&str>, line: Option<usize>) {
        let word = weight.unwrap_or_default();
        let value = parse_real(&word.replacen(',', ".", 1)).filter(|value| value.is_finite());
        self.marks = [self.marks[0] || word.contains('.'), self.marks[1] || word.contains(',')];
        let may_group = word.split_once(',').is_some_and(|(head, tail)| {
            tail.len() == 3 && !head.trim_start_matches(['-', '0']).is_empty()
        });
        let fault = match value {
            None => weight.map(|_| "is not a finite number"),
            Some(_) => (may_group || self.marks == [true; 2]).then_some("leaves open which mark is the decimal one; write the weights with points, and without thousands marks"),
        };
        if let Some(fault) = fault {
            let cause = format!("the weight {} {fault}", quote(word));
            self.flaw.get_or_insert(match line {
                Some(line) => ReadError::at(line, cause),
                None => ReadError::File(cause),
            });
        }
        self.edges.push(edge);
        self.weights.push(value);
    }
}

impl Graph {
    /// Brings edges as a file lists them into the documented order.
    pub(super) fn simplify(&mut self, notes: &mut Notes) {
        let listed = self.edges.len();
        self.edges.retain(|(i, j)| i != j);
        let links = self.edges.len();
        self.edges.iter_mut().for_each(|(i, j)| (*i, *j) = (*i.min(j), *i.max(j)));
        self.edges.sort_unstable();
        self.edges.dedup();
        for (count, kind) in
            [(listed - links, "loop"), (links - self.edges.len(), "repeated or reversed edge")]
        {
            if count > 0 {
                notes.say(format!("{} left out", counted(count, kind)));
            }
        }
    }
}
