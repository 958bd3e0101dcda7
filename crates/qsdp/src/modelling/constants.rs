//! Numbers and matrices as constant expressions.

use super::Expression;
use super::affine::{Affine, ONE, Position, Term};
use crate::{Mat, MatRef, ModelError, c64};
use faer::sparse::SparseColMat;
use faer::{Col, ColRef, Row, RowRef};

fn sparse(shape: (usize, usize), entries: impl Iterator<Item = (Position, c64)>) -> Expression {
    Expression::build(|| {
        let terms = entries
            .filter(|entry| entry.1 != c64::ZERO)
            .map(|(at, value)| (at, Term::new(ONE, value)));
        let matrix = Affine::new(shape, None, terms);
        if let Some((at, _)) = matrix.terms().find(|(_, term)| !term.coefficient.is_finite()) {
            return Err(ModelError::NotFinite(format!(
                "entry {at:?} of a {} × {} constant",
                shape.0, shape.1
            )));
        }
        Ok(matrix)
    })
}

fn dense<T: Copy + Into<c64>>(matrix: MatRef<'_, T>) -> Expression {
    let positions =
        (0..matrix.nrows()).flat_map(|row| (0..matrix.ncols()).map(move |col| (row, col)));
    sparse(matrix.shape(), positions.map(|at| (at, matrix[at].into())))
}

/// Conversions of what can be viewed as a dense matrix, for real and for complex entries.
macro_rules! dense_constants {
    ($($source:ty => |$name:ident| $view:expr;)*) => {$(
        impl<T: Copy + Into<c64>> From<$source> for Expression {
            fn from($name: $source) -> Self {
                dense($view)
            }
        }
    )*};
}

dense_constants! {
    MatRef<'_, T> => |matrix| matrix;
    Mat<T> => |matrix| matrix.as_ref();
    &Mat<T> => |matrix| matrix.as_ref();
    ColRef<'_, T> => |column| column.as_mat();
    Col<T> => |column| column.as_mat();
    &Col<T> => |column| column.as_mat();
    RowRef<'_, T> => |row| row.as_mat();
    Row<T> => |row| row.as_mat();
    &Row<T> => |row| row.as_mat();
    &[T] => |column| ColRef::from_slice(column).as_mat();
    &Vec<T> => |column| ColRef::from_slice(column).as_mat();
}

impl<const N: usize> From<[f64; N]> for Expression {
    fn from(column: [f64; N]) -> Self {
        column[..].into()
    }
}

impl<const M: usize, const N: usize> From<[[f64; N]; M]> for Expression {
    fn from(rows: [[f64; N]; M]) -> Self {
        MatRef::from_row_major_array(&rows).into()
    }
}

impl<T: Copy + Into<c64>> From<&SparseColMat<usize, T>> for Expression {
    fn from(matrix: &SparseColMat<usize, T>) -> Self {
        let entries =
            matrix.triplet_iter().map(|entry| ((entry.row, entry.col), (*entry.val).into()));
        sparse(matrix.shape(), entries)
    }
}

impl From<c64> for Expression {
    fn from(value: c64) -> Self {
        [value][..].into()
    }
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        [value].into()
    }
}

impl From<&Expression> for Expression {
    fn from(expression: &Self) -> Self {
        expression.clone()
    }
}
