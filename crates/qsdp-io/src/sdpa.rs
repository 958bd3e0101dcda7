//! The SDPA sparse format (`.dat-s`), read as CSDP reads it: `max ⟨F₀, X⟩` with `⟨Fᵢ, X⟩ = cᵢ`.

use crate::tokens::{Line, lines};
use crate::{ReadError, entries, input};
use qsdp_matrix::{BlockKind, Entry, Layout};
use qsdp_model::{BlockId, Problem};
use std::io::{self, Read, Write};

/// The peak memory of reading, in bytes.
const BYTES_PER_ENTRY: f64 = 130.0;
const BYTES_PER_BLOCK: f64 = 450.0;
const BYTES_PER_CONSTRAINT: f64 = 40.0;

/// Reads a problem from plain or gzipped text.
pub fn read(source: impl Read) -> Result<Problem, ReadError> {
    let text = input::read_text(source)?;
    let mut lines = lines(&text).filter_map(content);
    let constraint_count = read_count(&mut lines, "the number of constraints", 0)?;
    let block_count = read_count(&mut lines, "the number of blocks", 1)?;
    // A count that the text is too short for is reported below, with its line.
    let listed = |count: usize| count.min(text.len() / 2) as f64;
    input::check_room(
        BYTES_PER_ENTRY * input::most_lines(&text, entries::SHORTEST_LINE)
            + BYTES_PER_BLOCK * listed(block_count)
            + BYTES_PER_CONSTRAINT * listed(constraint_count),
    )?;
    let layout = Layout::new(entries::read_list(
        &mut lines,
        block_count,
        "the list of block sizes",
        block_shape,
    )?);
    let value = |line: &Line<'_>, token: &str| line.real(token, "an element of the c vector");
    let rhs = entries::read_list(&mut lines, constraint_count, "the c vector", value)?;
    let records = entries::read(lines, &layout, 0..=constraint_count)?;

    let mut builder = Problem::maximize();
    for block in layout.blocks() {
        builder.block(block.kind(), block.order());
    }
    for value in rhs {
        builder.constraint([], value);
    }
    for record in records {
        let (row, col) = record.entry.indices();
        let term = [BlockId::new(record.block as usize).entry(row, col, record.entry.value)];
        match record.matrix {
            0 => builder.objective(term),
            matrix => builder.extend_constraint(matrix as usize - 1, term),
        }
    }
    builder.build().map_err(|error| ReadError::File(error.to_string()))
}

/// Drops comments, except those by which extensions of the format change the problem.
fn content(line: Line<'_>) -> Option<Result<Line<'_>, ReadError>> {
    if !line.is_comment() {
        return Some(Ok(line));
    }
    let section = line.text.strip_prefix('*')?.trim().trim_end_matches('*').to_ascii_uppercase();
    let restriction = match section.as_str() {
        "INTEGER" => "integrality",
        "RANK1" => "rank-one",
        _ => return None,
    };
    let cause = format!(
        "the *{section} section asks for {restriction} constraints, which are not supported; remove it to solve the relaxation"
    );
    Some(Err(line.error(cause)))
}

fn read_count<'a>(
    lines: &mut impl Iterator<Item = Result<Line<'a>, ReadError>>,
    what: &str,
    least: i64,
) -> Result<usize, ReadError> {
    let count = |line: &Line<'_>, token: &str| match line.integer(token, what)? {
        count if (least..=i64::from(i32::MAX)).contains(&count) => Ok(count as usize),
        _ => Err(line.error(format!("{what} is {token}; it must be from {least} to {}", i32::MAX))),
    };
    Ok(entries::read_list(lines, 1, what, count)?[0])
}

fn block_shape(line: &Line<'_>, token: &str) -> Result<(BlockKind, usize), ReadError> {
    let size = line.integer(token, "a block size")?;
    match u32::try_from(size.unsigned_abs()) {
        Ok(0) => Err(line.error("a block size is 0")),
        Ok(order) if size < 0 => Ok((BlockKind::Nonnegative, order as usize)),
        Ok(order) => Ok((BlockKind::Semidefinite, order as usize)),
        Err(_) => {
            Err(line.error(format!("the block size {token} is too large to fit in any memory")))
        }
    }
}

/// Writes a problem with digits that read back exactly.
///
/// The format always maximizes, so a minimization problem is written with `F₀ = −C`.
pub fn write(mut out: impl Write, problem: &Problem) -> io::Result<()> {
    let expressible = |block: &qsdp_matrix::Block| {
        matches!(block.kind(), BlockKind::Semidefinite | BlockKind::Nonnegative)
    };
    if !(problem.is_linear() && problem.layout().blocks().iter().all(expressible)) {
        let cause = "the SDPA format has only a linear objective, and semidefinite and nonnegative blocks without upper bounds";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    let blocks = problem.layout().blocks();
    let size = |block: &qsdp_matrix::Block| {
        format!("{}{}", if block.is_matrix() { "" } else { "-" }, block.order())
    };
    writeln!(out, "{}\n{}", problem.rhs().len(), blocks.len())?;
    writeln!(out, "{}", blocks.iter().map(size).collect::<Vec<_>>().join(" "))?;
    entries::write_vector(&mut out, problem.rhs())?;
    for triplet in problem.cost().triplets() {
        let value = -problem.sense().sign() * triplet.entry.value;
        entries::write(&mut out, 0, triplet.block as usize, Entry { value, ..triplet.entry })?;
    }
    let mut triplets: Vec<_> = problem.constraints().triplets().collect();
    triplets.sort_by_key(|triplet| triplet.constraint);
    for triplet in triplets {
        entries::write(
            &mut out,
            triplet.constraint as usize + 1,
            triplet.block as usize,
            triplet.entry,
        )?;
    }
    Ok(())
}
