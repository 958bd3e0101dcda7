//! Hermitian constraints of rank one, `Aᵢ = sᵢ aᵢ aᵢᴴ` with `sᵢ = ±1`, as in phase retrieval.
//!
//! Two of them give `Mᵢⱼ = sᵢ sⱼ Re (aⱼᴴ U aᵢ) conj(aⱼᴴ V aᵢ)`.

use super::panel::Panel;
use crate::{BlockRows, Entry, Par, c64, complex, hermitian};
use std::ops::Range;

/// A matrix counts as rank one only if that is true to the rounding of a few operations.
const TOLERANCE: f64 = 16.0 * f64::EPSILON;

#[derive(Default)]
pub(super) struct Vectors {
    /// The rows of the block that have rank one, ascending, with their signs.
    pub rows: Vec<(usize, f64)>,
    /// Their `aᵢ`, as columns.
    columns: Vec<c64>,
}

impl Vectors {
    /// Takes the rows that have at least as many entries as a vector of this `order` has.
    pub fn new(order: usize, rows: &BlockRows) -> Self {
        let (mut this, mut coordinates) = (Self::default(), vec![]);
        for (k, (_, entries)) in
            rows.iter().enumerate().filter(|(_, (_, own))| own.len() > 2 * order)
        {
            if let Some((sign, vector)) = factor(order, entries, &mut coordinates) {
                this.rows.push((k, sign));
                this.columns.extend(vector);
            }
        }
        this
    }

    /// The index among them of the first from row `k` on.
    pub fn first_from(&self, k: usize) -> usize {
        self.rows.partition_point(|&(row, _)| row < k)
    }

    /// Adds the entries of `M` that pair one of them among `columns` with a later one.
    pub fn add(
        &self,
        panel: &mut Panel<'_>,
        (rows, columns): (&BlockRows, Range<usize>),
        (u, v): (&[c64], &[c64]),
    ) {
        let (n, own) =
            (u.len().isqrt(), self.first_from(columns.start)..self.first_from(columns.end));
        if own.is_empty() {
            return;
        }
        let (later, weight) = (&self.columns[own.start * n..], panel.weight);
        let adjoints = complex::adjoint(&later[..own.len() * n], n);
        let [with_u, with_v] = [u, v].map(|matrix| {
            let mut half = adjoints.clone();
            let mut products = vec![c64::default(); own.len() * later.len() / n];
            complex::multiply(&mut half, (&adjoints, matrix), own.len(), Par::Seq);
            complex::multiply(&mut products, (&half, later), own.len(), Par::Seq);
            products
        });
        let later = &self.rows[own.start..];
        for (j, &(k, sign)) in later[..own.len()].iter().enumerate() {
            let target = panel.column(rows.constraints[k]);
            for (i, &(other, other_sign)) in later.iter().enumerate().skip(j) {
                let product = with_u[j + i * own.len()] * with_v[j + i * own.len()].conj();
                target[rows.constraints[other] as usize] += weight * sign * other_sign * product.re;
            }
        }
    }
}

/// `s` and `a`, from the column with the largest diagonal entry, if they give the matrix. `coordinates` is workspace.
fn factor(n: usize, entries: &[Entry], coordinates: &mut Vec<f64>) -> Option<(f64, Vec<c64>)> {
    let diagonal = entries.iter().filter(|entry| (entry.row as usize).is_multiple_of(n + 1));
    // A matrix of rank one has no more coordinates than the square of those on its diagonal.
    (entries.len() <= diagonal.clone().count().pow(2)).then_some(())?;
    let pivot = diagonal.max_by(|a, b| a.value.abs().total_cmp(&b.value.abs()))?;
    coordinates.clear();
    coordinates.resize(n * n, 0.0);
    entries.iter().for_each(|entry| coordinates[entry.row as usize] = entry.value);
    let mut matrix = vec![c64::default(); n * n];
    hermitian::unpack(&mut matrix, |at| coordinates[at]);
    let (sign, root) = (pivot.value.signum(), pivot.value.abs().sqrt());
    let column = &matrix[pivot.row as usize / n * n..][..n];
    let vector: Vec<c64> = column.iter().map(|value| value / root).collect();
    let matches = |(column, own): (&[c64], &c64)| {
        column.iter().zip(&vector).all(|(value, other)| {
            let product = other * own.conj() * sign;
            (value - product).norm_sqr() <= TOLERANCE.powi(2) * product.norm_sqr()
        })
    };
    matrix.chunks_exact(n).zip(&vector).all(matches).then_some((sign, vector))
}
