//! Excel's `.xlsx` workbooks.

use super::content::Expectation;
use super::labelled::Table;
use super::layout;
use super::row::Row;
use crate::notes::listed;
use crate::tokens::{Exact, quote};
use crate::{Notes, ReadError, input};
use calamine::{Data, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use rust_xlsxwriter::{Format, utility::row_col_to_cell};
use std::io::{self, Cursor, Write};

pub(super) const SIGNATURE: &[u8] = b"PK\x03\x04";

/// The memory of a cell on its way into a row, in bytes.
const BYTES_PER_CELL: f64 = 130.0;

/// Deflate shrinks the text of a workbook by up to this much, unless it was made to exhaust memory.
const MAX_COMPRESSION: f64 = 50.0;

const RECALCULATE: &str = "open the workbook in a spreadsheet program, recalculate it and save it";

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

#[derive(Default)]
struct Sheet {
    /// The row, the column and the text of each cell that is not blank. A formula may have no value.
    cells: Vec<((usize, usize), Option<String>)>,
    /// The rows and columns, with the blank cells that are stored.
    size: (usize, usize),
    has_formulas: bool,
}

fn damaged(cause: XlsxError) -> ReadError {
    ReadError::File(format!(
        "the file is a zip archive, but not an .xlsx workbook, or it is damaged: {cause}"
    ))
}

fn text(value: Data) -> String {
    match value {
        Data::Float(number) => Exact(number).to_string(),
        Data::DateTime(moment) if moment.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let time = format!(" {hour:02}:{minute:02}:{second:02}");
            format!("{year}-{month:02}-{day:02}{}", time.trim_end_matches(" 00:00:00"))
        }
        other => other.to_string(),
    }
}

/// Stops after `limit` cells that are not blank.
fn read_sheet(workbook: &mut Workbook<'_>, name: &str, limit: usize) -> Result<Sheet, ReadError> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut sheet = Sheet::default();
    while sheet.cells.len() < limit
        && let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)?
    {
        let (at, value) = ((cell.pos.0 as usize, cell.pos.1 as usize), Data::from(cell.value));
        sheet.size = (sheet.size.0.max(at.0 + 1), sheet.size.1.max(at.1 + 1));
        sheet.has_formulas |= cell.formula.is_some();
        if sheet.cells.len() == sheet.cells.capacity() {
            input::check_room(BYTES_PER_CELL * sheet.cells.len() as f64)?;
        }
        let text = (cell.formula.is_none() || value != Data::Empty).then(|| text(value));
        sheet.cells.extend((text.as_deref() != Some("")).then_some((at, text)));
    }
    Ok(sheet)
}

/// Programs that cannot calculate store zeros for formulas, and set this flag.
fn asks_for_recalculation(bytes: &[u8]) -> Option<bool> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    let settings = io::read_to_string(archive.by_name("xl/workbook.xml").ok()?).ok()?;
    Some(settings.split_once("fullCalcOnLoad=")?.1.get(1..)?.starts_with(['1', 't']))
}

fn choose_sheet(
    workbook: &mut Workbook<'_>,
    wanted: Option<&str>,
    notes: &mut Notes,
) -> Result<String, ReadError> {
    let sheets = workbook.sheets_metadata().to_vec();
    if let Some(wanted) = wanted {
        let by_name =
            sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        return by_name.or_else(by_number).map(|sheet| sheet.name.clone()).ok_or_else(|| {
            let names = listed(sheets.iter().map(|sheet| quote(&sheet.name)));
            ReadError::File(format!(
                "there is no sheet {}; the workbook has {names}",
                quote(wanted)
            ))
        });
    }
    let mut in_use = vec![];
    for sheet in sheets {
        let is_shown = sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible;
        if is_shown && !read_sheet(workbook, &sheet.name, 1)?.cells.is_empty() {
            in_use.push(sheet.name);
        }
    }
    let (first, others) =
        in_use.split_first().ok_or_else(|| ReadError::File("the workbook is empty".into()))?;
    if !others.is_empty() {
        let others = listed(others.iter().map(|name| quote(name)));
        notes.warn(format!("no sheet was named, so {} was read and not {others}", quote(first)));
    }
    Ok(first.clone())
}

pub(super) fn parse(
    bytes: &[u8],
    sheet: Option<&str>,
    expected: Expectation,
    notes: &mut Notes,
) -> Result<Table, ReadError> {
    // Opening reads all the strings.
    input::check_room(MAX_COMPRESSION * bytes.len().min(1 << 20) as f64)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheet = choose_sheet(&mut workbook, sheet, notes)?;
    notes.say(format!("the sheet is {}", quote(&sheet)));
    let contents = read_sheet(&mut workbook, &sheet, usize::MAX)?;
    if contents.has_formulas && asks_for_recalculation(bytes) == Some(true) {
        notes.warn(format!("the workbook asks to be recalculated, so the values of its formulas may be placeholders; {RECALCULATE}"));
    }
    let table = rows(contents, expected).and_then(|rows| layout::arrange(rows, expected, notes));
    table.map_err(|error| {
        ReadError::File(match error {
            ReadError::Line { .. } => format!("sheet {}, {error}", quote(&sheet)),
            _ => format!("sheet {}: {error}", quote(&sheet)),
        })
    })
}

/// The rows that saving the sheet as CSV would give.
fn rows(sheet: Sheet, expected: Expectation) -> Result<Vec<Row>, ReadError> {
    // Formatted blank cells may go on far beyond any square table with its labels.
    let ends = sheet.cells.iter().map(|&((i, j), _)| i.max(j) + 1);
    let reach = ends.chain(expected.order).max().unwrap_or(0) + 2;
    let (height, width) = (sheet.size.0.min(reach), sheet.size.1.min(reach));
    input::check_room(BYTES_PER_CELL * width as f64 * height as f64)?;
    let mut grid = vec![vec![String::new(); width]; height];
    for ((i, j), text) in sheet.cells {
        grid[i][j] = text.ok_or_else(|| {
            let name = row_col_to_cell(i as u32, j as u16);
            ReadError::File(format!("the formula in {name} was never calculated; {RECALCULATE}"))
        })?;
    }
    Ok(grid.into_iter().zip(1..).map(|(texts, line)| Row::new(line, texts)).collect())
}

pub(super) fn write(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    let fill = || {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let (sheet, (above, before)) = (workbook.add_worksheet(), table.margins(true));
        // The writer refuses a column beyond its last.
        let column = |j: usize| u16::try_from(j).unwrap_or(u16::MAX);
        for (i, labels) in above.iter().chain(&before).enumerate() {
            for (j, label) in labels.iter().enumerate() {
                sheet.write_string(i as u32, column(j), *label)?;
            }
        }
        let left = before.first().map_or(0, Vec::len);
        // Only a blank cell with a format is stored, and keeps its row in the sheet.
        let blank = Format::new().set_num_format("0.0###");
        for (values, i) in table.values.row_iter().zip(above.len() as u32..) {
            for (&value, j) in values.iter().zip(left..) {
                match value.is_nan() {
                    true => sheet.write_blank(i, column(j), &blank)?,
                    false => sheet.write_number(i, column(j), value)?,
                };
            }
        }
        workbook.save_to_buffer()
    };
    out.write_all(&fill().map_err(io::Error::other)?)
}
