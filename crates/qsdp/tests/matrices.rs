//! The inequality form from faer and sprs matrices, and the order of its triangles.

use qsdp::faer::sparse::{SparseColMat, SparseRowMat, Triplet};
use qsdp::{Coefficients, Cone, InequalityForm, Mat, Settings, faer::mat, triangle};

const Q: [f64; 2] = [-3.0, -3.0];
const B: [f64; 3] = [1.0, 0.0, 0.0];
const CONES: [Cone; 1] = [Cone::Nonnegative(3)];

/// `min x² + xy + y² − 3x − 3y` with `x + y ≤ 1` and `x, y ≥ 0`, whose solution is `(½, ½)`.
fn check<M: Coefficients>(convert: impl Fn(Mat<f64>) -> M) {
    let a = convert(mat![[1.0, 1.0], [-1.0, 0.0], [0.0, -1.0]]);
    let (whole, upper) =
        (convert(mat![[2.0, 1.0], [1.0, 2.0]]), convert(mat![[2.0, 1.0], [0.0, 2.0]]));
    let (linear, settings) = (InequalityForm::from_matrix(&Q, &a, &B, &CONES), Settings::default());
    for form in [linear.quadratic_matrix(&whole), linear.quadratic_triangle_matrix(&upper)] {
        assert!((form.solve(&settings).unwrap().objective() + 2.25).abs() < 1e-6);
    }
    let refusal = |form: InequalityForm<'_>| form.solve(&settings).unwrap_err().to_string();
    assert!(refusal(linear.quadratic_matrix(&upper)).contains("not symmetric"));
    assert!(refusal(linear.quadratic_matrix(&a)).contains("P is 3 × 2"));
    assert!(refusal(InequalityForm::from_matrix(&Q, &whole, &B, &CONES)).contains("A is 2 × 2"));
}

fn triplets(matrix: &Mat<f64>) -> Vec<Triplet<usize, usize, f64>> {
    matrix.triplets().into_iter().map(|(row, col, value)| Triplet::new(row, col, value)).collect()
}

#[test]
fn faer_matrices_state_the_same_problem() {
    check(|dense| dense);
    check(|a| SparseColMat::try_new_from_triplets(a.nrows(), a.ncols(), &triplets(&a)).unwrap());
    check(|a| SparseRowMat::try_new_from_triplets(a.nrows(), a.ncols(), &triplets(&a)).unwrap());
}

#[test]
#[cfg(feature = "sprs")]
fn so_do_those_of_sprs() {
    let listed = |dense: Mat<f64>| {
        let mut list = sprs::TriMat::new(dense.shape());
        for (row, col, value) in dense.triplets() {
            list.add_triplet(row, col, value);
        }
        list
    };
    check(|dense| listed(dense).to_csc::<usize>());
    check(|dense| listed(dense).to_csr::<usize>());
}

#[test]
fn a_triangle_keeps_the_inner_product_and_the_order_of_the_solver() {
    let (n, root) = (4, 2_f64.sqrt());
    let a = Mat::from_fn(n, n, |i, j| (i * j + i + j) as f64);
    let rows = triangle::pack(a.as_ref());
    assert!(
        (rows.iter().map(|value| value * value).sum::<f64>() - a.squared_norm_l2()).abs() < 1e-10
    );
    assert!((rows[triangle::position(n, 1, 3)] - 7.0 * root).abs() < 1e-14);
    assert!((triangle::unpack(&rows).unwrap() - &a).norm_max() < 1e-14);
    assert!(triangle::unpack(&rows[1..]).is_err());

    // The largest t with A − t I ⪰ 0.
    let diagonal: Vec<_> = (0..n).map(|i| (triangle::position(n, i, i), 0, 1.0)).collect();
    let cones = [Cone::Semidefinite(n)];
    let solution =
        InequalityForm::new(&[-1.0], &diagonal, &rows, &cones).solve(&Settings::default());
    let smallest = qsdp_testgen::spectra::symmetric(a.as_ref())[0];
    assert!((solution.unwrap().x()[0] - smallest).abs() < 1e-6);
}
