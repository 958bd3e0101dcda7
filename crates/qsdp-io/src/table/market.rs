//! The Matrix Market format, for real matrices. Entries that a coordinate file leaves out are zero.

use crate::tokens::{Exact, distinct, lines};
use crate::{ReadError, input};
use qsdp_matrix::MatRef;
use std::io::{self, Write};

/// What remembering the line of one entry takes, while the list of them grows.
const BYTES_PER_POSITION: f64 = 90.0;

pub(crate) fn is_market(contents: &str) -> bool {
    contents
        .trim_start()
        .get(..14)
        .is_some_and(|start| start.eq_ignore_ascii_case("%%MatrixMarket"))
}

/// Makes a matrix of the file's shape with `create`, and has `put` set each entry and mirror image.
pub(crate) fn parse<T>(
    contents: &str,
    create: impl FnOnce(usize, usize) -> Result<T, ReadError>,
    put: impl Fn(&mut T, (usize, usize), f64),
) -> Result<T, ReadError> {
    let banner = contents.trim_start().lines().next().unwrap_or("").to_ascii_lowercase();
    let [
        _,
        "matrix",
        storage @ ("coordinate" | "array"),
        field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
        symmetry @ ("general" | "symmetric"),
    ] = banner.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return Err(ReadError::at(
            1,
            "only real, integer or pattern matrices that are general or symmetric can be read",
        ));
    };
    let (sparse, symmetric, pattern) =
        (storage == "coordinate", symmetry == "symmetric", field == "pattern");
    let mut lines = lines(contents).filter(|line| !line.is_comment());
    let head = lines
        .next()
        .ok_or_else(|| ReadError::File("the file ends before the size of the matrix".into()))?;
    let sizes = head.fields(2 + usize::from(sparse), "the size")?;
    let (rows, cols) = (head.count(sizes[0], "the size")?, head.count(sizes[1], "the size")?);
    if symmetric && rows != cols {
        return Err(
            head.error(format!("a symmetric matrix cannot have {rows} rows and {cols} columns"))
        );
    }
    let whole = if symmetric { rows * (rows + 1) / 2 } else { rows * cols };
    let expected = if sparse { head.count(sizes[2], "the size")? } else { whole };
    let present = lines.clone().count();
    if present < expected {
        return Err(ReadError::File(format!(
            "the file is cut off after {present} of {expected} entries"
        )));
    }
    let mut values = create(rows, cols)?;
    input::check_room(if sparse { BYTES_PER_POSITION * expected as f64 } else { 0.0 })?;
    let mut in_order =
        (0..cols).flat_map(|j| (if symmetric { j } else { 0 }..rows).map(move |i| (i, j)));
    let (mut seen, width) = (vec![], if sparse { 3 - usize::from(pattern) } else { 1 });
    for line in lines.by_ref().take(expected) {
        let tokens = line.fields(width, "an entry")?;
        let index =
            |k: usize, limit| line.index(tokens[k], "the index", 1..=limit).map(|at| at - 1);
        let (i, j) = if sparse {
            (index(0, rows)?, index(1, cols)?)
        } else {
            in_order.next().unwrap_or_default()
        };
        let value = match tokens[width - 1] {
            _ if pattern => 1.0,
            token if token.eq_ignore_ascii_case("nan") => f64::NAN,
            token => line.real(token, "the value")?,
        };
        let position = if symmetric { (i.max(j), i.min(j)) } else { (i, j) };
        seen.extend(sparse.then_some((position, line.number, value)));
        put(&mut values, (i, j), value);
        if symmetric && i != j {
            put(&mut values, (j, i), value);
        }
    }
    match lines.next() {
        Some(line) => {
            Err(line.error(format!("there are more than the {expected} entries announced")))
        }
        None => distinct(seen).map(|_| values),
    }
}

pub(super) fn write(out: &mut dyn Write, values: MatRef<'_, f64>) -> io::Result<()> {
    writeln!(
        out,
        "%%MatrixMarket matrix array real general\n{} {}",
        values.nrows(),
        values.ncols()
    )?;
    values
        .col_iter()
        .flat_map(|column| column.iter())
        .try_for_each(|&value| writeln!(out, "{}", Exact(value)))
}
