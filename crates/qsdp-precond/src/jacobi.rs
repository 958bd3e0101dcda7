//! The diagonal of a matrix, and its diagonal blocks.

use crate::error::{self, BuildError};
use crate::precision::{narrow, widen};
use num_traits::Float;
use qsdp_linop::{Entries, Preconditioner};
use qsdp_matrix::{Par, factor};
use std::marker::PhantomData;

/// The magnitudes of the diagonal, which are positive definite even for an indefinite matrix.
#[derive(Clone, Debug)]
pub struct Jacobi<T = f64>(Vec<T>);

impl<T: Float> Jacobi<T> {
    /// Reads the diagonal of `a`.
    ///
    /// # Errors
    /// If `a` is not square, has an entry that is not finite, or has a zero on its diagonal.
    pub fn new(a: impl Entries<T>) -> Result<Self, BuildError> {
        let mut diagonal = vec![0.0; error::order(&a)?];
        error::visit_finite(&a, |i, j, value| diagonal[i] += if i == j { value } else { 0.0 })?;
        let magnitudes: Vec<f64> = diagonal.into_iter().map(f64::abs).collect();
        error::check_positive(&magnitudes)?;
        Ok(Self(magnitudes.into_iter().map(|entry| narrow(entry.recip())).collect()))
    }
}

impl<T: Float> Preconditioner<T> for Jacobi<T> {
    fn solve(&mut self, r: &[T], z: &mut [T]) {
        for ((z, &r), &inverse) in z.iter_mut().zip(r).zip(&self.0) {
            *z = r * inverse;
        }
    }

    fn order(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

/// The members of each group, by the group's number.
pub(crate) fn members(groups: &[usize]) -> Vec<Vec<usize>> {
    let mut sorted: Vec<usize> = (0..groups.len()).collect();
    sorted.sort_by_key(|&index| groups[index]);
    sorted.chunk_by(|&a, &b| groups[a] == groups[b]).map(<[usize]>::to_vec).collect()
}

/// For each index, its group among `members` and its place there.
pub(crate) fn places(members: &[Vec<usize>]) -> Vec<(usize, usize)> {
    let mut places = vec![(0, 0); members.iter().map(Vec::len).sum()];
    for (group, indices) in members.iter().enumerate() {
        for (place, &index) in indices.iter().enumerate() {
            places[index] = (group, place);
        }
    }
    places
}

/// The diagonal blocks of a symmetric positive definite matrix, each factored densely.
#[derive(Clone, Debug)]
pub struct BlockJacobi<T = f64> {
    blocks: Vec<(Vec<usize>, Vec<f64>)>,
    order: usize,
    work: Vec<f64>,
    /// The blocks are solved in `f64`, whatever the precision of the vectors.
    precision: PhantomData<T>,
}

impl<T: Float> BlockJacobi<T> {
    /// Blocks of `size` consecutive unknowns; the last may be smaller.
    ///
    /// # Errors
    /// If `size` is zero, and as [`Self::with_groups`].
    pub fn new(a: impl Entries<T>, size: usize) -> Result<Self, BuildError> {
        if size == 0 {
            return Err(BuildError::Argument("a block needs at least one unknown"));
        }
        let groups: Vec<usize> = (0..a.shape().0).map(|index| index / size).collect();
        Self::with_groups(a, &groups)
    }

    /// Unknowns with the same number in `groups` form a block.
    ///
    /// # Errors
    /// If `a` is not square or not finite, `groups` has another length, or a block is not positive definite.
    pub fn with_groups(a: impl Entries<T>, groups: &[usize]) -> Result<Self, BuildError> {
        let order = error::order(&a)?;
        qsdp_linop::ShapeError::check("the length of the groups", order, groups.len())?;
        let members = members(groups);
        let places = places(&members);
        let mut factors: Vec<_> =
            members.iter().map(|indices| vec![0.0; indices.len().pow(2)]).collect();
        error::visit_finite(&a, |i, j, value| {
            let ((block, row), (other, column)) = (places[i], places[j]);
            if block == other {
                factors[block][row + column * members[block].len()] += value;
            }
        })?;
        for (lower, indices) in factors.iter_mut().zip(&members) {
            factor::cholesky(lower, indices.len(), Par::Seq)?;
        }
        let work = vec![0.0; members.iter().map(Vec::len).max().unwrap_or(0)];
        Ok(Self {
            blocks: members.into_iter().zip(factors).collect(),
            order,
            work,
            precision: PhantomData,
        })
    }
}

impl<T: Float> Preconditioner<T> for BlockJacobi<T> {
    fn solve(&mut self, r: &[T], z: &mut [T]) {
        for (indices, lower) in &self.blocks {
            let work = &mut self.work[..indices.len()];
            for (value, &index) in work.iter_mut().zip(indices) {
                *value = widen(r[index]);
            }
            factor::solve(lower, work);
            for (value, &index) in work.iter().zip(indices) {
                z[index] = narrow(*value);
            }
        }
    }

    fn order(&self) -> Option<usize> {
        Some(self.order)
    }
}
