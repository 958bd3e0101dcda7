//! The lines of an MPS file, and their fields.

use crate::ReadError;
use crate::tokens::Line;
use std::ops::Range;

/// The columns of the six fixed fields.
const FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

#[derive(Clone, Copy)]
pub(super) enum Spacing {
    Free,
    Fixed,
}

/// The lines that are neither blank nor comments, with their indentation.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let lines =
        text.split('\n').zip(1..).map(|(text, number)| Line { number, text: text.trim_end() });
    lines.filter(|line| !line.text.is_empty() && !line.text.starts_with('*'))
}

impl Spacing {
    /// The fields before any comment, which begins with `$` in the third field or later, unless that `is_name`.
    /// Only the second fixed field may be blank: it names a set or a column.
    pub fn split<'a>(
        self,
        line: &Line<'a>,
        is_name: impl Fn(&str) -> bool,
    ) -> Result<Vec<&'a str>, ReadError> {
        let is_comment =
            |rest: &str| rest.starts_with('$') && !rest.split(' ').next().is_some_and(&is_name);
        let Self::Fixed = self else {
            let words = line.text.split_whitespace().enumerate();
            return Ok(words
                .map_while(|(k, word)| (k < 2 || !is_comment(word)).then_some(word))
                .collect());
        };
        let offset =
            |text: &str, column| text.char_indices().nth(column).map_or(text.len(), |(at, _)| at);
        let mut starts = [2, 4].into_iter().map(|k| offset(line.text, FIELDS[k].start));
        let text = starts
            .find(|&at| is_comment(&line.text[at..]))
            .map_or(line.text, |at| &line.text[..at]);
        let is_astray = |(column, c): (usize, char)| {
            c != ' ' && !FIELDS.iter().any(|field| field.contains(&column))
        };
        if text.chars().enumerate().any(is_astray) {
            return Err(line.error("the line does not keep to the fixed columns"));
        }
        let fields =
            FIELDS.map(|field| text[offset(text, field.start)..offset(text, field.end)].trim());
        let is_kept = |&k: &usize| !fields[k].is_empty() || (k == 1 && !fields[2].is_empty());
        Ok((0..fields.len()).filter(is_kept).map(|k| fields[k]).collect())
    }
}
