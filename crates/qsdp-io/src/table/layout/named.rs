//! A header and row labels that name the same variables, so that the names place each value.

use crate::table::cells::Cell;
use crate::table::content::{Content, Expectation};
use crate::table::filler::Filler;
use crate::table::labelled::{Arranged, Table};
use crate::table::row::{Row, pass_over};
use crate::{Notes, ReadError};
use std::collections::HashMap;

/// The rows in which a header is sought.
const MAX_HEADER_ROW: usize = 20;

struct Grid<'a> {
    rows: &'a [Row],
    /// The index of the cell that holds a row's label.
    margin: usize,
    corner: Option<String>,
    row_labels: Vec<String>,
    column_labels: Vec<String>,
}

fn numbered<'a>(labels: impl IntoIterator<Item = &'a String>) -> HashMap<&'a str, usize> {
    labels.into_iter().map(String::as_str).zip(0..).collect()
}

impl<'a> Grid<'a> {
    /// `None` unless all labels but one of the rows and one of the columns are shared.
    fn under(header: &Row, below: &'a [Row], expected: Expectation) -> Option<Self> {
        let margin = below.first()?.margin();
        let mut column_labels: Vec<String> =
            (margin..header.extent()).map(|k| header.label(k)).collect();
        let named = numbered(&column_labels);
        let belongs = |row: &&Row| {
            let has_values =
                row.resembles_values() && row.extent() + 1 >= header.extent().min(margin + 3);
            row.margin() == margin && (named.contains_key(&*row.label(margin)) || has_values)
        };
        let rows = &below[..below.iter().take_while(belongs).count()];
        let row_labels: Vec<String> = rows.iter().map(|row| row.label(margin)).collect();
        let width = rows.iter().map(Row::extent).max()? - margin - 1;
        let has_corner =
            column_labels.len() > width && !row_labels.contains(column_labels.first()?);
        let corner = has_corner.then(|| column_labels.remove(0));
        let (by_row, by_column) = (numbered(&row_labels), numbered(&column_labels));
        let shared = by_row.keys().filter(|label| by_column.contains_key(*label)).count();
        // The first row and column of a symmetric matrix agree without being labels.
        let count =
            |kind: fn(Cell) -> bool| rows.iter().filter(|row| kind(row.cell(margin))).count();
        let words = count(|cell| cell == Cell::Word);
        let are_words = 2 * words > rows.len()
            || (words > 0
                && words + count(Cell::is_whole) == rows.len()
                && !header.cell(margin).is_number());
        let fits = (are_words || (has_corner && expected.order == Some(rows.len())))
            && shared > 0
            && shared + 1 >= row_labels.len().max(column_labels.len())
            && (by_row.len(), by_column.len()) == (row_labels.len(), column_labels.len())
            && !by_column.contains_key("")
            && width <= column_labels.len()
            && !below[rows.len()..].iter().any(Row::resembles_values);
        fits.then_some(Self { rows, margin, corner, row_labels, column_labels })
    }

    /// The variables. One that only the columns name is the first of a lower triangle, or the last of an upper.
    fn labels(&self) -> Vec<String> {
        let mut labels = self.row_labels.clone();
        let by_row = numbered(&self.row_labels);
        match self.column_labels.iter().position(|label| !by_row.contains_key(label.as_str())) {
            Some(0) => labels.insert(0, self.column_labels[0].clone()),
            Some(at) => labels.push(self.column_labels[at].clone()),
            None => {}
        }
        labels
    }

    /// For each row the column of its first cell, which is not the first in an upper triangle whose blanks
    /// were lost. `None` if a row is cut off.
    fn starts(&self, content: Content) -> Option<Vec<usize>> {
        let (n, first) = (self.column_labels.len(), self.margin + 1);
        let rows = || self.rows.iter().enumerate();
        let is_shifted = |(i, row): (usize, &Row)| {
            row.extent() + i == first + n && (i == n || row.cell(first) != Cell::Blank)
        };
        if n > 1 && content != Content::Mask && rows().all(is_shifted) {
            return Some((0..self.rows.len()).collect());
        }
        let is_lower = rows().all(|(i, row)| row.extent() <= first + i + 1);
        let is_whole = |row: &Row| row.cells.len() >= first + n || row.extent() == first;
        (is_lower || content == Content::Mask || self.rows.iter().all(is_whole))
            .then(|| vec![0; self.rows.len()])
    }

    /// `None` if a variable lacks its row or its column for another reason than a missing diagonal.
    fn fill(&self, starts: Vec<usize>, content: Content) -> Result<Option<Filler>, ReadError> {
        let labels = self.labels();
        let (numbers, n) = (numbered(&labels), labels.len());
        let columns: Vec<usize> =
            self.column_labels.iter().map(|label| numbers[label.as_str()]).collect();
        let mut filler = Filler::new(n, n, content)?;
        for ((row, label), start) in self.rows.iter().zip(&self.row_labels).zip(starts) {
            for (&j, index) in columns[start..].iter().zip(self.margin + 1..) {
                filler.put((numbers[label.as_str()], j), row, index)?;
            }
        }
        let is_known = |i: usize, j: usize| !filler.values[(i, j)].is_nan();
        let is_in_use = |i: usize| (0..n).any(|j| is_known(i, j) || is_known(j, i));
        let is_triangle = || !(0..n).any(|i| is_known(i, i)) && is_in_use(0) && is_in_use(n - 1);
        let is_square = self.row_labels.len() == n && columns.len() == n;
        Ok((is_square || is_triangle()).then_some(filler))
    }
}

pub(super) fn arrange(all: &[Row], expected: Expectation, notes: &mut Notes) -> Option<Arranged> {
    let find = |at: usize| Some((at, Grid::under(&all[at], &all[at + 1..], expected)?));
    let (at, grid) = (0..all.len().min(MAX_HEADER_ROW)).find_map(find)?;
    // Above the header, such rows are more of the table than this layout explains.
    let above = || all[..at].iter().filter(|row| row.resembles_values());
    if above().count() > 1 || above().any(|row| row.count(0, Cell::is_number) > 1) {
        return None;
    }
    let (labels, starts) = (grid.labels(), grid.starts(expected.content)?);
    Some(grid.fill(starts, expected.content).transpose()?.and_then(|filler| {
        pass_over(all[..at].iter().chain(&all[at + 1 + grid.rows.len()..]), notes)?;
        let mut corner = grid.corner;
        if labels.len() > grid.rows.len().min(grid.column_labels.len()) {
            notes.say("the values are a triangle without its diagonal");
            corner.get_or_insert_default();
        } else if labels != grid.column_labels {
            notes.say("the columns were put in the order of the rows");
        }
        Ok(Table { corner, ..filler.finish(notes)?.labelled(labels) })
    }))
}
