//! Values that their places alone identify, among titles, labels and notes.

use crate::table::cells::{Cell, Mark};
use crate::table::content::{Content, Expectation};
use crate::table::filler::Filler;
use crate::table::labelled::{Arranged, Table};
use crate::table::row::{Row, pass_over};
use crate::table::symmetry::RAW_DATA;
use crate::{Notes, ReadError};

/// Each title costs a pass over the rows.
const MAX_TITLES: usize = 20;

struct Grid<'a> {
    header: Option<&'a Row>,
    rows: &'a [Row],
    /// The first column that is in use.
    margin: usize,
    labelled: bool,
}

/// Whether a row is more values than words, not counting a label.
fn holds_values(row: &Row) -> bool {
    let first = row.margin();
    let from = first + usize::from(row.cell(first) == Cell::Word);
    let values = row.count(from, |cell| cell.is_number() || cell == Cell::Unknown);
    let (words, unlabelled) = (row.count(from, |cell| cell == Cell::Word), from == first);
    (values > words || (unlabelled && values == words && values > 0))
        && (unlabelled || values > 1 || row.count(from, Cell::is_number) > 0)
}

/// Whether cells are increasing whole numbers, as when a data frame has no labels of its own.
fn counts_up(cells: impl Iterator<Item = Cell>) -> bool {
    let whole = |cell| {
        if let Cell::Number(value, Mark::None) = cell { Some(value) } else { None }
    };
    cells
        .map(whole)
        .collect::<Option<Vec<f64>>>()
        .is_some_and(|values| values.len() > 1 && values.is_sorted_by(|a, b| a < b))
}

impl<'a> Grid<'a> {
    /// Passes over up to `titles` rows that only look like values.
    fn find(all: &'a [Row], titles: usize) -> Result<Self, ReadError> {
        let first = all
            .iter()
            .position(holds_values)
            .ok_or_else(|| ReadError::File("the file holds no table of numbers".into()))?;
        let last =
            all.iter().rposition(|row| holds_values(row) || row.count(0, Cell::is_number) > 1);
        let mut end = last.unwrap_or(first) + 1;
        // A row of values that cannot be read is a fault, not a footnote.
        while all
            .get(end)
            .is_some_and(|row| row.resembles_values() && row.extent() >= all[end - 1].extent())
        {
            end += 1;
        }
        // A title such as "Returns, 2024" looks like a row of values, but is followed by a header
        // or is shorter than the rows around the middle.
        let names = |row: &Row| {
            !holds_values(row)
                && row.count(0, |cell| cell == Cell::Word) > 1
                && row.count(0, Cell::is_number) == 0
        };
        let is_title = all[first].cell(0) == Cell::Word
            && first + 2 < end
            && (names(&all[first + 1])
                || all[first].cells.len() < all[first + 1].cells.len()
                    && all[first + 1].cell(0) != Cell::Word);
        if is_title && titles > 0 {
            return Self::find(&all[first + 1..], titles - 1);
        }
        let margin = all[first..end].iter().map(Row::margin).min().unwrap_or(0);
        let labelled =
            2 * all[first..end].iter().filter(|row| row.cell(margin) == Cell::Word).count()
                > end - first;
        let header = all[..first]
            .last()
            .filter(|row| row.count(0, |cell| cell != Cell::Blank) > 1 || end == first + 1);
        let mut grid = Self { header, rows: &all[first..end], margin, labelled };
        grid.find_numeric_labels();
        Ok(grid)
    }

    fn width(&self) -> usize {
        self.rows.iter().map(Row::extent).max().unwrap_or(0).saturating_sub(self.first_value())
    }

    fn first_value(&self) -> usize {
        self.margin + usize::from(self.labelled)
    }

    fn find_numeric_labels(&mut self) {
        let (margin, [top, rest @ ..]) = (self.margin, self.rows) else { return };
        let across = |from: usize| (from..top.extent()).map(|k| top.cell(k));
        let down = |rows: &'a [Row]| rows.iter().map(move |row| row.cell(margin));
        // A blank corner could be a blank diagonal, but then the next diagonal cell is blank too.
        let has_corner = matches!(top.cell(margin), Cell::Blank | Cell::Word)
            && rest.first().is_some_and(|row| row.cell(margin + 1) != Cell::Blank);
        if has_corner
            && rest.len() > 1
            && down(rest).all(Cell::is_number)
            && across(margin + 1).eq(down(rest))
        {
            (self.header, self.rows, self.labelled) = (Some(top), rest, true);
        } else if self.width() == rest.len() && counts_up(across(self.first_value())) {
            (self.header, self.rows) = (Some(top), rest);
        } else if !self.labelled
            && self.width() == self.rows.len() + 1
            && counts_up(down(self.rows))
        {
            self.labelled = true;
        }
    }

    /// The corner, if there is one, and the labels of `columns` columns. A title has neither.
    fn header_labels(&self, columns: usize) -> (Option<String>, Option<Vec<String>>) {
        let Some(header) = self.header else { return (None, None) };
        let labels = |from: usize| Some((from..from + columns).map(|k| header.label(k)).collect());
        match header.extent().saturating_sub(self.margin) {
            length if length == columns => (None, labels(self.margin)),
            length if length == columns + 1 && self.labelled => {
                (Some(header.label(self.margin)), labels(self.margin + 1))
            }
            _ => (None, None),
        }
    }

    /// For a square table, how far each row is shifted right: by its index in an upper triangle
    /// whose blanks were lost.
    fn shift_per_row(&self) -> Result<usize, ReadError> {
        let (n, first) = (self.rows.len(), self.first_value());
        let lengths = || {
            self.rows
                .iter()
                .map(|row| {
                    (row.extent().saturating_sub(first), row.cells.len().saturating_sub(first))
                })
                .enumerate()
        };
        let lower = lengths().all(|(i, (used, _))| used <= i + 1)
            && self.width() + 1 >= n
            && (self.width() == n || self.labelled || n > 2);
        if n > 1
            && lengths().all(|(i, (used, _))| used == n - i)
            && self.rows.iter().all(|row| row.cell(first) != Cell::Blank)
        {
            return Ok(1);
        }
        let Some((i, (used, present))) =
            lengths().find(|&(_, (used, present))| used > n || (present < n && !lower))
        else {
            return Ok(0);
        };
        let (row, columns) = (i + 1, if used > n { used } else { present });
        let mut cause = format!(
            "the table is not square: it has {n} rows, but row {row} has {columns} columns"
        );
        if lengths().all(|(_, (_, length))| length == present) {
            cause = format!("{cause}; {RAW_DATA}");
        }
        Err(ReadError::at(self.rows[i].line, cause))
    }
}

pub(super) fn arrange(all: &[Row], expected: Expectation, notes: &mut Notes) -> Arranged {
    let grid = Grid::find(all, MAX_TITLES)?;
    let (n, first) = (grid.rows.len(), grid.first_value());
    let is_vector = expected.content == Content::MatrixOrVector && (n == 1 || grid.width() == 1);
    let (columns, shift) = if is_vector { (grid.width(), 0) } else { (n, grid.shift_per_row()?) };
    let (corner, column_labels) = grid.header_labels(columns);
    let row_labels: Option<Vec<String>> =
        grid.labelled.then(|| grid.rows.iter().map(|row| row.label(grid.margin)).collect());
    if let Some(header) =
        grid.header.filter(|header| !is_vector && header.extent() > columns + first)
    {
        let (words, labels) = (header.words(), row_labels.as_deref().unwrap_or_default());
        let names_rows = labels.iter().take(2).filter(|label| words.contains(label)).count() > 0;
        if names_rows || grid.rows.iter().all(|row| row.cells.len() >= header.extent()) {
            let named = header.extent() - first;
            let cause =
                format!("the table is not square: it has {n} rows, but {named} column labels");
            return Err(ReadError::at(header.line, cause));
        }
    }
    let mut filler = Filler::new(n, columns, expected.content)?;
    for (i, row) in grid.rows.iter().enumerate() {
        for (j, index) in (shift * i..columns).zip(first..) {
            filler.put((i, j), row, index)?;
        }
    }
    let above = all.partition_point(|row| row.line < grid.rows[0].line);
    let titles = &all[..above - usize::from(column_labels.is_some())];
    pass_over(titles.iter().chain(&all[above + n..]), notes)?;
    let title = titles.last().map_or(vec![], Row::words);
    Ok(Table { row_labels, column_labels, corner, title, ..filler.finish(notes)? })
}
