//! A mask as a list: a row per marked pair, with its two labels or, if the matrix has none, numbers.

use crate::table::cells::{self, Cell};
use crate::table::content::{Content, Expectation};
use crate::table::labelled::{Arranged, Table, allocate};
use crate::table::labels::unique_places;
use crate::table::row::{Row, pass_over};
use crate::tokens::quote;
use crate::{Notes, ReadError};
use std::collections::HashSet;

pub(super) fn arrange(all: &[Row], expected: Expectation, notes: &mut Notes) -> Option<Arranged> {
    let n = expected.order.filter(|_| expected.content == Content::Mask)?;
    let numbers: Vec<String> = (1..=n).map(|number| number.to_string()).collect();
    let places = unique_places(expected.labels.unwrap_or(&numbers));
    let place = |label: &String| places.get(label.as_str()).copied().flatten();
    let rows: Vec<&Row> = all.iter().filter(|row| row.extent() > 0).collect();
    // A first pair in the wrong case is no header.
    let known: HashSet<String> = places.keys().map(|label| label.to_lowercase()).collect();
    let first = rows
        .iter()
        .position(|row| row.words().iter().any(|word| known.contains(&word.to_lowercase())));
    let (heading, pairs) = rows.split_at(first.unwrap_or(0));
    // A mask of two or three variables has rows as short, but marks in them.
    let is_mark = |word: &String| match Cell::parse(word) {
        Cell::Number(value, _) => value == 0.0 || value == 1.0,
        cell => cell == Cell::Unknown || cells::tick(word).is_some(),
    };
    let is_pair = |row: &&&Row| {
        row.extent() == row.margin() + 2
            && row.words().iter().filter(|word| !is_mark(word) || place(word).is_some()).count()
                == 2
            && row.label(row.margin()) != row.label(row.margin() + 1)
    };
    let is_short = pairs.iter().all(|row| row.extent() <= pairs[0].margin() + 2);
    (is_short && 2 * pairs.iter().filter(is_pair).count() > pairs.len()).then_some(())?;

    let mut fill = || {
        pass_over(heading.iter().copied(), notes)?;
        let mut mask = allocate(n, n, 0.0)?;
        for row in pairs {
            let [i, j] = [0, 1].map(|k| {
                let label = row.label(pairs[0].margin() + k);
                let cause = match expected.labels {
                    Some(_) => "is no label of the matrix, or is not unique there".into(),
                    None => format!("is no number from 1 to {n}, and the matrix has no labels"),
                };
                place(&label)
                    .ok_or_else(|| ReadError::at(row.line, format!("{} {cause}", quote(&label))))
            });
            let (i, j) = (i?, j?);
            (mask[(i, j)], mask[(j, i)]) = (1.0, 1.0);
        }
        notes.say(format!("each of the {} rows names a pair", pairs.len()));
        let labels = expected.labels.map(<[_]>::to_vec);
        Ok(Table { row_labels: labels.clone(), column_labels: labels, ..Table::new(mask) })
    };
    Some(fill())
}
