//! MATLAB's files of level 5, which `save -v6` and `save -v7` write: numeric arrays and one structure.

use crate::{ReadError, input};
use flate2::read::ZlibDecoder;
use qsdp_matrix::c64;

const HEADER_BYTES: usize = 128;

/// The types of data elements that hold others.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// The classes of arrays.
const STRUCTURE: u32 = 2;
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const OPAQUE: u32 = 17;

const COMPLEX_FLAG: u32 = 1 << 11;

/// A matrix by its entries that are not zero.
#[derive(Default)]
pub(super) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    pub entries: Vec<(usize, usize, c64)>,
}

pub(super) enum Value {
    Matrix(Matrix),
    Structure(Vec<(String, Value)>),
    /// What it is instead, as in "is no numeric matrix".
    Other(&'static str),
}

pub(super) fn is_marked(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB ") && bytes.iter().take(HEADER_BYTES).any(|&byte| byte == 0)
}

fn damaged() -> ReadError {
    ReadError::File("the MATLAB file is damaged or cut off".into())
}

/// A run of data elements.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

impl Elements<'_> {
    fn little_endian<const N: usize>(&self, mut bytes: [u8; N]) -> [u8; N] {
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }

    /// The type and the data of the next element.
    fn next(&mut self) -> Result<(u32, Self), ReadError> {
        let [first, second, ..] = *self.bytes.as_chunks::<4>().0 else { return Err(damaged()) };
        let [tag, length] =
            [first, second].map(|word| u32::from_le_bytes(self.little_endian(word)));
        // Up to four bytes share a word with the type; other data is padded to eight unless it is compressed.
        let (kind, data, end) = match (tag >> 16) as usize {
            0 if tag == COMPRESSED => (tag, 8..8 + length as usize, 8 + length as usize),
            0 => (tag, 8..8 + length as usize, (8 + length as usize).next_multiple_of(8)),
            short @ 1..=4 => (tag & 0xFFFF, 4..4 + short, 8),
            _ => return Err(damaged()),
        };
        let bytes = self.bytes.get(data).ok_or_else(damaged)?;
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok((kind, Self { bytes, ..*self }))
    }

    fn decoded<const N: usize>(&self, convert: impl Fn([u8; N]) -> f64) -> Vec<f64> {
        self.bytes.as_chunks().0.iter().map(|&chunk| convert(self.little_endian(chunk))).collect()
    }

    /// The next element as doubles, which MATLAB stores in the smallest type that holds them.
    fn numbers(&mut self) -> Result<Vec<f64>, ReadError> {
        let (kind, data) = self.next()?;
        input::check_room(8.0 * data.bytes.len() as f64)?;
        Ok(match kind {
            1 => data.decoded(|bytes| i8::from_le_bytes(bytes).into()),
            2 => data.decoded(|bytes| u8::from_le_bytes(bytes).into()),
            3 => data.decoded(|bytes| i16::from_le_bytes(bytes).into()),
            4 => data.decoded(|bytes| u16::from_le_bytes(bytes).into()),
            5 => data.decoded(|bytes| i32::from_le_bytes(bytes).into()),
            6 => data.decoded(|bytes| u32::from_le_bytes(bytes).into()),
            7 => data.decoded(|bytes| f32::from_le_bytes(bytes).into()),
            9 => data.decoded(f64::from_le_bytes),
            12 => data.decoded(|bytes| i64::from_le_bytes(bytes) as f64),
            13 => data.decoded(|bytes| u64::from_le_bytes(bytes) as f64),
            _ => return Err(damaged()),
        })
    }

    fn counts(&mut self) -> Result<Vec<usize>, ReadError> {
        let count =
            |number: f64| (0.0..=f64::from(u32::MAX)).contains(&number).then_some(number as usize);
        self.numbers()?.into_iter().map(|number| count(number).ok_or_else(damaged)).collect()
    }

    /// The name and the value of the array that these elements make up.
    fn array(mut self, is_nested: bool) -> Result<(String, Value), ReadError> {
        if self.bytes.is_empty() {
            return Ok((String::new(), Value::Matrix(Matrix::default())));
        }
        let flags = *self.counts()?.first().ok_or_else(damaged)? as u32;
        let (class, is_complex) = (flags & 0xFF, flags & COMPLEX_FLAG != 0);
        let shape = if class == OPAQUE { vec![1, 1] } else { self.counts()? };
        let name = text(self.next()?.1.bytes);
        let value = match shape[..] {
            _ if shape.contains(&0) && shape.len() != 2 => Value::Matrix(Matrix::default()),
            [1, 1] if class == STRUCTURE && !is_nested => Value::Structure(self.fields()?),
            [rows, columns] if class == SPARSE => {
                Value::Matrix(self.sparse(rows, columns, is_complex)?)
            }
            [rows, columns] if NUMERIC.contains(&class) => {
                Value::Matrix(self.dense(rows, columns, is_complex)?)
            }
            [0, _] | [_, 0] => Value::Matrix(Matrix::default()),
            _ => Value::Other("is no numeric matrix"),
        };
        Ok((name, value))
    }

    fn fields(mut self) -> Result<Vec<(String, Value)>, ReadError> {
        let width = self.counts()?.first().copied().ok_or_else(damaged)?;
        let names = self.next()?.1.bytes.chunks(width.max(1));
        names.map(|name| Ok((text(name), self.next()?.1.array(true)?.1))).collect()
    }

    /// The next element as real parts, with the one after it as imaginary parts if the array has those.
    fn values(&mut self, is_complex: bool) -> Result<Vec<c64>, ReadError> {
        let real = self.numbers()?;
        input::check_room(24.0 * real.len() as f64)?;
        let imaginary = if is_complex { self.numbers()? } else { vec![0.0; real.len()] };
        if real.len() != imaginary.len() {
            return Err(damaged());
        }
        Ok(real.into_iter().zip(imaginary).map(|(re, im)| c64::new(re, im)).collect())
    }

    fn dense(mut self, rows: usize, columns: usize, is_complex: bool) -> Result<Matrix, ReadError> {
        let values = self.values(is_complex)?;
        if Some(values.len()) != rows.checked_mul(columns) {
            return Err(damaged());
        }
        check_room(values.iter().filter(|&&value| value != c64::ZERO).count())?;
        let entries = values.into_iter().enumerate().filter(|&(_, value)| value != c64::ZERO);
        Ok(Matrix {
            rows,
            columns,
            entries: entries.map(|(at, value)| (at % rows, at / rows, value)).collect(),
        })
    }

    fn sparse(
        mut self,
        rows: usize,
        columns: usize,
        is_complex: bool,
    ) -> Result<Matrix, ReadError> {
        let (indices, starts) = (self.counts()?, self.counts()?);
        if starts.len() != columns + 1 || !starts.is_sorted() || starts[columns] > indices.len() {
            return Err(damaged());
        }
        let count = starts[columns];
        // A logical matrix has a byte per entry, whatever its type says.
        let bytes = { self }.next()?.1.bytes;
        let values = if !is_complex && bytes.len() == count && bytes.iter().all(|&byte| byte == 1) {
            vec![c64::ONE; count]
        } else {
            self.values(is_complex)?
        };
        if values.len() < count || indices[..count].iter().any(|&row| row >= rows) {
            return Err(damaged());
        }
        check_room(count)?;
        let mut entries = Vec::with_capacity(count);
        for (column, range) in starts.windows(2).enumerate() {
            entries.extend((range[0]..range[1]).map(|at| (indices[at], column, values[at])));
        }
        entries.retain(|entry| entry.2 != c64::ZERO);
        Ok(Matrix { rows, columns, entries })
    }
}

/// Fails unless this many entries fit, with the copies that a solver's form takes.
fn check_room(entries: usize) -> Result<(), ReadError> {
    input::check_room(100.0 * entries as f64)
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}

/// The variables of a file, by name.
pub(super) fn variables(bytes: &[u8]) -> Result<Vec<(String, Value)>, ReadError> {
    let is_big_endian = match bytes.get(HEADER_BYTES - 4..HEADER_BYTES) {
        Some(b"\0\x01IM") => false,
        Some(b"\x01\0MI") => true,
        None if bytes.starts_with(b"MATLAB") => return Err(damaged()),
        version => {
            let kind = if version == Some(b"\0\x02IM") {
                "in MATLAB's format 7.3, which is HDF5"
            } else {
                "no MATLAB file of version 5 to 7"
            };
            return Err(ReadError::File(format!("the file is {kind}; save it with -v7")));
        }
    };
    let (mut elements, mut variables) =
        (Elements { bytes: &bytes[HEADER_BYTES..], is_big_endian }, vec![]);
    while !elements.bytes.is_empty() {
        let inflated;
        let (mut kind, mut data) = elements.next()?;
        if kind == COMPRESSED {
            inflated = input::read_limited(ZlibDecoder::new(data.bytes)).map_err(|error| {
                if matches!(error, ReadError::Io(_)) { damaged() } else { error }
            })?;
            (kind, data) = Elements { bytes: &inflated, is_big_endian }.next()?;
        }
        if kind != MATRIX {
            return Err(damaged());
        }
        variables.push(data.array(false)?);
    }
    // MATLAB keeps the contents of objects in a variable without a name.
    variables.retain(|(name, _)| !name.is_empty());
    Ok(variables)
}
