//! C.-J. Lin and J. J. Moré, "Incomplete Cholesky factorizations with limited memory".

use crate::error::{self, BuildError};
use crate::precision::narrow;
use num_traits::Float;
use qsdp_linop::{Entries, Preconditioner};
use qsdp_matrix::FactorError;

/// The first shift of the unit diagonal after a pivot fails. Each further failure doubles it.
const FIRST_SHIFT: f64 = 1e-3;

/// A smaller pivot of the scaled matrix is rounding error.
const SMALLEST_PIVOT: f64 = 1e-12;

type Column = Vec<(usize, f64)>;

/// `L Lᵀ ≈ A` for a sparse, symmetric positive definite `A`, in the order of the unknowns as given.
///
/// Each column of `L` keeps its largest entries, as many as that of `A` has and some more.
#[derive(Clone, Debug)]
pub struct IncompleteCholesky<T = f64> {
    /// `L = (I + N) D^½`, where column `j` of `N` is `entries[starts[j]..starts[j + 1]]`, by ascending rows.
    starts: Vec<usize>,
    entries: Vec<(usize, T)>,
    inverse_pivots: Vec<T>,
    shift: f64,
}

impl<T: Float> IncompleteCholesky<T> {
    /// A factor with as many entries as the lower triangle of `a`, which is all that is read.
    ///
    /// # Errors
    /// As [`Self::with_fill`].
    pub fn new(a: impl Entries<T>) -> Result<Self, BuildError> {
        Self::with_fill(a, 0)
    }

    /// Allows `fill` more entries in each column. Five to ten often halve the steps.
    ///
    /// # Errors
    /// If `a` is not square or not finite, has a diagonal entry that is not positive, or is far from positive definite.
    pub fn with_fill(a: impl Entries<T>, fill: usize) -> Result<Self, BuildError> {
        let n = error::order(&a)?;
        let (mut diagonal, mut columns) = (vec![0.0; n], vec![Column::new(); n]);
        error::visit_finite(&a, |i, j, value| match i.cmp(&j) {
            std::cmp::Ordering::Greater => columns[j].push((i, value)),
            std::cmp::Ordering::Equal => diagonal[i] += value,
            std::cmp::Ordering::Less => {}
        })?;
        error::check_positive(&diagonal)?;
        let roots: Vec<f64> = diagonal.iter().map(|value| value.sqrt()).collect();
        for (j, column) in columns.iter_mut().enumerate() {
            for (i, value) in column {
                *value /= roots[*i] * roots[j];
            }
        }
        // With entries of at most one, a shift of n makes the matrix diagonally dominant.
        let shifts = std::iter::successors(Some(0.0), |shift| Some(FIRST_SHIFT.max(2.0 * shift)));
        let mut factor = shifts
            .take_while(|&shift| shift <= 2.0 * n as f64)
            .find_map(|shift| IncompleteCholesky::factor(&columns, fill, shift))
            .ok_or(FactorError::NotPositiveDefinite)?;
        for j in 0..n {
            factor.inverse_pivots[j] /= diagonal[j];
            for (i, value) in &mut factor.entries[factor.starts[j]..factor.starts[j + 1]] {
                *value *= roots[*i] / roots[j];
            }
        }
        Ok(Self {
            starts: factor.starts,
            entries: factor.entries.into_iter().map(|(i, value)| (i, narrow(value))).collect(),
            inverse_pivots: factor.inverse_pivots.into_iter().map(narrow).collect(),
            shift: factor.shift,
        })
    }

    /// The share by which the diagonal was raised to keep the pivots positive; usually zero.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    fn column(&self, j: usize) -> &[(usize, T)] {
        &self.entries[self.starts[j]..self.starts[j + 1]]
    }
}

impl IncompleteCholesky {
    /// Left-looking, for a unit diagonal. `None` if a pivot fails.
    fn factor(columns: &[Column], fill: usize, shift: f64) -> Option<Self> {
        let n = columns.len();
        let (mut starts, mut entries, mut pivots) = (vec![0], Column::new(), vec![1.0 + shift; n]);
        // For each row, the earlier columns whose next entry is there, with its position.
        let mut waiting: Vec<Vec<(usize, usize)>> = vec![vec![]; n];
        let (mut work, mut slots) = (Column::new(), vec![usize::MAX; n]);
        for (j, column) in columns.iter().enumerate() {
            if pivots[j].is_nan() || pivots[j] < SMALLEST_PIVOT {
                return None;
            }
            work.clear();
            let mut add = |row: usize, value: f64| match work.get_mut(slots[row]) {
                Some(entry) if entry.0 == row => entry.1 += value,
                _ => {
                    slots[row] = work.len();
                    work.push((row, value));
                }
            };
            for &(row, value) in column {
                add(row, value);
            }
            for (k, at) in std::mem::take(&mut waiting[j]) {
                let (weight, below) = (entries[at].1 * pivots[k], &entries[at + 1..starts[k + 1]]);
                for &(row, value) in below {
                    add(row, -weight * value);
                }
                if let Some(&(row, _)) = below.first() {
                    waiting[row].push((k, at + 1));
                }
            }
            let kept = column.len().saturating_add(fill);
            if kept < work.len() {
                work.select_nth_unstable_by(kept, |a, b| b.1.abs().total_cmp(&a.1.abs()));
                work.truncate(kept);
            }
            work.sort_unstable_by_key(|entry| entry.0);
            if let Some(&(row, _)) = work.first() {
                waiting[row].push((j, entries.len()));
            }
            for &(row, value) in &work {
                pivots[row] -= value * value / pivots[j];
                entries.push((row, value / pivots[j]));
            }
            starts.push(entries.len());
        }
        Some(Self {
            starts,
            entries,
            inverse_pivots: pivots.into_iter().map(f64::recip).collect(),
            shift,
        })
    }
}

impl<T: Float> Preconditioner<T> for IncompleteCholesky<T> {
    fn solve(&mut self, r: &[T], z: &mut [T]) {
        z.copy_from_slice(r);
        for j in 0..z.len() {
            let solved = z[j];
            for &(i, value) in self.column(j) {
                z[i] = z[i] - value * solved;
            }
        }
        for j in (0..z.len()).rev() {
            let known =
                self.column(j).iter().fold(T::zero(), |sum, &(i, value)| sum + value * z[i]);
            z[j] = z[j] * self.inverse_pivots[j] - known;
        }
    }

    fn order(&self) -> Option<usize> {
        Some(self.inverse_pivots.len())
    }
}
