//! Incomplete LU factorization by levels of fill.

use crate::error::{self, BuildError};
use crate::precision::narrow;
use num_traits::Float;
use qsdp_linop::{Entries, Preconditioner};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A pivot below this share of its row's largest entry is rounding error.
const SMALLEST_PIVOT: f64 = 1e-14;

/// The level of a place that has no entry.
const ABSENT: usize = usize::MAX;

/// `L U ≈ A` for a sparse square `A`, which need not be symmetric. Use it with `Gmres` or `BiCgStab`.
///
/// It is Gaussian elimination in the order of the unknowns as given, without pivoting, that drops most of the fill. It
/// exists for every diagonally dominant matrix, such as an upwind scheme for convection and diffusion.
///
/// ```
/// use qsdp_krylov::{Gmres, Options};
/// use qsdp_precond::IncompleteLu;
/// use qsdp_precond::matrix::Mat;
///
/// // A tridiagonal matrix has no fill, so that one step is enough.
/// let a = Mat::from_fn(50, 50, |i, j| *[-3.0, 4.0, -1.0].get((j + 1).wrapping_sub(i)).unwrap_or(&0.0));
/// let mut x = [0.0; 50];
/// let stats = Gmres::new().solve(&a, IncompleteLu::new(&a)?, &[1.0; 50], &mut x, Options::new())?;
/// assert_eq!(stats.steps, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct IncompleteLu<T = f64> {
    /// Row `i` of `L` is `entries[starts[2i]..starts[2i + 1]]`, and that of `U` follows. Neither has its diagonal.
    starts: Vec<usize>,
    entries: Vec<(usize, T)>,
    inverse_pivots: Vec<T>,
}

impl<T: Float> IncompleteLu<T> {
    /// ILU(0): factors with entries only where `a` has them.
    ///
    /// # Errors
    /// As [`Self::with_level`].
    pub fn new(a: impl Entries<T>) -> Result<Self, BuildError> {
        Self::with_level(a, 0)
    }

    /// ILU(k) for `k = level`. The entries of `a` have level zero, and one that entries of the levels `p` and `q` fill
    /// in has level `p + q + 1`. Each level takes more memory and saves steps; one or two are usual.
    ///
    /// # Errors
    /// If `a` is not square or not finite, or a pivot is zero.
    pub fn with_level(a: impl Entries<T>, level: usize) -> Result<Self, BuildError> {
        let n = error::order(&a)?;
        let mut rows = vec![vec![]; n];
        error::visit_finite(&a, |i, j, value| rows[i].push((j, value)))?;
        let (mut starts, mut pivots) = (vec![0], Vec::<f64>::with_capacity(n));
        // Columns, values and levels.
        let mut entries: Vec<(usize, f64, usize)> = vec![];
        let mut row = Row { slots: vec![(0.0, ABSENT); n], columns: BinaryHeap::new() };
        for (i, given) in rows.into_iter().enumerate() {
            let size = given.iter().fold(0.0, |size, entry| entry.1.abs().max(size));
            for (j, value) in given.into_iter().chain([(i, 0.0)]) {
                row.add(j, value, 0);
            }
            while let Some((k, mut value, own)) = row.pop_first() {
                if own > level {
                    continue;
                } else if k == i {
                    if !(value.is_finite() && value.abs() > SMALLEST_PIVOT * size) {
                        return Err(BuildError::Pivot(i));
                    }
                    pivots.push(value);
                    starts.push(entries.len());
                    continue;
                } else if k < i {
                    value /= pivots[k];
                    for &(j, upper, other) in &entries[starts[2 * k + 1]..starts[2 * k + 2]] {
                        row.add(j, -value * upper, own + other + 1);
                    }
                }
                entries.push((k, value, own));
            }
            starts.push(entries.len());
        }
        Ok(Self {
            starts,
            entries: entries.into_iter().map(|(j, value, _)| (j, narrow(value))).collect(),
            inverse_pivots: pivots.into_iter().map(|pivot| narrow(pivot.recip())).collect(),
        })
    }

    fn lower(&self, i: usize) -> &[(usize, T)] {
        &self.entries[self.starts[2 * i]..self.starts[2 * i + 1]]
    }

    fn upper(&self, i: usize) -> &[(usize, T)] {
        &self.entries[self.starts[2 * i + 1]..self.starts[2 * i + 2]]
    }
}

/// The row that is being eliminated: a value and a level for each column, and the columns in use.
struct Row {
    slots: Vec<(f64, usize)>,
    columns: BinaryHeap<Reverse<usize>>,
}

impl Row {
    fn add(&mut self, column: usize, value: f64, level: usize) {
        let (sum, least) = &mut self.slots[column];
        if *least == ABSENT {
            self.columns.push(Reverse(column));
        }
        *sum += value;
        *least = level.min(*least);
    }

    fn pop_first(&mut self) -> Option<(usize, f64, usize)> {
        let Reverse(column) = self.columns.pop()?;
        let (value, level) = std::mem::replace(&mut self.slots[column], (0.0, ABSENT));
        Some((column, value, level))
    }
}

impl<T: Float> Preconditioner<T> for IncompleteLu<T> {
    fn solve(&mut self, r: &[T], z: &mut [T]) {
        let rest = |start: T, row: &[(usize, T)], z: &[T]| {
            row.iter().fold(start, |rest, &(j, value)| rest - value * z[j])
        };
        for i in 0..z.len() {
            z[i] = rest(r[i], self.lower(i), z);
        }
        for i in (0..z.len()).rev() {
            z[i] = rest(z[i], self.upper(i), z) * self.inverse_pivots[i];
        }
    }

    fn solve_transpose(&mut self, r: &[T], z: &mut [T]) {
        let spread = |solved: T, row: &[(usize, T)], z: &mut [T]| {
            for &(j, value) in row {
                z[j] = z[j] - value * solved;
            }
        };
        z.copy_from_slice(r);
        for i in 0..z.len() {
            z[i] = z[i] * self.inverse_pivots[i];
            spread(z[i], self.upper(i), z);
        }
        for i in (0..z.len()).rev() {
            spread(z[i], self.lower(i), z);
        }
    }

    fn order(&self) -> Option<usize> {
        Some(self.inverse_pivots.len())
    }
}
