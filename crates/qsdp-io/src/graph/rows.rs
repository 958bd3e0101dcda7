//! The lines of a graph file as rows of names and numbers.

use crate::delimited::{self, DELIMITERS};
use crate::tokens::{parse_real, quote};
use crate::{Notes, ReadError};
use std::collections::HashSet;

/// What a comment begins with, as a name may too.
const MARKS: [char; 4] = ['#', '%', '/', '`'];

/// What may stand between the ends of every edge.
const ARROWS: [&str; 5] = ["-", "--", "->", "<->", "→"];

/// The lines that decide the delimiter.
const SAMPLE_LINES: usize = 100;

pub(super) struct Row {
    pub line: usize,
    /// An empty cell is an empty word, but there is none at the end.
    pub words: Vec<String>,
    /// The weight among NetworkX's attributes.
    pub weight: Option<String>,
}

impl Row {
    pub fn word(&self, index: usize) -> Option<&str> {
        self.words.get(index).map(String::as_str).filter(|word| !word.is_empty())
    }

    pub fn whole(&self, index: usize) -> Option<usize> {
        whole(self.word(index)?)
    }
}

/// A count or an index, which may be written as `2.0` or `2e0`.
pub(super) fn whole(word: &str) -> Option<usize> {
    let number = word.parse::<f64>().ok()?;
    (number.fract() == 0.0 && (0.0..1e15).contains(&number)).then_some(number as usize)
}

/// A line without the dictionary at which NetworkX ends it, and the weight in that.
fn without_attributes(line: &str) -> (&str, Option<&str>) {
    let start = ["{'", "{\"", "{}"].iter().filter_map(|mark| line.find(mark)).min();
    let Some(start) = start.filter(|&at| at > 0 && line.trim_end().ends_with('}')) else {
        return (line, None);
    };
    let rest = ["'weight':", "\"weight\":"].iter().find_map(|key| line[start..].split_once(key));
    let value = rest.and_then(|(_, rest)| rest.split([',', '}']).next());
    // NumPy's scalars print as np.float64(2.5).
    (&line[..start], value.and_then(|value| value.trim_matches([' ', ')']).rsplit('(').next()))
}

/// The delimiter that most lines have, or else that of a first line without spaces.
fn delimiter(sample: &[&str]) -> u8 {
    // In a third number after spaces, a comma is a decimal one.
    let is_number =
        |(k, word): (usize, &str)| parse_real(&word.replacen(',', ".", k / 2)).is_some();
    let is_spaced =
        |line: &str| line.contains(' ') && line.split_whitespace().enumerate().all(is_number);
    let count = |lines: &[&str], delimiter: u8| {
        let lines = lines.iter().filter(|line| delimiter == b' ' || !is_spaced(line));
        let text: String = lines.flat_map(|line| [line.trim_end_matches(';'), "\n"]).collect();
        delimited::records(&text, delimiter).filter(|(_, cells)| cells.len() > 1).count()
    };
    let best = |lines: &[&str]| {
        let counts = DELIMITERS[..4].iter().rev().map(|&own| (own, count(lines, own)));
        counts.max_by_key(|own| own.1).filter(|own| 2 * own.1 > count(lines, b' ')).map(|own| own.0)
    };
    let first = sample.get(..1).filter(|first| !first[0].contains(' '));
    best(sample).or_else(|| best(first?)).unwrap_or(b' ')
}

/// A marked line is a comment, unless an edge ends in its first word, or that is a word like `#ai` among named nodes.
fn remove_comments(rows: &mut Vec<Row>, is_marked: impl Fn(&Row) -> bool, notes: &mut Notes) {
    let is_name = |word: &&str| word.starts_with(MARKS) && word.contains(char::is_alphanumeric);
    let ends: HashSet<String> =
        rows.iter().filter_map(|row| Some(row.word(1).filter(is_name)?.into())).collect();
    let last = rows.iter().rfind(|row| !is_marked(row) && row.words.len() > 1);
    let are_numbered = last.is_some_and(|row| row.whole(0).and(row.whole(1)).is_some());
    let mut has_warned = [false; 2];
    rows.retain(|row| {
        let is_data = !is_marked(row) || ends.contains(&row.words[0]);
        let Some(name) = row.word(0).filter(|word| is_name(word) && !is_data && !are_numbered) else {
            return is_data;
        };
        let is_node = !name.trim_start_matches(MARKS).starts_with(' ');
        if (is_node || row.words.len() > 1) && !std::mem::replace(&mut has_warned[usize::from(is_node)], true) {
            let (line, name, reading) = (row.line, quote(name), if is_node { "a node" } else { "a comment" });
            notes.warn(format!("line {line}: {name} and its like were read as {reading}; put a node in quotation marks, and a space after a comment's mark"));
        }
        is_node
    });
}

/// The rows that are neither blank nor comments, without the empty columns before them.
pub(super) fn split(text: &str, notes: &mut Notes) -> Result<Vec<Row>, ReadError> {
    let (lines, weights): (Vec<_>, Vec<_>) = text.split('\n').map(without_attributes).unzip();
    let is_marked = |line: &str| line.trim_start().starts_with(MARKS);
    let mut sample: Vec<&str> = lines.iter().copied().filter(|line| !line.is_empty()).collect();
    if !sample.iter().copied().all(is_marked) {
        sample.retain(|line| !is_marked(line));
    }
    let (delimiter, mut rows) = (delimiter(&sample[..sample.len().min(SAMPLE_LINES)]), vec![]);
    for (line, cells) in delimited::records(&(lines.join("\n") + "\n"), delimiter) {
        if cells.iter().any(|cell| cell.ends_with('\n')) {
            return Err(ReadError::at(line, "a quotation mark is not closed"));
        } else if cells.as_slice().contains('\n') {
            notes.warn(format!("line {line}: a quoted name goes on in the next line"));
        }
        let cells = cells.iter().take_while(|&cell| delimiter != b' ' || cell != "#");
        let mut words: Vec<String> = cells.map(delimited::label).collect();
        words.truncate(words.iter().rposition(|word| !word.is_empty()).map_or(0, |last| last + 1));
        rows.push(Row { line, words, weight: weights[line - 1].map(String::from) });
    }
    rows.retain(|row| !(row.words.is_empty() || row.line == 1 && row.words[0].starts_with("sep=")));
    remove_comments(&mut rows, |row| is_marked(lines[row.line - 1]), notes);
    let has_arrow = |row: &Row| row.words.len() > 2 && ARROWS.contains(&&*row.words[1]);
    let has_arrows = rows.iter().all(|row| row.words.len() == 1 || has_arrow(row));
    let margin =
        rows.iter().filter_map(|row| row.words.iter().position(|word| !word.is_empty())).min();
    for row in &mut rows {
        row.words.drain(if has_arrows && has_arrow(row) { 1..2 } else { 0..margin.unwrap_or(0) });
    }
    Ok(rows)
}
