//! The matrices of an inequality form, from lists of entries or from other libraries.

use qsdp_krylov::linop::Entries;
use qsdp_model::ModelError;
use std::borrow::Cow;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

type Triplet = (usize, usize, f64);

/// A matrix that can be the `A` or the `P` of an [`InequalityForm`](crate::InequalityForm).
///
/// faer's `Mat`, `SparseColMat` and `SparseRowMat` are such matrices, and with the feature `sprs` its `CsMat` and views.
pub trait Coefficients: Debug + Sync + RefUnwindSafe {
    /// The numbers of rows and of columns.
    fn dimensions(&self) -> (usize, usize);

    /// The row, the column and the value of each entry that is not zero. Entries at one position add up.
    fn triplets(&self) -> Vec<(usize, usize, f64)>;
}

macro_rules! coefficients {
    ([$($generics:tt)*] $matrix:ty) => {
        impl<$($generics)*> Coefficients for $matrix
        where
            Self: Debug + Sync + RefUnwindSafe,
        {
            fn dimensions(&self) -> (usize, usize) {
                self.shape()
            }

            fn triplets(&self) -> Vec<Triplet> {
                nonzeros(self)
            }
        }
    };
}

coefficients!([] faer::Mat<f64>);
coefficients!([I: faer::Index] faer::sparse::SparseColMat<I, f64>);
coefficients!([I: faer::Index] faer::sparse::SparseRowMat<I, f64>);
#[cfg(feature = "sprs")]
coefficients!([I: sprs::SpIndex, P: sprs::SpIndex] sprs::CsMatI<f64, I, P>);
#[cfg(feature = "sprs")]
coefficients!([I: sprs::SpIndex, P: sprs::SpIndex] sprs::CsMatViewI<'_, f64, I, P>);

fn nonzeros(matrix: impl Entries<f64>) -> Vec<Triplet> {
    let mut triplets = vec![];
    matrix.for_each_entry(|row, col, value| {
        if value != 0.0 {
            triplets.push((row, col, value));
        }
    });
    triplets
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Source<'a> {
    Triplets(&'a [Triplet]),
    Matrix(&'a dyn Coefficients),
}

impl<'a> Source<'a> {
    /// The entries of the matrix called `name`, which must have this shape.
    pub fn triplets(
        self,
        name: &str,
        (rows, cols): (usize, usize),
    ) -> Result<Cow<'a, [Triplet]>, ModelError> {
        match self {
            Self::Triplets(triplets) => Ok(triplets.into()),
            Self::Matrix(matrix) if matrix.dimensions() == (rows, cols) => {
                Ok(matrix.triplets().into())
            }
            Self::Matrix(matrix) => {
                let (m, n) = matrix.dimensions();
                Err(ModelError::Shape(format!(
                    "{name} is {m} × {n}, but q and b call for {rows} × {cols}"
                )))
            }
        }
    }
}
