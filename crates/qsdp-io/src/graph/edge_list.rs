//! Lists of edges between named nodes.

use super::rows::{Row, whole};
use super::simple::Listing;
use super::{counts, heading};
use crate::notes::counted;
use crate::tokens::{parse_real, quote};
use crate::{Notes, ReadError};
use indexmap::IndexSet;

/// Two nodes, a weight and a time.
const MAX_UNTITLED_COLUMNS: usize = 4;

/// `is_counted` is `None` unless the user has said that this is an edge list, and of which kind.
pub(super) fn parse(
    mut rows: Vec<Row>,
    is_counted: Option<bool>,
    notes: &mut Notes,
) -> Result<Listing, ReadError> {
    heading::remove_totals(&mut rows, notes);
    let (columns, is_titled, weight_column) = heading::remove(&mut rows, notes);
    let may_be_other = is_counted.is_none() && !is_titled;
    let declared = match is_counted.unwrap_or(may_be_other) {
        true => counts::remove(&mut rows, is_counted.is_some(), notes),
        false => Ok(None),
    };
    if may_be_other {
        refuse_neighbours(&rows[usize::from(declared.is_err())..])?;
    }
    let declared = declared?;
    refuse_cut_names(&rows, columns)?;
    settle_numbers(&mut rows, columns, declared.is_some());
    let (mut names, mut graph) = (IndexSet::new(), Listing::default());
    let weight_column = weight_column.unwrap_or(columns[0].max(columns[1]) + 1);
    for row in &rows {
        let weight = row.weight.as_deref().or(row.word(weight_column));
        let fault = |cause| Err(ReadError::at(row.line, cause));
        match columns.map(|column| row.word(column).map(|name| names.insert_full(name).0)) {
            [Some(from), Some(to)] => graph.push((from, to), weight, Some(row.line)),
            [None, None] => return fault("the columns of the nodes are empty"),
            _ if declared.is_some() => {
                return fault("the edge has one end; the file may be cut off");
            }
            _ => {}
        }
    }
    if graph.edges.is_empty() && !rows.is_empty() && is_counted.is_none() {
        let cause = "no line has two nodes with a space, a tab or a comma between them; for a graph without edges use --format edges";
        return Err(ReadError::File(cause.into()));
    }
    if rows.iter().any(|row| row.words.len() > columns[0].max(columns[1]) + 1) {
        graph.remarks[0] = Some("weights and other columns are passed over".into());
    }
    if rows.iter().any(|row| row.word(weight_column).is_some()) {
        graph.remarks[1] = Some(format!("the weights are in column {}", weight_column + 1));
    }
    if graph.edges.len() < rows.len() {
        notes.say(format!("{} with a node alone", counted(rows.len() - graph.edges.len(), "line")));
    }
    question_spaces(&names, notes);
    graph.nodes = declared.unwrap_or(names.len());
    if declared.is_none() && is_counted.is_none() {
        question_names(&rows, columns, notes);
        question_shape(&rows, &graph, &names, is_titled || columns != [0, 1], notes);
    }
    Ok(Listing { names: names.into_iter().map(String::from).collect(), ..graph })
}

/// Where all nodes are whole numbers, `1.0` is `1`. So is `01` if the nodes are counted. Any other name is text.
fn settle_numbers(rows: &mut [Row], columns: [usize; 2], is_counted: bool) {
    let is_number = |row: &Row, k| row.word(k).is_none() || row.whole(k).is_some();
    let are_numbers = rows.iter().all(|row| columns.iter().all(|&k| is_number(row, k)));
    for row in rows.iter_mut().filter(|_| are_numbers) {
        for (word, _) in row.words.iter_mut().zip(0..).filter(|(_, k)| columns.contains(k)) {
            if let Some(number) = whole(word).filter(|_| is_counted || word.contains('.')) {
                *word = number.to_string();
            }
        }
    }
}

/// Fails where the delimiter has cut a name such as `(0, 1)`.
fn refuse_cut_names(rows: &[Row], columns: [usize; 2]) -> Result<(), ReadError> {
    let (opening, closing) = (['(', '['], [')', ']']);
    let excess = |word: &String| word.matches(opening).count().cmp(&word.matches(closing).count());
    for (row, k) in rows.iter().flat_map(|row| columns.map(|k| (row, k))) {
        let [first, rest @ ..] = row.words.get(k..).unwrap_or_default() else { continue };
        if excess(first).is_gt()
            && !first.ends_with(opening)
            && rest.iter().any(|word| excess(word).is_lt())
        {
            let name = quote(first);
            return Err(ReadError::at(
                row.line,
                format!(
                    "{name} is part of a name in brackets; leave out brackets around an edge, and put a name that holds the delimiter in quotation marks"
                ),
            ));
        }
    }
    Ok(())
}

/// Fails if what follows the first two words looks like more neighbours, and not like weights.
fn refuse_neighbours(rows: &[Row]) -> Result<(), ReadError> {
    let Some(longest) = rows.iter().rev().max_by_key(|row| row.words.len()) else { return Ok(()) };
    let heads: IndexSet<&String> = rows.iter().map(|row| &row.words[0]).collect();
    let is_numbered = rows.iter().all(|row| row.whole(0).is_some());
    let extras = || rows.iter().flat_map(|row| row.words.iter().skip(2));
    let are_names = extras()
        .all(|word| if is_numbered { whole(word).is_some() } else { parse_real(word).is_none() });
    let is_ragged = rows.iter().any(|row| row.words.len() != longest.words.len());
    let is_mutual = |row: &Row| {
        let lists = |other: &Row| other.words[1..].contains(&row.words[0]);
        row.words[1..]
            .iter()
            .all(|name| heads.get_index_of(name).is_some_and(|at| lists(&rows[at])))
    };
    let width = longest.words.len();
    let has_own_rows = heads.len() == rows.len();
    let is_list = (width > 2
        && are_names
        && ((is_ragged && (has_own_rows || width > 3))
            || (has_own_rows && rows.iter().all(is_mutual))))
        || (width > MAX_UNTITLED_COLUMNS)
        || (width == MAX_UNTITLED_COLUMNS
            && has_own_rows
            && extras().all(|name| heads.contains(name)))
        || rows.iter().all(|row| row.words[0].ends_with(':'));
    if !is_list {
        return Ok(());
    }
    Err(ReadError::at(
        longest.line,
        format!(
            "the line has {width} entries, as in an adjacency list or a METIS file that may be cut off; say which with --format adjacency-list, metis or edges"
        ),
    ))
}

/// Warns of two names that look the same, as with a no-break space.
fn question_spaces(names: &IndexSet<&str>, notes: &mut Notes) {
    let plain = |name: &str| name.split_whitespace().collect::<Vec<_>>().join(" ");
    if let Some(name) =
        names.iter().find(|name| plain(name) != **name && names.contains(&*plain(name)))
    {
        notes.warn(format!("{name:?} and {:?} are two nodes, as their spaces differ", plain(name)));
    }
}

/// Warns of words among numbered nodes, and of numbers that no line has.
fn question_names(rows: &[Row], columns: [usize; 2], notes: &mut Notes) {
    let names = || {
        rows.iter().flat_map(|row| {
            columns.into_iter().filter_map(|column| Some((row.line, row.word(column)?)))
        })
    };
    let mut numbers: Vec<usize> = names().filter_map(|(_, name)| whole(name)).collect();
    if let Some((line, word)) = names().find(|(_, name)| parse_real(name).is_none()) {
        if 2 * numbers.len() > names().count() {
            notes.warn(format!(
                "line {line}: {} was read as a node, though most nodes are numbers",
                quote(word)
            ));
        }
        return;
    }
    numbers.sort_unstable();
    numbers.dedup();
    let (Some(&least), Some(&largest)) = (numbers.first(), numbers.last()) else { return };
    let missing = largest + 1 - least.min(1) - numbers.len();
    if missing > 0 && missing < numbers.len() {
        notes.warn(format!(
            "the nodes are numbered up to {largest}, but {missing} of the numbers are on no line and were not counted; give a node without edges a line of its own"
        ));
    }
}

/// Warns of a first line that may be a heading, a first column that may be an index, and a last line that may be cut.
fn question_shape(
    rows: &[Row],
    graph: &Listing,
    names: &IndexSet<&str>,
    is_titled: bool,
    notes: &mut Notes,
) {
    let (false, [first, .., last]) = (is_titled, rows) else { return };
    let has_words = first.words.iter().all(|word| parse_real(word).is_none());
    let is_apart =
        graph.edges.first() == Some(&(0, 1)) && graph.edges[1..].iter().all(|&(i, j)| i.min(j) > 1);
    if has_words && first.words.len() > 1 && is_apart {
        notes.warn(format!(
            "line {} was read as an edge, though its names occur nowhere else; if it is a heading, call the columns source and target",
            first.line
        ));
    }
    let third = |row: &Row| row.whole(2).filter(|&node| node <= graph.nodes.max(2 * rows.len()));
    if heading::is_indexed(rows)
        && rows.iter().all(|row| third(row).is_some())
        && rows.iter().any(|row| third(row) != third(first))
    {
        notes.warn("the first column counts the rows, and was read as nodes; if it is an index, call the others source and target");
    }
    let is_linked = |node| graph.edges.iter().any(|&(i, j)| i == node || j == node);
    if last.words.len() == 1
        && rows.len() == graph.edges.len() + 1
        && names.get_index_of(&*last.words[0]).is_some_and(is_linked)
    {
        notes.warn(format!(
            "line {} has one node, which has edges elsewhere; the file may be cut off",
            last.line
        ));
    }
}
