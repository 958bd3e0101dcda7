//! The preconditioners that are built from ordinary matrices, against explicit ones.

use qsdp_krylov::{BiCgStab, Gmres, Identity, Lsqr, Minres, Options, Pcg, Sqmr};
use qsdp_matrix::dense::square;
use qsdp_matrix::{Mat, Par};
use qsdp_precond::*;
use qsdp_testgen::{Random, spectra};
use sprs::{CsMat, TriMat};

fn definite(n: usize, seed: u64) -> Mat<f64> {
    square(&Random::new(seed).positive_definite(n), n).to_owned()
}

fn kron(u: &Mat<f64>, v: &Mat<f64>) -> Mat<f64> {
    let q = v.nrows();
    Mat::from_fn(u.nrows() * q, u.nrows() * q, |i, j| u[(i / q, j / q)] * v[(i % q, j % q)])
}

/// `M⁻¹ a`.
fn solved(mut preconditioner: impl Preconditioner<f64>, a: &Mat<f64>) -> Mat<f64> {
    let mut out = a.clone();
    for j in 0..a.ncols() {
        preconditioner.solve(a.col_as_slice(j), out.col_as_slice_mut(j));
    }
    out
}

#[track_caller]
fn assert_inverts(preconditioner: impl Preconditioner<f64>, a: &Mat<f64>) {
    assert_eq!(preconditioner.order(), Some(a.nrows()));
    let error = (solved(preconditioner, a) - Mat::<f64>::identity(a.nrows(), a.nrows())).norm_max();
    assert!(error < 1e-10, "{error:e}");
}

fn steps(
    a: impl qsdp_krylov::LinearOperator<f64>,
    preconditioner: impl Preconditioner<f64>,
) -> usize {
    let (b, mut x) = (Random::new(1).normals(a.shape().0), vec![0.0; a.shape().0]);
    let stats = Pcg::new().solve(a, preconditioner, &b, &mut x, Options::new()).unwrap();
    assert!(stats.stop.is_success(), "{stats:?}");
    stats.steps
}

fn laplacian(side: usize) -> CsMat<f64> {
    let mut entries = TriMat::new((side * side, side * side));
    for (i, j) in (0..side * side).flat_map(|i| [i, i + 1, i + side].map(|j| (i, j))) {
        if j < side * side && (j != i + 1 || j % side > 0) {
            entries.add_triplet(i, j, if i == j { 2.0 } else { -1.0 });
            entries.add_triplet(j, i, if i == j { 2.0 } else { -1.0 });
        }
    }
    entries.to_csr()
}

#[test]
fn each_inverts_the_part_of_the_matrix_that_it_keeps() {
    let (a, groups) = (definite(7, 1), [5, 0, 5, 9, 0, 5, 5]);
    let part = |keep: &dyn Fn(usize, usize) -> bool| {
        Mat::from_fn(7, 7, |i, j| a[(i, j)] * f64::from(keep(i, j)))
    };
    assert_inverts(Jacobi::new(&-&a).unwrap(), &part(&|i, j| i == j));
    assert_inverts(BlockJacobi::new(&a, 3).unwrap(), &part(&|i, j| i / 3 == j / 3));
    assert_inverts(
        BlockJacobi::with_groups(&a, &groups).unwrap(),
        &part(&|i, j| groups[i] == groups[j]),
    );
    assert_inverts(IncompleteCholesky::new(&a).unwrap(), &a);

    let (b, diagonal) = (a.subcols(0, 2), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    let sum = b * b.transpose() + Mat::from_fn(7, 7, |i, j| diagonal[i] * f64::from(i == j));
    assert_inverts(Woodbury::from_factor(&diagonal, b, Par::Seq).unwrap(), &sum);

    let (u, v, g) = (definite(4, 2), definite(3, 3), definite(4, 4));
    assert_inverts(KroneckerProduct::nearest(&kron(&u, &v), 4, Par::Seq).unwrap(), &kron(&u, &v));
    assert_inverts(
        KroneckerSum::new(g.as_ref(), u.as_ref(), Par::Seq).unwrap(),
        &(kron(&g, &g) + kron(&u, &u)),
    );

    let scaling = BlockScaling::of_columns(&a, &groups, Par::Seq).unwrap();
    let scaled = &a * solved(scaling, &Mat::identity(7, 7));
    let gram = scaled.transpose() * &scaled;
    for (i, j) in (0..49).map(|at| (at % 7, at / 7)).filter(|&(i, j)| groups[i] == groups[j]) {
        assert!((gram[(i, j)] - f64::from(i == j)).abs() < 1e-12);
    }
}

#[test]
fn more_fill_takes_fewer_steps_and_all_of_it_one() {
    let a = laplacian(30);
    let counts = [usize::MAX, 8, 0]
        .map(|fill| steps(&a, IncompleteCholesky::with_fill(&a.to_csc(), fill).unwrap()));
    assert!(
        counts[0] == 1 && 2 * counts[1] < counts[2] && 2 * counts[2] < steps(&a, Identity),
        "{counts:?}"
    );
}

/// D. S. Kershaw's matrix is positive definite, but its incomplete factorization has a negative pivot.
#[test]
fn a_failing_pivot_is_shifted() {
    let rows = [
        [3.0, -2.0, 0.0, 2.0],
        [-2.0, 3.0, -2.0, 0.0],
        [0.0, -2.0, 3.0, -2.0],
        [2.0, 0.0, -2.0, 3.0],
    ];
    let a = Mat::from_fn(4, 4, |i, j| rows[i][j]);
    let factor = IncompleteCholesky::new(&a).unwrap();
    assert!(factor.shift() > 0.0 && steps(&a, factor) <= 4);
}

/// Theorem 1.1 of Frangella, Tropp and Udell bounds the expected condition number by 28.
#[test]
fn nystrom_leaves_a_small_condition_number() {
    let (n, shift) = (150, 1e-6);
    for decay in [0.5_f64, 0.0] {
        let values: Vec<f64> = (0..n).map(|k| decay.powi(k as i32)).collect();
        let a = square(&Random::new(1).with_spectrum(&values), n).to_owned();
        let dimension: f64 = values.iter().map(|value| value / (value + shift)).sum();
        let nystrom =
            Nystrom::new(&a, shift, 2 * (1.5 * dimension).ceil() as usize + 1, 1, Par::Seq)
                .unwrap();
        let spectrum =
            spectra::general(solved(nystrom, &(a + shift * Mat::<f64>::identity(n, n))).as_ref());
        assert!(spectrum[0].0 > 0.0 && spectrum[n - 1].0 < 28.0 * spectrum[0].0);
    }
}

/// Murphy, Golub and Wathen, "A note on preconditioning for indefinite linear systems".
#[test]
fn exact_blocks_solve_a_saddle_point_in_three_steps_and_in_one() {
    let (h, a) = (definite(9, 1), definite(9, 2).subrows(0, 4).to_owned());
    let exact = |delta| {
        SaddlePoint::with_dense_schur(IncompleteCholesky::new(&h).unwrap(), &a, delta, Par::Seq)
            .unwrap()
    };
    let system = |delta: f64| spectra::saddle(h.as_ref(), a.as_ref(), -delta);
    let (b, mut x) = (Random::new(1).normals(13), [0.0; 13]);
    assert_eq!(
        Minres::new().solve(&system(0.0), exact(0.0), &b, &mut x, Options::new()).unwrap().steps,
        3
    );
    assert_eq!(
        Sqmr::new()
            .solve(&system(0.0), exact(0.0).keep_constraints(), &b, &mut x, Options::new())
            .unwrap()
            .steps,
        1
    );
    assert_inverts(exact(0.3).keep_constraints(), &system(0.3));
}

#[test]
fn errors_name_their_cause() {
    let mut a = definite(4, 1);
    assert!(matches!(Jacobi::new(a.subrows(0, 3)), Err(BuildError::Shape(_))));
    assert!(matches!(KroneckerProduct::nearest(&a, 3, Par::Seq), Err(BuildError::Argument(_))));
    assert!(matches!(Nystrom::new(&-&a, 0.0, 2, 1, Par::Seq), Err(BuildError::Factor(_))));
    a[(2, 2)] = -1.0;
    assert_eq!(IncompleteCholesky::new(&a).err(), Some(BuildError::Diagonal(2, -1.0)));
    a[(3, 1)] = f64::NAN;
    assert_eq!(BlockJacobi::new(&a, 2).err(), Some(BuildError::NotFinite(3, 1)));
}

/// Upwind differences for `−Δu + c ∂u/∂x` on a square.
fn convection(side: usize) -> CsMat<f64> {
    let mut upwind = TriMat::new((side * side, side * side));
    for i in 0..side * side {
        upwind.add_triplet(i, i, 2.0);
        if i % side > 0 {
            upwind.add_triplet(i, i - 1, -2.0);
        }
    }
    &laplacian(side) + &upwind.to_csr::<usize>()
}

#[test]
fn incomplete_lu_agrees_with_the_matrix_where_that_has_entries() {
    let (sparse, identity) = (convection(5), Mat::<f64>::identity(25, 25));
    let a = Mat::from_fn(25, 25, |i, j| *sparse.get(i, j).unwrap_or(&0.0));
    let mut factors = IncompleteLu::new(&sparse).unwrap();
    let inverse = solved(&mut factors, &identity);
    let product = solved(IncompleteLu::new(&inverse).unwrap(), &identity);
    assert!(sparse.iter().all(|(value, at)| (product[at] - value).abs() < 1e-10));
    assert!((&product - &a).norm_max() > 0.1);
    let mut row = [0.0; 25];
    factors.solve_transpose(identity.col_as_slice(7), &mut row);
    assert!((0..25).all(|j| (row[j] - inverse[(7, j)]).abs() < 1e-12));
    assert_inverts(IncompleteLu::with_level(&sparse, usize::MAX).unwrap(), &a);
    let exchange = Mat::from_fn(2, 2, |i, j| f64::from(i != j));
    assert_eq!(IncompleteLu::new(&exchange).err(), Some(BuildError::Pivot(0)));
}

#[test]
fn each_level_of_fill_saves_steps_on_convection_and_diffusion() {
    let (a, b, mut x) = (convection(40), [1.0; 1600], [0.0; 1600]);
    let counts = [0, 1, 2].map(|level| {
        let factors = IncompleteLu::with_level(&a, level).unwrap();
        let stabilized =
            BiCgStab::new().solve(&a, factors.clone(), &b, &mut x, Options::new()).unwrap();
        let stats = Gmres::new().solve(&a, factors, &b, &mut x, Options::new()).unwrap();
        assert!(
            stats.stop.is_success()
                && stabilized.stop.is_success()
                && stabilized.steps < stats.steps
        );
        stats.steps
    });
    let plain = Lsqr::new().solve(&a, Identity, &b, &mut x, Options::new()).unwrap().steps;
    assert!(
        counts[2] < counts[1] && counts[1] < counts[0] && 10 * counts[0] < plain,
        "{counts:?} {plain}"
    );
}

#[test]
fn single_precision_gives_what_double_does() {
    fn agree(mut single: impl Preconditioner<f32>, mut double: impl Preconditioner<f64>) {
        let (r, mut narrow, mut wide) = (Random::new(1).normals(36), [0.0; 36], [0.0; 36]);
        single.solve(&r.iter().map(|&r| r as f32).collect::<Vec<_>>(), &mut narrow);
        double.solve(&r, &mut wide);
        assert!(
            narrow.iter().zip(wide).all(|(&narrow, wide)| (f64::from(narrow) - wide).abs() < 1e-4)
        );
    }
    let double = laplacian(6);
    let single = double.map(|&value| value as f32);
    agree(Jacobi::new(&single).unwrap(), Jacobi::new(&double).unwrap());
    agree(BlockJacobi::new(&single, 6).unwrap(), BlockJacobi::new(&double, 6).unwrap());
    agree(IncompleteCholesky::new(&single).unwrap(), IncompleteCholesky::new(&double).unwrap());
    agree(IncompleteLu::new(&single).unwrap(), IncompleteLu::new(&double).unwrap());
    agree(
        Nystrom::new(&single, 0.1, 8, 1, Par::Seq).unwrap(),
        Nystrom::new(&double, 0.1, 8, 1, Par::Seq).unwrap(),
    );
    let product = KroneckerProduct::nearest(&double, 6, Par::Seq).unwrap();
    agree(Rounded::new(product.clone()), product);
}
