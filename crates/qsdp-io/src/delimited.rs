//! Delimited text as rows of cells, and the labels in them, for matrices and graphs alike.

use csv::{ReaderBuilder, StringRecord};

/// In order of preference, when several split a file equally well. A space stands for any run of spaces and tabs.
pub(crate) const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];

/// The names of a last row that sums up the others.
const SUMMARIES: [&str; 7] = ["total", "totals", "sum", "mean", "average", "grand total", "median"];

/// The number of each line that is not empty, and its cells.
pub(crate) fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let mut builder = ReaderBuilder::new();
    let reader =
        builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    reader.into_records().map_while(Result::ok).map(move |record| {
        // A record's position is before any empty lines that were skipped to reach it.
        let (line, start) =
            record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let line =
            line + text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        let words =
            || record.iter().flat_map(|cell| cell.split('\t')).filter(|cell| !cell.is_empty());
        (line, if delimiter == b' ' { words().collect() } else { record })
    })
}

pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}'))
}

pub(crate) fn is_summary(label: &str) -> bool {
    SUMMARIES.contains(&label.to_lowercase().trim_end_matches(':'))
}

/// Whether a spreadsheet would take `label` for a formula.
fn is_formula(label: &str) -> bool {
    label.starts_with(['=', '+', '-', '@', '\t', '\r']) && label.parse::<f64>().is_err()
}

/// A label as it is written: with the apostrophe that keeps it text.
pub(crate) fn protect(label: &str) -> String {
    if is_formula(label) { format!("'{label}") } else { label.into() }
}

/// The inverse of [`protect`], without the space around the cell.
pub(crate) fn label(cell: &str) -> String {
    // In a misjudged code page, what looks like a no-break space can be half of a character.
    let (bare, trimmed) = (cell.trim_ascii(), trim(cell));
    let text = if trimmed.is_ascii() { trimmed } else { bare.trim_start_matches('\u{FEFF}') };
    // CSV keeps the quotation marks of a cell that has a space before them.
    let quoted = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let unquoted = quoted.filter(|_| cell.starts_with(' ')).map(|text| text.replace("\"\"", "\""));
    let text = unquoted.as_deref().unwrap_or(text);
    text.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(text).into()
}
