//! What a file has beside its numbers: comments, an end mark, and the sections by which extensions of the
//! format change the problem.

use crate::tokens::{Line, lines, quote};
use crate::{Notes, ReadError};

fn words(line: &Line<'_>) -> Vec<String> {
    let words = line.text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

fn restriction(word: &str) -> Option<&'static str> {
    let is_integer = ["int", "ints", "intvars", "bin", "general", "generals", "discrete"]
        .contains(&word)
        || ["integer", "integral", "binar"].iter().any(|stem| word.starts_with(stem));
    let is_rank = ["rank", "rank1", "rankone"].contains(&word);
    is_integer.then_some("integrality").or(is_rank.then_some("rank-one"))
}

/// Whether a line is a comment that holds only indices, as those of a section do.
fn lists_indices(line: &Line<'_>) -> bool {
    let words = words(line);
    line.is_comment() && !words.is_empty() && words.iter().all(|word| word.parse::<u64>().is_ok())
}

/// Fails if `line` opens a section: by its words alone among the data, and anywhere by the indices under it.
fn check_heading(
    line: &Line<'_>,
    next: Option<&Line<'_>>,
    is_among_data: bool,
    notes: &mut Notes,
) -> Result<(), ReadError> {
    const FILLERS: [&str; 9] = [
        "variable",
        "variables",
        "vars",
        "section",
        "constraint",
        "constraints",
        "begin",
        "one",
        "1",
    ];
    let (words, has_indices) =
        (words(line), next.is_some_and(lists_indices) && !lists_indices(line));
    let is_keyword =
        |word: &String| restriction(word).is_some() || FILLERS.contains(&word.as_str());
    let first_words = words.iter().take_while(|word| is_keyword(word)).count();
    let is_bare = words[first_words..].iter().all(|word| word.parse::<u64>().is_ok());
    match words.iter().find_map(|word| restriction(word)) {
        Some(kind) if has_indices || (is_among_data && is_bare) => Err(line.error(format!(
            "the section {} asks for {kind} constraints, which are not supported; remove it to solve the relaxation",
            quote(line.text)
        ))),
        None if has_indices && is_among_data && notes.warnings.is_empty() => {
            notes.warn(format!(
                "line {}: {} looks like a section of an extended format, and was passed over as a comment",
                line.number,
                quote(line.text)
            ));
            Ok(())
        }
        _ => Ok(()),
    }
}

/// The lines that hold the problem.
pub(super) fn data<'a>(
    text: &'a str,
    notes: &mut Notes,
) -> Result<impl Iterator<Item = Line<'a>> + Clone + use<'a>, ReadError> {
    let (mut all, mut is_among_data, mut end) = (lines(text).peekable(), false, None);
    while let Some(line) = all.next() {
        let is_text = line.is_comment() || line.text.starts_with(char::is_alphabetic);
        if is_text {
            check_heading(&line, all.peek(), is_among_data, notes)?;
        }
        if line.is_comment() {
            continue;
        }
        if let Some(number) = end {
            return Err(line.error(format!("the file goes on after its end mark on line {number}")));
        }
        if is_text
            && matches!(&words(&line)[..], [word] if ["end", "eof", "endata"].contains(&word.as_str()))
        {
            end = Some(line.number);
            notes.say(format!("line {} marks the end", line.number));
        }
        is_among_data = true;
    }
    Ok(lines(text).filter(move |line| !line.is_comment() && Some(line.number) != end))
}
