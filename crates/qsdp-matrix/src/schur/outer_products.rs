//! Sparse symmetric matrices as short sums of outer products, `A = Σₜ pₜ qₜᵀ`.

use crate::Entry;
use std::ops::Range;

/// A sparse vector: indices with values.
pub(super) type Coefficients = [(u32, f64)];

/// A matrix counts as rank one only if that is true to rounding.
const RANK_ONE_TOLERANCE: f64 = 4.0 * f64::EPSILON;

struct Term {
    left: Range<usize>,
    right: Range<usize>,
}

/// The outer products of each matrix in a list.
#[derive(Default)]
pub(super) struct OuterProducts {
    coefficients: Vec<(u32, f64)>,
    terms: Vec<Term>,
    matrices: Vec<Range<usize>>,
}

impl OuterProducts {
    /// Decomposes each matrix in the narrowest of three ways: as one outer product, by columns,
    /// or by a few rows that cover all entries together with their mirror images.
    pub fn new<'a>(order: usize, matrices: impl Iterator<Item = &'a [Entry]>) -> Self {
        let mut products = Self::default();
        let (mut degrees, mut dense) = (vec![0_u32; order], vec![0.0; order]);
        let (mut support, mut owners, mut owned) = (vec![], vec![], vec![]);
        for entries in matrices {
            let first_term = products.terms.len();
            for index in entries.iter().flat_map(|entry| [entry.row, entry.col]) {
                if degrees[index as usize] == 0 {
                    support.push(index);
                }
                degrees[index as usize] += 1;
            }
            if !products.push_rank_one(entries, &support, &mut dense) {
                let owner = |entry: &Entry| {
                    let by_row = degrees[entry.row as usize] > degrees[entry.col as usize];
                    if by_row { (entry.row, entry.col) } else { (entry.col, entry.row) }
                };
                owners.clear();
                owners.extend(entries.iter().map(|entry| owner(entry).0));
                owners.sort();
                owners.dedup();
                let covered = 2 * owners.len() < support.len();
                owned.clear();
                for entry in entries {
                    let (own, other) = owner(entry);
                    let halved = covered && own == other;
                    owned.push((own, other, if halved { 0.5 * entry.value } else { entry.value }));
                    if !covered && own != other {
                        owned.push((other, own, entry.value));
                    }
                }
                products.push_lines(&mut owned, covered);
            }
            support.drain(..).for_each(|index| degrees[index as usize] = 0);
            products.matrices.push(first_term..products.terms.len());
        }
        products
    }

    fn push_vector(&mut self, vector: impl IntoIterator<Item = (u32, f64)>) -> Range<usize> {
        let start = self.coefficients.len();
        self.coefficients.extend(vector);
        start..self.coefficients.len()
    }

    /// Adds `eᵣ aᵣᵀ` for the entries `aᵣ` that each `r` owns, and `aᵣ eᵣᵀ` if `mirrored`.
    fn push_lines(&mut self, owned: &mut [(u32, u32, f64)], mirrored: bool) {
        owned.sort_by_key(|&(own, ..)| own);
        for line in owned.chunk_by(|a, b| a.0 == b.0) {
            let left = self.push_vector([(line[0].0, 1.0)]);
            let right = self.push_vector(line.iter().map(|&(_, other, value)| (other, value)));
            if mirrored {
                self.terms.push(Term { left: right.clone(), right: left.clone() });
            }
            self.terms.push(Term { left, right });
        }
    }

    /// Adds `(a / a₀) aᵀ`, with `a` the first column, if that is the matrix.
    fn push_rank_one(&mut self, entries: &[Entry], support: &[u32], dense: &mut [f64]) -> bool {
        let size = support.len();
        if entries.len() != size * (size + 1) / 2 {
            return false;
        }
        let (column, pivot) = (&entries[..size], entries[0].value);
        column.iter().for_each(|entry| dense[entry.row as usize] = entry.value);
        let matches = |entry: &Entry| {
            let product = dense[entry.row as usize] / pivot * dense[entry.col as usize];
            (product - entry.value).abs() <= RANK_ONE_TOLERANCE * entry.value.abs()
        };
        if !entries.iter().all(matches) {
            return false;
        }
        let left = self.push_vector(column.iter().map(|entry| (entry.row, entry.value / pivot)));
        let right = self.push_vector(column.iter().map(|entry| (entry.row, entry.value)));
        self.terms.push(Term { left, right });
        true
    }

    /// The number of outer products of matrix `k`.
    pub fn width(&self, k: usize) -> usize {
        self.matrices[k].len()
    }

    /// The pairs `(pₜ, qₜ)` of matrix `k`.
    #[inline]
    pub fn terms(&self, k: usize) -> impl Iterator<Item = (&Coefficients, &Coefficients)> {
        let vector = |range: &Range<usize>| &self.coefficients[range.clone()];
        let terms = self.terms[self.matrices[k].clone()].iter();
        terms.map(move |term| (vector(&term.left), vector(&term.right)))
    }
}
