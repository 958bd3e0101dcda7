//! From a file to a table.

use super::content::{Content, Expectation};
use super::labelled::{Table, allocate};
use super::{market, npy, text, workbook};
use crate::encoding::{self, Charset};
use crate::notes::listed;
use crate::tokens::quote;
use crate::{Notes, ReadError, input};
use std::io::Read;

/// Reads a table, and tells how.
///
/// ```
/// use qsdp_io::table::{Content, Reader};
///
/// let text = ",A,B\nA,100,70\nB,71,100\n";
/// let (table, notes) = Reader::new(Content::Correlations).symmetrize(true).read(text.as_bytes())?;
/// assert_eq!(table.values()[(0, 1)], 0.705);
/// assert!(notes.warnings[0].contains("percentages"));
/// # Ok::<(), qsdp_io::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reader {
    expected: Expectation<'static>,
    labels: Option<Vec<String>>,
    sheet: Option<String>,
    encoding: Option<String>,
    symmetrize: bool,
}

impl Reader {
    /// A reader of this kind of table.
    pub fn new(content: Content) -> Self {
        Self {
            expected: Expectation {
                content,
                order: None,
                labels: None,
                may_be_long: true,
                zero_is_missing: false,
            },
            labels: None,
            sheet: None,
            encoding: None,
            symmetrize: false,
        }
    }

    /// The sheet of a workbook, by its name or its number from one. The default is the first that is in use.
    pub fn sheet(self, sheet: impl Into<String>) -> Self {
        Self { sheet: Some(sheet.into()), ..self }
    }

    /// The encoding, such as `gbk` or `utf-16le`, of text that has no byte-order mark. The default is a guess. A code
    /// page does not count for text that is UTF-8.
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    /// Whether to average mirror entries however much they differ.
    pub fn symmetrize(self, symmetrize: bool) -> Self {
        Self { symmetrize, ..self }
    }

    /// Whether a zero off the diagonal stands for an unknown value.
    pub fn zero_is_missing(mut self, zero_is_missing: bool) -> Self {
        self.expected.zero_is_missing = zero_is_missing;
        self
    }

    /// Expects the order, the labels and the code page of `matrix`, as its weights have.
    pub fn beside(mut self, matrix: &Table) -> Self {
        self.expected.order = Some(matrix.values.nrows());
        self.labels = matrix.labels().map(<[_]>::to_vec);
        if let Charset::CodePage(encoding) = matrix.dialect.charset {
            self.encoding.get_or_insert_with(|| encoding.name().into());
        }
        self
    }

    /// Reads a file in any of the formats.
    ///
    /// # Errors
    /// [`ReadError::Io`] if reading or decompressing fails. Otherwise the error names the line or the cell at fault:
    /// text where a number belongs, a formula without a value, or a matrix that is not square or not symmetric.
    pub fn read(&self, source: impl Read) -> Result<(Table, Notes), ReadError> {
        let mut notes = Notes::default();
        let mut table = self.parse(input::read_bytes(source)?, &mut notes)?;
        let content = self.expected.content;
        match table.values.shape() {
            _ if matches!(content, Content::Observations | Content::Coordinates) => {}
            (_, 1) if content == Content::MatrixOrVector => table.column_labels = None,
            (1, _) if content == Content::MatrixOrVector => {
                table.values = table.values.transpose().to_owned();
                table.row_labels = table.column_labels.take();
            }
            _ => {
                table.check_square()?;
                table.align_columns(&mut notes)?;
                table.peel_labels(self.expected, &mut notes);
                table.add_diagonal(self.expected, &mut notes)?;
                if self.expected.zero_is_missing {
                    table.forget_zeros(&mut notes);
                }
                table.make_symmetric(content, self.symmetrize, &mut notes)?;
            }
        }
        if content == Content::Correlations {
            table.convert_percentages(&mut notes);
        }
        let (rows, cols) = table.values.shape();
        notes.summarize(match table.variables(content) {
            Some(labels) => format!(
                "{rows} × {cols} values with the labels {}",
                listed(labels.iter().map(|label| quote(label)))
            ),
            None => format!("{rows} × {cols} values without labels"),
        });
        Ok((table, notes))
    }

    /// The table as the file has it, which need be neither square nor symmetric.
    fn parse(&self, bytes: Vec<u8>, notes: &mut Notes) -> Result<Table, ReadError> {
        let expected = Expectation { labels: self.labels.as_deref(), ..self.expected };
        if bytes.starts_with(workbook::SIGNATURE) {
            return workbook::parse(&bytes, self.sheet.as_deref(), expected, notes);
        }
        if self.sheet.is_some() {
            return Err(ReadError::File(
                "a sheet was named, but the file is not an .xlsx workbook".into(),
            ));
        }
        if bytes.starts_with(npy::SIGNATURE) {
            return npy::parse(&bytes).map(Table::new);
        }
        let (contents, charset) = encoding::decode(bytes, self.encoding.as_deref())?;
        if market::is_market(&contents) {
            let zeros = |rows, cols| allocate(rows, cols, 0.0);
            return market::parse(&contents, zeros, |values, at, value| values[at] = value)
                .map(Table::new);
        }
        charset.note(notes);
        let mut table = text::parse(&contents, expected, notes)?;
        table.dialect.charset = charset;
        Ok(table)
    }
}

/// A square table that need not be symmetric, with its columns in the order of its rows.
pub(crate) fn read_square(bytes: Vec<u8>, notes: &mut Notes) -> Result<Table, ReadError> {
    let mut reader = Reader::new(Content::Mask);
    reader.expected.may_be_long = false;
    let mut table = reader.parse(bytes, notes)?;
    table.check_square()?;
    table.align_columns(notes)?;
    Ok(table)
}
