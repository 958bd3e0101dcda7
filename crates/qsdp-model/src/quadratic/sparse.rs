//! A sparse symmetric matrix, as the entries of its lower triangle by columns.

use qsdp_matrix::{Entry, LowerPattern, SparseLdl};

/// An eigenvalue may be this far below zero, relative to the largest entry, and still be rounding error.
const RELATIVE_ROUNDING: f64 = 1e-7;

/// Modelling languages accept a little less than this in absolute terms, however small the matrix. That
/// is allowed up to the second figure, relatively.
const ABSOLUTE_ROUNDING: (f64, f64) = (1e-9, 1e-3);

/// How far below zero the eigenvalues may be, relative to the diagonal, after printing with four digits or more.
const PRINTED_ROUNDING: [f64; 8] = [3e-7, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3];

/// The symmetric part of the matrix with these entries, which add up where they meet.
pub(crate) fn lower_triangle(entries: impl Iterator<Item = (usize, usize, f64)>) -> Vec<Entry> {
    let half = |(i, j, value): (usize, usize, f64)| {
        Entry::new(i, j, if i == j { value } else { 0.5 * value })
    };
    let mut halves: Vec<Entry> = entries.map(half).collect();
    halves.sort_by_key(|entry| (entry.col, entry.row));
    let sum = |repeats: &[Entry]| Entry {
        value: repeats.iter().map(|entry| entry.value).sum(),
        ..repeats[0]
    };
    let sums = halves.chunk_by(|a, b| a.indices() == b.indices()).map(sum);
    sums.filter(|entry| entry.value != 0.0).collect()
}

/// `out = P x`.
pub(crate) fn apply(entries: &[Entry], x: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for entry in entries {
        let (i, j) = entry.indices();
        out[i] += entry.value * x[j];
        if i != j {
            out[j] += entry.value * x[i];
        }
    }
}

/// Whether the matrix is positive semidefinite but for rounding.
pub(crate) fn is_convex(entries: &[Entry], order: usize) -> bool {
    let largest = entries.iter().fold(0.0, |largest, entry| entry.value.abs().max(largest));
    let shift =
        RELATIVE_ROUNDING * largest + ABSOLUTE_ROUNDING.0.min(ABSOLUTE_ROUNDING.1 * largest);
    let mut dominance = vec![shift; order];
    for entry in entries {
        match entry.indices() {
            (i, j) if i == j => dominance[i] += entry.value,
            (i, j) => [i, j].into_iter().for_each(|k| dominance[k] -= entry.value.abs()),
        }
    }
    if dominance.iter().all(|&excess| excess >= 0.0) {
        return true;
    }
    let (mut pattern, mut values) = (LowerPattern { starts: vec![0], rows: vec![] }, vec![]);
    let mut entries = entries.iter().peekable();
    for j in 0..order as u32 {
        let diagonal = entries.next_if(|entry| entry.row == j && entry.col == j);
        pattern.rows.push(j);
        values.push(shift + diagonal.map_or(0.0, |entry| entry.value));
        while let Some(entry) = entries.next_if(|entry| entry.col == j) {
            pattern.rows.push(entry.row);
            values.push(entry.value);
        }
        pattern.starts.push(values.len() as u32);
    }
    SparseLdl::analyze(pattern).is_ok_and(|factor| factor.is_positive_definite(&values))
}

/// The largest entry, which is a lower bound on the norm, and the mean eigenvalue.
pub(super) fn spectrum(entries: &[Entry], order: usize) -> [f64; 2] {
    let diagonal = entries.iter().filter(|entry| entry.row == entry.col).map(|entry| entry.value);
    [diagonal.clone().fold(0.0, f64::max), diagonal.sum::<f64>().max(0.0) / order as f64]
}

/// The entry, if there is one, that differs from its mirror image by more than rounding.
pub(crate) fn asymmetry(entries: &[(usize, usize, f64)]) -> Option<(usize, usize)> {
    let skew = entries
        .iter()
        .filter(|(i, j, _)| i != j)
        .map(|&(i, j, value)| (i, j, if i > j { value } else { -value }));
    let largest = entries.iter().fold(0.0, |largest, entry| entry.2.abs().max(largest));
    let differences = lower_triangle(skew);
    differences
        .iter()
        .find(|entry| entry.value.abs() > RELATIVE_ROUNDING * largest)
        .map(Entry::indices)
}

/// The matrix with its diagonal raised by the least share, of those tried, that makes it convex; and that share.
pub(crate) fn made_convex(entries: &[Entry], order: usize) -> Option<(Vec<Entry>, f64)> {
    PRINTED_ROUNDING.into_iter().find_map(|share| {
        let raise = |&entry: &Entry| Entry {
            value: entry.value * if entry.row == entry.col { 1.0 + share } else { 1.0 },
            ..entry
        };
        let raised: Vec<Entry> = entries.iter().map(raise).collect();
        is_convex(&raised, order).then_some((raised, share))
    })
}
