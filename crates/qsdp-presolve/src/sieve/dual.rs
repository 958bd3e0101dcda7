//! The zeros of `Z = C − Σ yᵢ Aᵢ`: a diagonal entry without data, and a `yᵢ` that is alone in an entry that must vanish.

use super::lines::{Finding, Lines, Term};
use qsdp_cones::HasCone;
use qsdp_model::{Point, Problem};
use smallvec::SmallVec;

/// An entry of `Z` that has data.
struct Entry {
    lines: [usize; 2],
    position: usize,
    constant: f64,
    /// Each `yᵢ` that may not be zero, with its coefficient, and how many of them are left.
    terms: SmallVec<[(usize, f64); 3]>,
    left: usize,
    is_doubtful: bool,
}

pub(super) fn sieve(problem: &Problem, lines: &Lines<'_>, tolerance: f64) -> Finding {
    // The first zero in a matrix shows on the diagonals alone, which spares most problems the rest.
    let run = |is_taken: fn(&Term) -> bool| {
        eliminate(problem, lines, entries(problem, lines, is_taken), tolerance)
    };
    match run(|term| term.lines[0] == term.lines[1]) {
        Finding::Face { .. } => run(|_| true),
        other => other,
    }
}

fn entries(problem: &Problem, lines: &Lines<'_>, is_taken: fn(&Term) -> bool) -> Vec<Entry> {
    let (sign, m) = (problem.sense().sign(), problem.rhs().len());
    let constants = lines.terms(problem.cost()).map(|term| Term { constraint: m, ..term });
    let mut terms: Vec<Term> =
        lines.terms(problem.constraints()).chain(constants).filter(is_taken).collect();
    terms.sort_by_cached_key(|term| term.position);
    let entry = |same: &[Term]| {
        let (constants, own) =
            same.iter().partition::<SmallVec<[&Term; 4]>, _>(|term| term.constraint == m);
        Entry {
            lines: same[0].lines,
            position: same[0].position,
            constant: constants.first().map_or(0.0, |term| sign * term.value),
            terms: own.iter().map(|term| (term.constraint, term.value)).collect(),
            left: own.len(),
            is_doubtful: same.iter().any(|term| term.is_doubtful),
        }
    };
    // A quadratic term adds to an entry what the variables make it.
    let is_linear = |same: &&[Term]| {
        !problem.quadratic_terms().iter().any(|term| term.range().contains(&same[0].position))
    };
    terms.chunk_by(|a, b| a.position == b.position).filter(is_linear).map(entry).collect()
}

fn eliminate(
    problem: &Problem,
    lines: &Lines<'_>,
    mut entries: Vec<Entry>,
    tolerance: f64,
) -> Finding {
    let m = problem.rhs().len();
    let [mut on_line, mut with_multiplier] =
        [lines.count(), m].map(|count| vec![SmallVec::<[usize; 4]>::new(); count]);
    // The slack of a free variable is zero, and so is a diagonal entry without data.
    let mut is_zero = lines.in_matrix.clone();
    for (block, &first) in
        lines.blocks.iter().zip(&lines.starts).filter(|(block, _)| !block.abilities().has_barrier)
    {
        is_zero[first..first + block.order()].fill(true);
    }
    for (at, entry) in entries.iter().enumerate() {
        let [i, j] = entry.lines;
        is_zero[i] &= !(i == j && lines.in_matrix[i]);
        [i, j].into_iter().for_each(|line| on_line[line].push(at));
        entry.terms.iter().for_each(|&(k, _)| with_multiplier[k].push(at));
    }
    // Whether each multiplier has been shown not to be positive, and not to be negative.
    let (mut signs, mut pending) = (vec![[false; 2]; m], Vec::from_iter(0..entries.len()));
    while let Some(at) = pending.pop() {
        let Entry { lines: [i, j], position, constant, ref terms, left, is_doubtful } = entries[at];
        let must_vanish = is_zero[i] || is_zero[j];
        if left > 1 || is_doubtful || !(must_vanish || (i == j && lines.is_signed[i])) {
            continue;
        }
        match terms.iter().find(|&&(k, _)| signs[k] != [true; 2]) {
            None if constant < -tolerance || (must_vanish && constant > tolerance) => {
                return Finding::Contradiction(ray(problem, lines, position, constant));
            }
            _ if constant != 0.0 => {}
            None if !must_vanish => {
                is_zero[i] = true;
                pending.extend(&on_line[i]);
            }
            None => {}
            Some(&(k, value)) => {
                signs[k][usize::from(value < 0.0)] = true;
                if must_vanish || signs[k] == [true; 2] {
                    signs[k] = [true; 2];
                    with_multiplier[k].iter().for_each(|&other| entries[other].left -= 1);
                    pending.extend(&with_multiplier[k]);
                }
            }
        }
    }
    if lines.has_zero_in_matrix(&is_zero) {
        Finding::Face { is_zero, is_deep: true }
    } else {
        Finding::Nothing
    }
}

/// The one entry of `X` that gains by a constant which nothing can offset.
fn ray(problem: &Problem, lines: &Lines<'_>, position: usize, constant: f64) -> Point {
    let mut ray = Point::zeros(problem);
    let block = lines.blocks[lines.blocks.partition_point(|block| block.range().end <= position)];
    let (at, n) = (position - block.range().start, block.stride());
    let mirror = at.checked_div(n).map_or(position, |col| block.position(col, at % n));
    ray.x[position] = -constant.recip();
    ray.x[mirror] = -constant.recip();
    ray
}
