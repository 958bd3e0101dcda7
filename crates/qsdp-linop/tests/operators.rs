//! Every operator against its matrix, written out.

use qsdp_linop::*;

#[track_caller]
fn assert_matrix<const C: usize>(mut operator: impl Transpose<f64>, expected: &[[f64; C]]) {
    assert_eq!(operator.shape(), (expected.len(), C));
    let unit = |k: usize, n: usize| (0..n).map(|i| f64::from(i == k)).collect::<Vec<_>>();
    for (i, j) in (0..expected.len()).flat_map(|i| (0..C).map(move |j| (i, j))) {
        let (mut column, mut row) = (vec![f64::NAN; expected.len()], [f64::NAN; C]);
        operator.apply(&unit(j, C), &mut column);
        operator.apply_transpose(&unit(i, expected.len()), &mut row);
        assert_eq!([column[i], row[j]], [expected[i][j]; 2]);
    }
}

fn row() -> impl Transpose<f64> {
    from_fns(
        (1, 2),
        |x: &[f64], y| y[0] = x[0] + 2.0 * x[1],
        |x, y| y.copy_from_slice(&[x[0], 2.0 * x[0]]),
    )
}

#[test]
fn combinations_match_their_matrices() {
    let diagonal = Diagonal(&[3.0, 5.0]);
    assert_matrix(Sum::new(row(), Scaled(2.0, row())).unwrap(), &[[3.0, 6.0]]);
    assert_matrix::<2>(Box::new(row()) as Box<dyn Transpose<f64>>, &[[1.0, 2.0]]);
    assert_matrix(Product::new(row(), diagonal).unwrap(), &[[3.0, 10.0]]);
    let block =
        Block2x2::new(diagonal, Transposed(row()), Scaled(-1.0, row()), Diagonal(&[7.0])).unwrap();
    assert_matrix(block, &[[3.0, 0.0, 1.0], [0.0, 5.0, 2.0], [-1.0, -2.0, 7.0]]);
    let error = Product::new(diagonal, row()).err().unwrap();
    assert_eq!(error.to_string(), "the row count of the second factor is 1, but must be 2");
}

#[cfg(any(feature = "faer", feature = "sprs"))]
const WIDE: [[f64; 3]; 2] = [[1.0, 0.0, 2.0], [0.0, 3.0, 0.0]];

#[cfg(feature = "faer")]
#[test]
fn faer_matrices_are_operators() {
    use faer::sparse::{SparseColMat, SparseRowMat, Triplet};
    let entries = [Triplet::new(0_usize, 0, 1.0), Triplet::new(0, 2, 2.0), Triplet::new(1, 1, 3.0)];
    assert_matrix(&faer::Mat::from_fn(2, 3, |i, j| WIDE[i][j]), &WIDE);
    assert_matrix(&SparseColMat::try_new_from_triplets(2, 3, &entries).unwrap(), &WIDE);
    assert_matrix(&SparseRowMat::try_new_from_triplets(2, 3, &entries).unwrap(), &WIDE);
}

#[cfg(feature = "sprs")]
#[test]
fn sprs_matrices_are_operators() {
    let by_rows = sprs::CsMat::new((2, 3), vec![0, 2, 3], vec![0, 2, 1], vec![1.0, 2.0, 3.0]);
    assert_matrix(&by_rows, &WIDE);
    assert_matrix(&by_rows.to_csc(), &WIDE);
}
