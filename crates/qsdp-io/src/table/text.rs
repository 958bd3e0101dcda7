//! Delimited text: finding a table's delimiter, and writing.

use super::cells::Cell;
use super::content::Expectation;
use super::labelled::{Dialect, Table};
use super::row::Row;
use super::{layout, stata};
use crate::delimited::{DELIMITERS, protect, records};
use crate::encoding::Charset;
use crate::tokens::Exact;
use crate::{Notes, ReadError};
use csv::WriterBuilder;
use std::fmt::Write as _;
use std::io::{self, Write};

/// The rows that decide the delimiter.
const SAMPLE_ROWS: usize = 30;

fn all_rows(contents: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let all = records(contents, delimiter).map(|(line, cells)| Row::new(line, &cells));
    all.filter(|row| row.extent() > 0 || row.cells.len() > 1)
}

fn rows(contents: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    all_rows(contents, delimiter).filter(|row| row.extent() > 0 && !row.is_remark())
}

fn delimiter(contents: &str) -> u8 {
    let score = |delimiter: &u8| -> i64 {
        let sample: Vec<Row> = rows(contents, *delimiter).take(SAMPLE_ROWS).collect();
        let holds_digits = |text: &str| text.bytes().filter(u8::is_ascii_digit).count() > 1;
        let cells = sample.iter().flat_map(|row| row.cells.iter().zip(&row.text));
        cells
            .map(|(&cell, text)| {
                if cell == Cell::Word {
                    -i64::from(holds_digits(text))
                } else {
                    2 * i64::from(cell != Cell::Blank)
                }
            })
            .sum()
    };
    // A decimal comma splits into two good numbers, so the other delimiters count when they occur
    // on most lines.
    let frequent = |&delimiter: &u8| {
        let sample: Vec<Row> = rows(contents, delimiter).take(SAMPLE_ROWS).collect();
        2 * sample.iter().filter(|row| row.extent() > 1).count() > sample.len()
            && sample.iter().any(|row| row.count(1, Cell::is_number) > 0)
    };
    // A mask of ticks has no numbers to go by.
    let cells = |delimiter: &u8| {
        rows(contents, *delimiter).take(SAMPLE_ROWS).map(|row| row.cells.len()).sum::<usize>()
    };
    let evident = DELIMITERS[..2].iter().copied().find(frequent);
    let scored = || DELIMITERS.into_iter().rev().max_by_key(score).filter(|best| score(best) > 0);
    evident
        .or_else(scored)
        .or_else(|| DELIMITERS.into_iter().rev().max_by_key(cells))
        .unwrap_or(b',')
}

pub(super) fn parse(
    contents: &str,
    expected: Expectation,
    notes: &mut Notes,
) -> Result<Table, ReadError> {
    crate::input::check_room_for_cells(contents)?;
    if let Some(table) = stata::parse(contents, expected, notes) {
        return table;
    }
    let delimiter = delimiter(contents);
    let mut table = layout::arrange(all_rows(contents, delimiter).collect(), expected, notes)?;
    table.dialect.delimiter = delimiter;
    Ok(table)
}

fn encode(label: &str, charset: Charset) -> io::Result<Vec<u8>> {
    let Charset::CodePage(encoding) = charset else { return Ok(label.into()) };
    let (bytes, name) = (encoding.encode(label), encoding.name());
    let lost = || {
        format!(
            "{label:?} cannot be written in {name}; name the input's --encoding, or write .xlsx"
        )
    };
    if bytes.2 { Err(io::Error::other(lost())) } else { Ok(bytes.0.into_owned()) }
}

pub(super) fn write(out: &mut dyn Write, table: &Table, dialect: Dialect) -> io::Result<()> {
    if dialect.charset == Charset::Marked
        && table.labels().is_some_and(|labels| !labels.iter().all(|label| label.is_ascii()))
    {
        out.write_all("\u{FEFF}".as_bytes())?;
    }
    let encode = |label: &&str| encode(&protect(label), dialect.charset);
    let mut writer =
        WriterBuilder::new().delimiter(dialect.delimiter).flexible(true).from_writer(out);
    let (above, before) = table.margins(false);
    for header in above {
        writer.write_record(header.iter().map(encode).collect::<io::Result<Vec<_>>>()?)?;
    }
    let mut number = String::new();
    for (i, row) in table.values.row_iter().enumerate() {
        for label in before.get(i).into_iter().flatten() {
            writer.write_field(encode(label)?)?;
        }
        for &value in row.iter() {
            number.clear();
            write!(number, "{}", Exact(value)).map_err(io::Error::other)?;
            if let Some(point) = number.find('.').filter(|_| dialect.decimal_comma) {
                number.replace_range(point..=point, ",");
            }
            writer.write_field(&number)?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    writer.flush()
}
