//! The leading eigenpairs of a matrix whose eigenvalues decay fast.

use qsdp_matrix::dense::{multiply, multiply_symmetric, square};
use qsdp_matrix::{FactorError, MatMut, MatRef, Par, eigen, vector};

/// Columns beyond those wanted, which absorb the next eigenvalues.
const OVERSAMPLING: usize = 8;

const SWEEPS: usize = 2;

/// Up to `count` eigenpairs of the symmetric `a` of order `n`, by decreasing magnitude, leaving out
/// those below `cutoff` times the largest. Subspace iteration finds them in `O(n² count)`.
///
/// # Errors
/// [`FactorError::NoConvergence`] if an entry is NaN or infinite.
pub fn leading_eigenpairs(
    a: &[f64],
    n: usize,
    count: usize,
    cutoff: f64,
    par: Par,
) -> Result<Vec<(f64, Vec<f64>)>, FactorError> {
    let width = n.min(count + OVERSAMPLING);
    // Cosines: independent for any n, and close to the eigenvectors of a smooth kernel.
    let wave = |at: usize| {
        (std::f64::consts::PI * ((at % n) as f64 + 0.5) * (at / n) as f64 / n as f64).cos()
    };
    let (mut basis, mut image): (Vec<f64>, _) =
        ((0..n * width).map(wave).collect(), vec![0.0; n * width]);
    let apply = |image: &mut [f64], basis: &[f64]| {
        multiply(
            MatMut::from_column_major_slice_mut(image, n, width),
            square(a, n),
            thin(basis, n),
            par,
        );
    };
    for _ in 0..if width < n { SWEEPS } else { 0 } {
        apply(&mut image, &basis);
        basis.copy_from_slice(&image);
        orthonormalize(&mut basis, n);
    }
    orthonormalize(&mut basis, n);
    apply(&mut image, &basis);
    let mut projected = vec![0.0; width * width];
    multiply_symmetric(&mut projected, thin(&basis, n).transpose(), thin(&image, n), par);
    let (values, vectors) = eigen::eigenpairs(&projected, width, par)?;
    multiply(
        MatMut::from_column_major_slice_mut(&mut image, n, width),
        thin(&basis, n),
        square(&vectors, width),
        par,
    );

    let smallest = cutoff * vector::max_norm(&values);
    let mut pairs: Vec<_> =
        values.into_iter().zip(image.chunks_exact(n).map(<[f64]>::to_vec)).collect();
    pairs.retain(|(value, _)| value.abs() > smallest);
    pairs.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    pairs.truncate(count);
    Ok(pairs)
}

pub(crate) fn thin(values: &[f64], rows: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, rows, values.len() / rows)
}

/// Gram-Schmidt, twice. A column that lies in the span of the earlier ones becomes zero.
pub(crate) fn orthonormalize(basis: &mut [f64], n: usize) {
    for start in (0..basis.len()).step_by(n) {
        let (earlier, rest) = basis.split_at_mut(start);
        let column = &mut rest[..n];
        let [once, twice] = [(); 2].map(|()| {
            earlier
                .chunks_exact(n)
                .for_each(|unit| vector::axpy(-vector::dot(unit, column), unit, column));
            vector::norm(column)
        });
        vector::scale(
            if twice > 0.5 * once && twice.is_normal() { twice.recip() } else { 0.0 },
            column,
        );
    }
}
