//! B. McKay's graph6: the number of nodes and the upper triangle by columns, six bits to a character.

use super::simple::Listing;
use crate::ReadError;
use crate::input::check_room;

const HEADER: &str = ">>graph6<<";

/// Each character is its six bits plus this.
const BIAS: u8 = 63;

fn is_code(line: &str) -> bool {
    line.bytes().all(|byte| (BIAS..=BIAS + 63).contains(&byte))
}

/// Whether the text is one word of its characters, or several graphs. sparse6 and digraph6 put a mark before theirs.
pub(super) fn is_marked(text: &str) -> bool {
    match text.trim() {
        "" => false,
        text if text.starts_with(HEADER) || is_code(text.trim_start_matches([':', '&'])) => true,
        text => text.lines().all(|line| decode(line.trim()).is_ok()),
    }
}

pub(super) fn parse(text: &str) -> Result<Listing, ReadError> {
    let text = text.trim();
    match text.strip_prefix(HEADER).unwrap_or(text).split_whitespace().collect::<Vec<_>>()[..] {
        [line] => decode(line),
        ref lines => {
            Err(ReadError::File(format!("the graph6 file holds {} graphs; give one", lines.len())))
        }
    }
}

fn decode(line: &str) -> Result<Listing, ReadError> {
    if !is_code(line) {
        return Err(ReadError::File(
            "the line is not graph6; sparse6 and digraph6 are not read".into(),
        ));
    }
    let digits: Vec<usize> = line.bytes().map(|byte| usize::from(byte - BIAS)).collect();
    let (skipped, length) = match digits[..] {
        [63, 63, ..] => (2, 6),
        [63, ..] => (1, 3),
        _ => (0, 1),
    };
    let (size, bits) = digits[skipped..].split_at_checked(length).unwrap_or((&digits, &[]));
    let nodes = size.iter().fold(0_usize, |nodes, digit| nodes << 6 | digit);
    let needed = (nodes.saturating_mul(nodes.saturating_sub(1)) / 2).div_ceil(6);
    if bits.len() != needed {
        return Err(ReadError::File(format!(
            "as graph6, {nodes} nodes take {needed} characters, but there are {}; the file is cut off, or no graph",
            bits.len()
        )));
    }
    check_room(200.0 * needed as f64)?;
    let pairs = (1..nodes).flat_map(|j| (0..j).map(move |i| (i, j))).enumerate();
    let edges = pairs.filter(|(at, _)| bits[at / 6] >> (5 - at % 6) & 1 == 1).map(|(_, pair)| pair);
    Ok(Listing { nodes, edges: edges.collect(), ..Listing::default() })
}
