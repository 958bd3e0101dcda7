//! The real coordinates of a matrix. Its norm and inner product are theirs.

use super::affine::{Affine, Position};
use crate::{Cone, Mat, c64};
use qsdp_matrix::hermitian;
use std::f64::consts::FRAC_1_SQRT_2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Packing {
    pub shape: (usize, usize),
    pub is_complex: bool,
    /// Whether an entry shares its coordinates with its mirror image, as in the semidefinite cones.
    pub is_mirrored: bool,
}

impl Packing {
    pub const SCALAR: Self = Self { shape: (1, 1), is_complex: false, is_mirrored: false };

    /// The one with the fewest coordinates that loses nothing of `matrix`.
    pub fn of(matrix: &Affine) -> Self {
        Self {
            shape: matrix.shape,
            is_complex: !matrix.is_real(),
            is_mirrored: matrix.is_hermitian(),
        }
    }

    pub fn len(self) -> usize {
        let (rows, cols) = self.shape;
        match (self.is_mirrored, self.is_complex) {
            (true, false) => rows * (rows + 1) / 2,
            (false, true) => 2 * rows * cols,
            _ => rows * cols,
        }
    }

    pub fn positions(self) -> impl Iterator<Item = Position> {
        (0..self.shape.0).flat_map(move |row| (0..self.shape.1).map(move |col| (row, col)))
    }

    /// The coordinates that an entry is made of, each with its factor: 1 or `±i`.
    pub fn parts(self, (row, col): Position) -> impl Iterator<Item = (usize, c64)> {
        let (rows, cols) = self.shape;
        let (real, imaginary) = match (self.is_mirrored, self.is_complex) {
            (false, _) => (row + col * rows, (row + (col + cols) * rows, 1.0)),
            (true, false) => (crate::triangle::position(rows, row, col), (0, 0.0)),
            (true, true) => {
                let [real, imaginary] = hermitian::coordinates(rows, row, col, c64::I);
                (real.0, (imaginary.0, f64::from(row.cmp(&col) as i8)))
            }
        };
        let is_imaginary = self.is_complex && imaginary.1 != 0.0;
        let imaginary = is_imaginary.then_some((imaginary.0, c64::new(0.0, imaginary.1)));
        [(real, c64::ONE)].into_iter().chain(imaginary)
    }

    /// The same for the orthonormal basis, in which a pair of mirror images counts `1/√2` each.
    pub fn basis(self, at: Position) -> impl Iterator<Item = (usize, c64)> {
        let scale = if self.is_mirrored && at.0 != at.1 { FRAC_1_SQRT_2 } else { 1.0 };
        self.parts(at).map(move |(index, factor)| (index, scale * factor))
    }

    pub fn unpack(self, coordinates: &[f64]) -> Mat<c64> {
        Mat::from_fn(self.shape.0, self.shape.1, |row, col| {
            self.basis((row, col)).map(|(index, factor)| coordinates[index] * factor).sum()
        })
    }

    pub fn semidefinite_cone(self) -> Cone {
        if self.is_complex {
            Cone::Hermitian(self.shape.0)
        } else {
            Cone::Semidefinite(self.shape.0)
        }
    }
}
