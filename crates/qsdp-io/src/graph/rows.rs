//! The lines of a graph file as rows of words.

use crate::tokens::parse_real;

/// What may stand between the ends of an edge.
const ARROWS: [&str; 5] = ["-", "--", "->", "<->", "→"];

const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];

pub(super) struct Row<'a> {
    pub line: usize,
    /// An empty cell is an empty word, but there is none at the end.
    pub words: Vec<&'a str>,
    /// The weight, where the words do not show it.
    pub weight: Option<&'a str>,
}

impl<'a> Row<'a> {
    pub fn word(&self, index: usize) -> Option<&'a str> {
        self.words.get(index).copied().filter(|word| !word.is_empty())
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

/// The parts of `text` between separators that are outside quotation marks.
fn parts(text: &str, is_separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    text.split(move |c| {
        is_quoted ^= c == '"';
        !is_quoted && is_separator(c)
    })
}

fn splits(line: &str, separator: char) -> bool {
    line.contains(separator) && parts(line, |c| c == separator).nth(1).is_some()
}

/// The `usual` separator goes first, since a name may hold another.
fn words(line: &str, usual: char) -> Vec<&str> {
    // NetworkX ends a line with a dictionary of attributes.
    let line =
        line.find('{').filter(|&at| !line[..at].trim().is_empty()).map_or(line, |at| &line[..at]);
    let line = line.split_once(" # ").map_or(line, |(before, _)| before);
    let separator =
        [usual].into_iter().chain(SEPARATORS).find(|&separator| splits(line, separator));
    let mut words = vec![];
    for part in parts(line, |c| separator.map_or(c.is_whitespace(), |separator| c == separator)) {
        let word =
            part.trim_matches(|c: char| c.is_whitespace() || "\u{FEFF}\"'()[]{};".contains(c));
        if word.contains(' ') && word.split_whitespace().all(|number| parse_real(number).is_some())
        {
            words.extend(word.split_whitespace());
        } else if !(ARROWS.contains(&word) && words.len() == 1
            || word.is_empty() && separator.is_none())
        {
            words.push(word);
        }
    }
    words.truncate(words.iter().rposition(|word| !word.is_empty()).map_or(0, |last| last + 1));
    words
}

/// A weight that [`words`] would lose: NetworkX's attribute, or a last cell that has an accountant's brackets.
fn marked_weight(line: &str) -> Option<&str> {
    let Some((_, attributes)) = line.split_once('{') else {
        let last = line
            .trim_end()
            .rsplit(|c: char| c == ' ' || SEPARATORS.contains(&c))
            .next()?
            .trim_matches('"');
        return (last.starts_with('(') && last.ends_with(')')).then_some(last);
    };
    let (_, rest) =
        ["'weight':", "\"weight\":"].into_iter().find_map(|key| attributes.split_once(key))?;
    let value = rest.split([',', '}']).next()?;
    // NumPy's scalars print as np.float64(2.5).
    Some(value.split_once('(').map_or(value, |(_, inner)| inner).trim_matches([' ', ')']))
}

/// The rows that are neither blank nor comments, without the empty columns before them.
pub(super) fn split(text: &str) -> Vec<Row<'_>> {
    let is_comment = |line: &str| {
        ["#", "%", "//", "```", "sep="].iter().any(|start| line.trim_start().starts_with(start))
    };
    let lines = text.split('\n').zip(1..).filter(|(line, _)| !is_comment(line));
    let uses = |&separator: &char| {
        lines.clone().take(100).filter(|(line, _)| splits(line, separator)).count()
    };
    let usual = SEPARATORS.into_iter().rev().max_by_key(uses).unwrap_or(SEPARATORS[0]);
    let mut rows: Vec<Row<'_>> = lines
        .map(|(text, line)| Row { line, words: words(text, usual), weight: marked_weight(text) })
        .collect();
    rows.retain(|row| !row.words.is_empty());
    let margin =
        rows.iter().map(|row| row.words.iter().take_while(|word| word.is_empty()).count()).min();
    rows.iter_mut().for_each(|row| _ = row.words.drain(..margin.unwrap_or(0)));
    rows
}
