//! The semidefinite matrices with given null vectors.

use qsdp_matrix::dense::{multiply, multiply_add, square, square_mut};
use qsdp_matrix::{Mat, MatRef, Par, vector};

/// The eigenvalue that stands for a null vector: no change of the matrix makes it positive.
const NEVER: f64 = -1e100;

#[derive(Default)]
pub(super) struct Face {
    /// `N`, with orthonormal columns.
    null: Vec<f64>,
}

type Eigenpairs = (Vec<f64>, Vec<f64>);

impl Face {
    /// The face of `D X D`, where `X` has the independent null `vectors`.
    pub fn new(vectors: &[f64], scales: &[f64]) -> Self {
        let mut null: Vec<f64> = vec![];
        for given in vectors.chunks_exact(scales.len()) {
            let mut column: Vec<f64> = given.iter().zip(scales).map(|(v, d)| v / d).collect();
            // Gram-Schmidt, twice for its rounding error.
            for earlier in null.chunks_exact(scales.len()).chain(null.chunks_exact(scales.len())) {
                vector::axpy(-vector::dot(earlier, &column), earlier, &mut column);
            }
            vector::scale(vector::norm(&column).recip(), &mut column);
            null.extend(column);
        }
        Self { null }
    }

    pub fn is_whole_cone(&self) -> bool {
        self.null.is_empty()
    }

    /// Eigenpairs whose positive ones make the projection of `w` onto the face.
    pub fn eigenpairs(
        &self,
        w: &[f64],
        decompose: impl FnOnce(&[f64]) -> Option<Eigenpairs>,
        par: Par,
    ) -> Option<Eigenpairs> {
        if self.is_whole_cone() {
            return decompose(w);
        }
        let n = w.len().isqrt();
        let count = self.null.len() / n;
        let null = MatRef::from_column_major_slice(&self.null, n, count);
        // (I − N Nᵀ) W (I − N Nᵀ) − c N Nᵀ = W − G Nᵀ − N Gᵀ, for G = W N − N (Nᵀ W N − c I) / 2.
        let (mut image, mut small) = (Mat::zeros(n, count), Mat::zeros(count, count));
        multiply(image.as_mut(), square(w, n), null, par);
        multiply(small.as_mut(), null.transpose(), image.as_ref(), par);
        let below_all = 2.0 * vector::norm(w);
        (0..count).for_each(|k| small[(k, k)] -= below_all);
        multiply_add(image.as_mut(), -0.5, null, small.as_ref(), par);
        let mut confined = w.to_vec();
        multiply_add(square_mut(&mut confined, n), -1.0, image.as_ref(), null.transpose(), par);
        multiply_add(square_mut(&mut confined, n), -1.0, null, image.transpose(), par);
        let (mut values, vectors) = decompose(&confined)?;
        values[..count].fill(NEVER);
        Some((values, vectors))
    }
}
