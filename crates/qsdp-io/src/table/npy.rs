//! NumPy's `.npy` format, for arrays of one or two dimensions and a real type.

use super::labelled::allocate;
use crate::ReadError;
use npyz::{Deserialize, NpyFile, Order, WriteOptions, WriterBuilder};
use qsdp_matrix::{Mat, MatRef};
use std::io::{self, Write};

pub(super) const SIGNATURE: &[u8] = b"\x93NUMPY";

fn damaged(cause: impl std::fmt::Display) -> ReadError {
    ReadError::File(format!("the .npy file is damaged or cut off: {cause}"))
}

pub(super) fn parse(bytes: &[u8]) -> Result<Mat<f64>, ReadError> {
    let file = NpyFile::new(bytes).map_err(damaged)?;
    let kind = file.dtype().descr();
    match kind.trim_matches(['\'', '<', '>', '|', '=']) {
        "f8" => fill(file, |value: f64| value),
        "f4" => fill::<f32>(file, f64::from),
        "i8" => fill(file, |value: i64| value as f64),
        "i4" => fill::<i32>(file, f64::from),
        "i2" => fill::<i16>(file, f64::from),
        "i1" => fill::<i8>(file, f64::from),
        "u8" => fill(file, |value: u64| value as f64),
        "u4" => fill::<u32>(file, f64::from),
        "u2" => fill::<u16>(file, f64::from),
        "u1" => fill::<u8>(file, f64::from),
        "b1" => fill::<bool>(file, f64::from),
        _ => Err(ReadError::File(format!("the array has type {kind}; save it as float64"))),
    }
}

fn fill<T: Deserialize>(file: NpyFile<&[u8]>, real: fn(T) -> f64) -> Result<Mat<f64>, ReadError> {
    let (rows, cols) = match *file.shape() {
        [rows] => (rows as usize, 1),
        [rows, cols] => (rows as usize, cols as usize),
        ref shape => {
            return Err(ReadError::File(format!(
                "the array has {} dimensions, not 2",
                shape.len()
            )));
        }
    };
    let (mut values, by_columns) = (allocate(rows, cols, 0.0)?, file.order() == Order::Fortran);
    for (at, item) in file.data().map_err(damaged)?.enumerate() {
        let (i, j) = if by_columns { (at % rows, at / rows) } else { (at / cols, at % cols) };
        values[(i, j)] = real(item.map_err(damaged)?);
        if values[(i, j)].is_infinite() {
            return Err(ReadError::File(format!("row {}, column {} is infinite", i + 1, j + 1)));
        }
    }
    Ok(values)
}

pub(super) fn write(out: &mut dyn Write, values: MatRef<'_, f64>) -> io::Result<()> {
    let shape = [values.nrows() as u64, values.ncols() as u64];
    let mut writer = WriteOptions::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    writer.extend(values.row_iter().flat_map(|row| row.iter().copied()))?;
    writer.finish()
}
