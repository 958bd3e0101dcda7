//! Undirected graphs, in the formats that [`Format`] lists.
//!
//! An edge list has two node names on each line, or one for a node without edges; a weight may follow. It
//! may begin with column titles, or with the numbers of nodes and edges. Loops and repeated edges are dropped.

mod adjacency;
mod counts;
mod dimacs;
mod edge_list;
mod gml;
mod graph6;
mod heading;
mod matrix;
mod rows;
mod simple;
mod weighted;

pub use simple::Graph;
pub use weighted::WeightedGraph;

use simple::Listing;

use crate::notes::counted;
use crate::table::market;
use crate::{Notes, ReadError, encoding, input};
use std::io::Read;

/// The format of a graph file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Whichever the contents show. A file that could mean two graphs is refused.
    #[default]
    Auto,
    /// `p edge NODES EDGES`, then `e NODE NODE`.
    Dimacs,
    /// An edge list without counts.
    Edges,
    /// An edge list after the numbers of nodes and edges, as CSDP and rudy have it.
    Counted,
    /// An adjacency matrix, in any format of [`table`](crate::table).
    Matrix,
    /// On each line a node and its neighbours.
    AdjacencyList,
    /// The numbers of nodes and edges, then on line `i` the neighbours of node `i`.
    Metis,
    /// B. McKay's graph6.
    Graph6,
    /// The Graph Modelling Language.
    Gml,
}

/// How files of other formats begin, in lower case.
const FOREIGN: [(&str, &str); 10] = [
    ("<", "GraphML, GEXF or other XML"),
    ("*vertices", "in Pajek's format"),
    ("*network", "in Pajek's format"),
    ("digraph ", "in Graphviz's DOT format"),
    ("strict ", "in Graphviz's DOT format"),
    ("{\"", "JSON"),
    ("{\n", "JSON"),
    (">>sparse6", "in the sparse6 format"),
    (">>digraph6", "in the digraph6 format"),
    ("nodedef>", "in the GDF format"),
];

/// Reads any format, plain or gzipped.
///
/// ```
/// let graph = qsdp_io::graph::read("Oslo,Bergen\nBergen,Bodø\nBodø,Oslo\n".as_bytes())?;
/// assert_eq!((graph.nodes, graph.edges.len()), (3, 3));
/// # Ok::<(), qsdp_io::ReadError>(())
/// ```
///
/// # Errors
/// [`ReadError::Io`] if reading or decompressing fails. Otherwise the error names the line at fault, or says what is
/// wrong with the whole file: it fits no format or could mean two graphs, or has fewer edges than it declares.
pub fn read(source: impl Read) -> Result<Graph, ReadError> {
    Ok(read_as(source, Format::Auto)?.0)
}

/// Like [`read`] for one format, and also tells how the file was read.
///
/// # Errors
/// As [`read`], and if the file is not in that format.
pub fn read_as(source: impl Read, format: Format) -> Result<(Graph, Notes), ReadError> {
    let (Listing { nodes, edges, remarks: [remark, _], .. }, name, mut notes) =
        read_listing(source, format)?;
    let mut graph = Graph { nodes, edges };
    remark.into_iter().for_each(|remark| notes.say(remark));
    graph.simplify(&mut notes);
    notes.summarize(describe(name, nodes, graph.edges.len()));
    Ok((graph, notes))
}

/// Like [`read_as`], but keeps the weights and the names of the nodes.
///
/// # Errors
/// As [`read_as`], and if a weight is not a finite number.
pub fn read_weighted(
    source: impl Read,
    format: Format,
) -> Result<(WeightedGraph, Notes), ReadError> {
    let (mut listing, name, mut notes) = read_listing(source, format)?;
    listing.remarks[1].take().into_iter().for_each(|remark| notes.say(remark));
    let graph = WeightedGraph::new(listing, &mut notes)?;
    notes.summarize(describe(name, graph.names.len(), graph.edges.len()));
    Ok((graph, notes))
}

fn describe(format: &str, nodes: usize, edges: usize) -> String {
    format!("{format}; {}, {}", counted(nodes, "node"), counted(edges, "edge"))
}

/// Also returns the name of the format.
fn read_listing(
    source: impl Read,
    format: Format,
) -> Result<(Listing, &'static str, Notes), ReadError> {
    let (bytes, mut notes) = (input::read_bytes(source)?, Notes::default());
    let (graph, name) =
        if matches!(format, Format::Auto | Format::Matrix) && matrix::is_binary(&bytes) {
            (matrix::parse(bytes, &mut notes)?, matrix::NAME)
        } else {
            let (text, charset) = encoding::decode(bytes, None)?;
            let (graph, name) = parse(&text, format, &mut notes)?;
            charset.note(&mut notes);
            (Listing { charset, ..graph }, name)
        };
    if graph.nodes == 0 {
        return Err(ReadError::File("the graph has no nodes".into()));
    }
    Ok((graph, name, notes))
}

fn refuse_foreign(text: &str) -> Result<(), ReadError> {
    let start: String = text.trim_start().chars().take(80).collect::<String>().to_lowercase();
    let is_dot = start.starts_with("graph")
        && start.split_once('{').is_some_and(|(name, _)| name.split_whitespace().count() <= 2);
    let found = FOREIGN.iter().find(|(mark, _)| start.starts_with(mark)).map(|(_, name)| *name);
    match found.or(is_dot.then_some("in Graphviz's DOT format")) {
        Some(name) => Err(ReadError::File(format!(
            "the file is {name}, which is not read; save it as an edge list, DIMACS or GML"
        ))),
        None => Ok(()),
    }
}

/// Also returns the name of the format.
fn parse(
    text: &str,
    format: Format,
    notes: &mut Notes,
) -> Result<(Listing, &'static str), ReadError> {
    input::check_room_for_cells(text)?;
    let format = match format {
        Format::Auto if market::is_market(text) => Format::Matrix,
        Format::Auto if dimacs::is_marked(text) => Format::Dimacs,
        Format::Auto if gml::is_marked(text) => Format::Gml,
        Format::Auto if graph6::is_marked(text) => Format::Graph6,
        chosen => chosen,
    };
    Ok(match format {
        Format::Dimacs => (dimacs::parse(text, notes)?, "DIMACS"),
        Format::Gml => (gml::parse(text, notes)?, "GML"),
        Format::Graph6 => (graph6::parse(text)?, "graph6"),
        Format::Metis => (adjacency::parse_metis(text)?, "METIS"),
        Format::AdjacencyList => (adjacency::parse(text, notes)?, "adjacency list"),
        Format::Edges | Format::Counted => {
            let rows = rows::split(text, notes)?;
            (edge_list::parse(rows, Some(format == Format::Counted), notes)?, "edge list")
        }
        Format::Matrix if market::is_market(text) => {
            (matrix::parse_market(text, notes)?, matrix::NAME)
        }
        Format::Matrix => (matrix::parse(text.into(), notes)?, matrix::NAME),
        Format::Auto => return parse_unmarked(text, notes),
    })
}

/// Nothing but names and numbers, which only their arrangement explains.
fn parse_unmarked(text: &str, notes: &mut Notes) -> Result<(Listing, &'static str), ReadError> {
    refuse_foreign(text)?;
    let rows = rows::split(text, notes)?;
    if let Some(graph) = matrix::recognize(text, &rows, notes)? {
        return Ok((graph, matrix::NAME));
    }
    let is_even = rows.iter().skip(1).all(|row| row.words.len() == rows[1].words.len());
    match (adjacency::parse_metis(text), edge_list::parse(rows, None, notes)) {
        (Ok(metis), Ok(_)) if is_even && !metis.edges.is_empty() => Err(ReadError::File(
            "the file could be in METIS's format or an edge list; say which with --format metis, counted or edges".into(),
        )),
        (Ok(metis), edges) if edges.is_err() || !metis.edges.is_empty() => {
            *notes = Notes::default();
            Ok((metis, "METIS"))
        }
        (_, edges) => Ok((edges?, "edge list")),
    }
}
