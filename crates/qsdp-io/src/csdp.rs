//! CSDP's solution format: `y` on the first line, then entries of `Z` (matrix 1) and `X` (matrix 2).

use crate::tokens::{Line, lines};
use crate::{Notes, ReadError, encoding, entries, input};
use qsdp_matrix::Entry;
use qsdp_model::{Point, Problem};
use std::io::{self, Read, Write};

/// Reads a point of `problem` from plain or gzipped text.
///
/// ```
/// let problem = qsdp_io::sdpa::read("1\n1\n1\n2\n0 1 1 1 3\n1 1 1 1 1\n".as_bytes())?;
/// let point = qsdp_io::csdp::read("3\n2 1 1 1 2\n".as_bytes(), &problem)?;
/// assert_eq!((point.x, point.y), (vec![2.0], vec![3.0]));
/// # Ok::<(), qsdp_io::ReadError>(())
/// ```
///
/// # Errors
/// [`ReadError::Io`] if reading or decompressing fails. Otherwise the error names the line at fault, or says what is
/// wrong with the whole file: a number that cannot be read, a `y` of the wrong length, or an entry outside the blocks
/// of `problem`.
pub fn read(source: impl Read, problem: &Problem) -> Result<Point, ReadError> {
    let text = encoding::read_text(source)?;
    // A vector that grows, or is sorted, takes up to three times the size of its items.
    let record_bytes = 3.0
        * size_of::<entries::Record>() as f64
        * input::most_lines(&text, entries::SHORTEST_LINE);
    input::check_room(
        record_bytes + 16.0 * (problem.layout().dimension() as f64 + problem.rhs().len() as f64),
    )?;
    let mut lines = lines(&text).filter(|line| !line.is_comment()).map(Ok);
    let value = |line: &Line<'_>, token: &str| line.real(token, "an element of y");
    let y = entries::read_list(
        &mut lines,
        problem.rhs().len(),
        "the y vector",
        value,
        &mut Notes::default(),
    )?;
    let records = entries::read(lines, problem.layout(), 1..=2, &mut Notes::default())?;
    let mut point = Point { y, ..Point::zeros(problem) };
    for record in records {
        let values = if record.matrix == 1 { &mut point.z } else { &mut point.x };
        let block = problem.layout().blocks()[record.block as usize];
        if record.imaginary != 0.0 && block.is_matrix() {
            let cause = format!("the value is complex, but block {} is real", record.block + 1);
            return Err(ReadError::at(record.line as usize, cause));
        }
        for entry in record.entries(&block) {
            let (row, col) = entry.indices();
            values[block.position(row, col)] = entry.value;
            values[block.position(col, row)] = entry.value;
        }
    }
    Ok(point)
}

/// Writes a point of `problem` with digits that read back exactly, or to one rounding in a Hermitian block.
/// Zeros are left out.
///
/// # Errors
/// `InvalidInput` if `point` is not a finite point of `problem`, and any error of `out`.
pub fn write(mut out: impl Write, problem: &Problem, point: &Point) -> io::Result<()> {
    problem
        .check_point(point)
        .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
    entries::write_vector(&mut out, &point.y)?;
    for (matrix, values) in [(1, &point.z), (2, &point.x)] {
        for (index, block) in problem.layout().blocks().iter().enumerate() {
            let below = |col| col..if block.is_matrix() { block.order() } else { col + 1 };
            let entry = |row, col| Entry::new(row, col, values[block.position(row, col)]);
            let all = (0..block.order()).flat_map(|col| below(col).map(move |row| entry(row, col)));
            entries::write(
                &mut out,
                matrix,
                (index, block),
                all.filter(|entry| entry.value != 0.0),
            )?;
        }
    }
    Ok(())
}
