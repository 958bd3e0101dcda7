//! The threaded kernels, against the plain ones.

use qsdp_matrix::{Par, TriangularFactor, dense, factor, threaded, vector};

#[test]
fn threads_change_nothing_but_rounding() {
    let (n, par) = (701, Par::rayon(2));
    let (mut a, x) = (vec![0.0; n * n], (0..n).map(|i| (i as f64).sin()).collect::<Vec<_>>());
    dense::fill_from_pairs(&mut a, &x, |a, b| (-(a - b).abs()).exp());
    dense::add_to_diagonal(&mut a, n, 1.0);
    let (mut plain, mut fast) = (x.clone(), x.clone());
    dense::symmetric_times_vector(&mut plain, &a, &x, Par::Seq);
    dense::symmetric_times_vector(&mut fast, &a, &x, par);
    assert!(vector::distance(&plain, &fast, par) < 1e-10);
    factor::cholesky(&mut a, n, par).unwrap();
    threaded::Factor::new(&a, par).solve(&mut fast);
    threaded::Factor::new(&a, par).solve_transposed(&mut fast);
    assert!(vector::distance(&fast, &x, par) < 1e-10);
}
