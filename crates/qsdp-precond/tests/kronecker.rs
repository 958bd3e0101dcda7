//! Kronecker approximations and inverses against explicit matrices.

use qsdp_linop::Preconditioner;
use qsdp_matrix::dense::{self, square};
use qsdp_matrix::*;
use qsdp_precond::kronecker::Approximation;
use qsdp_precond::*;
use qsdp_testgen::{Random, graphs, spectra};

const N: usize = 6;

fn kron(u: &[f64], v: &[f64]) -> Mat<f64> {
    let (p, q) = (u.len().isqrt(), v.len().isqrt());
    Mat::from_fn(p * q, p * q, |i, j| u[i / q + j / q * p] * v[i % q + j % q * q])
}

#[test]
fn the_analytic_nearest_product_is_that_of_the_rearranged_matrix() {
    let mut random = Random::new(1);
    let terms: Vec<_> = (0..3).map(|_| (random.normals(9), random.normals(16))).collect();
    let sum = terms.iter().fold(Mat::zeros(12, 12), |sum, (g, k)| sum + kron(g, k));
    let (left, right): (Vec<&[f64]>, Vec<&[f64]>) =
        terms.iter().map(|(g, k)| (&g[..], &k[..])).unzip();
    let (analytic, explicit) =
        (kronecker::nearest_to_sum(&left, &right), kronecker::nearest(sum.as_ref(), 3));
    let product = kron(&analytic.left, &analytic.right);
    assert!((&product - kron(&explicit.left, &explicit.right)).norm_max() < 1e-8);
    let error = (product - &sum).squared_norm_l2() / sum.squared_norm_l2();
    assert!(
        (error - analytic.relative_error).abs() < 1e-10
            && (error - explicit.relative_error).abs() < 1e-10
    );
    assert!(error <= 1.0 - 1.0 / 3.0);
}

#[test]
fn symmetrized_approximations_keep_their_promises() {
    let mut random = Random::new(2);
    let (u, layout) = (random.positive_definite(N), Layout::new([(BlockKind::Semidefinite, N)]));
    let both = |a: &[f64], b: &[f64], s: &[f64], out: &mut [f64]| {
        out.copy_from_slice(&dense::to_vec(
            (square(b, N) * square(s, N) * square(a, N).transpose()).as_ref(),
        ));
    };
    let factors = kronecker::symmetrized(N, |s, out| both(&u, &u, s, out));
    let exact = svec::matrix_of(&layout, |s, out| both(&u, &u, s, out));
    let approximate =
        svec::matrix_of(&layout, |s, out| both(&factors.left, &factors.right, s, out));
    assert!(vector::distance(&exact, &approximate, Par::Seq) <= 1e-10 * vector::norm(&exact));

    let root = [1.0, 2.0, 0.0, 0.5, 3.0, 1.0];
    let mut weights = [0.0; N * N];
    dense::fill_from_pairs(&mut weights, &root, |a, b| a * b);
    assert!(
        vector::distance(&kronecker::symmetrized_elementwise(&weights, N), &root, Par::Seq) < 1e-10
    );
}

#[test]
fn the_symmetrized_product_is_no_worse_than_that_of_the_paper_and_knows_its_error() {
    let layout = Layout::new([(BlockKind::Semidefinite, N)]);
    let matrix_of = |map: &dyn Fn(MatRef<'_, f64>) -> Mat<f64>| {
        svec::matrix_of(&layout, |s, out| {
            out.copy_from_slice(&dense::to_vec(map(square(s, N)).as_ref()))
        })
    };
    for (seed, scale) in [(1, 1.0), (2, -1e6), (3, 1e-9)] {
        let mut random = Random::new(seed);
        let [g, k] = [(); 2].map(|()| square(&random.positive_definite(N), N).to_owned());
        let operator = |s: MatRef<'_, f64>| scale * (&g * s * &g + &k * s + s * &k);
        let exact = matrix_of(&operator);
        let error = |near: &Approximation| {
            let approximate = matrix_of(&|s| near.right() * s * near.left().transpose());
            (vector::distance(&exact, &approximate, Par::Seq) / vector::norm(&exact)).powi(2)
        };
        let ours =
            Approximation::symmetrized(N, |s, mut image| image.copy_from(operator(s))).unwrap();
        let extension = Mat::from_fn(N * N, N * N, |i, j| {
            let unit = Mat::from_fn(N, N, |p, q| {
                0.5 * (f64::from(p + q * N == j) + f64::from(q + p * N == j))
            });
            operator(unit.as_ref())[(i % N, i / N)]
        });
        let printed = Approximation::nearest(extension.as_ref(), N).unwrap();
        assert!(
            (error(&ours) - ours.relative_error()).abs() < 1e-10 && error(&ours) < error(&printed)
        );
    }
}

#[test]
fn an_approximation_inverts_an_exact_product() {
    let mut random = Random::new(7);
    let (u, v, x) = (random.positive_definite(3), random.positive_definite(4), random.normals(12));
    let (product, term) = (kron(&u, &v), (square(&u, 3), square(&v, 4)));
    let image = dense::to_vec((&product * MatRef::from_column_major_slice(&x, 12, 1)).as_ref());
    for near in
        [Approximation::nearest(product.as_ref(), 3), Approximation::nearest_to_sum(&[term])]
    {
        let mut solved = [0.0; 12];
        near.unwrap().preconditioner(Par::Seq).unwrap().solve(&image, &mut solved);
        assert!(vector::distance(&solved, &x, Par::Seq) < 1e-9);
    }
    let weights = Mat::from_fn(3, 3, |i, j| ((i + 1) * (j + 1)) as f64);
    let near = Approximation::elementwise(weights.as_ref()).unwrap();
    assert!(near.relative_error() < 1e-12 && (near.left()[(2, 2)] - 3.0).abs() < 1e-10);
}

#[test]
fn shapes_that_do_not_fit_are_refused() {
    let a = Mat::<f64>::identity(6, 6);
    for (matrix, order) in
        [(a.as_ref(), 0), (a.as_ref(), 4), (a.subrows(0, 3), 3), (a.get(..0, ..0), 1)]
    {
        assert!(Approximation::nearest(matrix, order).is_err());
        assert!(kronecker::nearest(matrix, order).left.is_empty());
    }
    let small = a.get(..2, ..2);
    assert!(Approximation::nearest_to_sum(&[(small, small), (small, a.as_ref())]).is_err());
    assert!(Approximation::nearest_to_sum(&[]).is_err());
    assert!(Approximation::symmetrized(0, |_, _| {}).is_err());
    assert!(Approximation::symmetrized(2, |_, mut image| image.fill(f64::NAN)).is_err());
    assert!(Approximation::elementwise((-&a).as_ref()).is_err());
}

/// Lemma 5.1.
#[test]
fn every_pair_inverts_the_sum_of_two_squares() {
    let mut random = Random::new(3);
    let (g, f, s) =
        (random.normals(N * N), random.positive_definite(N), random.symmetric(N, Random::normal));
    let (u, s) = (square(&f, N) * square(&f, N), square(&s, N));
    let (w_inverse, flat_u) = (
        spectra::power((square(&g, N) * square(&g, N).transpose()).as_ref(), -1.0),
        dense::to_vec(u.as_ref()),
    );
    let diagonal = [1.0, 2.0, 0.0, 0.5, 3.0, 1.0];
    let pairs = [
        (KroneckerPair::from_scaling(&g, &flat_u, N, Par::Seq), u.clone()),
        (KroneckerPair::from_weight(&g, &flat_u, N, Par::Seq), u.clone()),
        (KroneckerPair::balanced(&g, &f, N, Par::Seq), u),
        (KroneckerPair::eigenbasis(&g, N, Par::Seq), Mat::identity(N, N)),
        (
            KroneckerPair::from_diagonal(&g, &diagonal, Par::Seq),
            Mat::from_fn(N, N, |i, j| f64::from(i == j) * diagonal[i]),
        ),
    ];
    for (pair, u) in pairs {
        let (pair, mut image) =
            (pair.unwrap(), dense::to_vec((&w_inverse * s * &w_inverse + &u * s * &u).as_ref()));
        let weights: Vec<f64> = pair.diagonal().iter().map(|value| value.recip()).collect();
        Spectral { order: N, basis: &pair.basis, weights: &weights }.apply_in_place(
            &mut image,
            &mut [0.0; N * N],
            Par::Seq,
        );
        assert!((square(&image, N) - s).norm_max() < 1e-8);
    }
}

/// The matrix that `model` gives on `map`, recovered from solves with it.
fn schur_of(map: &RotatedMap<'_>, model: BlockModel) -> Mat<f64> {
    let (m, mut schur) = (map.map().count(), SchurApproximation::new(map.map()));
    schur.factor_indefinite(map, &[model], 0.0);
    let mut inverse = Mat::zeros(m, m);
    (0..m).for_each(|j| {
        schur.solve(Mat::<f64>::identity(m, m).col_as_slice(j), inverse.col_as_slice_mut(j))
    });
    &inverse * spectra::power((&inverse * &inverse).as_ref(), -1.0)
}

/// Theorem 5.1.
#[test]
fn the_low_rank_error_is_bounded_by_the_next_eigenvalue() {
    let (n, mut random) = (24, Random::new(4));
    let problem = graphs::max_cut(n, &[], false);
    let d: Vec<f64> = (0..n).map(|_| (3.0 * random.normal()).exp()).collect();
    let (mut map, mut diagonal) =
        (RotatedMap::new(problem.constraints(), Par::Seq), vec![0.0; n * n]);
    map.set_basis(0, random.normals(n * n));
    dense::fill_from_pairs(&mut diagonal, &d, |a, b| 1.0 + a * b);
    let norm = |a: Mat<f64>| vector::max_norm(&spectra::symmetric(a.as_ref()));
    let mut sigma: Vec<f64> =
        spectra::symmetric(Mat::from_fn(n, n, |i, j| diagonal[i + j * n].recip()).as_ref())
            .iter()
            .map(|s| s.abs())
            .collect();
    sigma.sort_by(|a, b| b.total_cmp(a));
    let (exact, gram) = (
        schur_of(&map, BlockModel::exact(&diagonal)),
        schur_of(&map, BlockModel::exact(&vec![1.0; n * n])),
    );
    for rank in [3, 6, 9] {
        let error =
            norm(&exact - schur_of(&map, BlockModel::low_rank(&diagonal, rank, Par::Seq).unwrap()));
        assert!(error > 0.0 && error <= norm(gram.clone()) * sigma[rank], "rank {rank}");
    }
}

#[test]
fn every_model_has_the_schur_complement_of_its_own_action() {
    let mut random = Random::new(5);
    let problem = graphs::theta(N, &graphs::cycle(N));
    let (m, d, u) = (
        problem.rhs().len(),
        [0.01, 0.2, 0.7, 3.0, 20.0, 90.0],
        random.symmetric(N, Random::uniform),
    );
    let mut map = RotatedMap::new(problem.constraints(), Par::Seq);
    map.set_basis(0, random.orthogonal(N));
    let models = [
        BlockModel::shifted(&d, 2.0),
        BlockModel::kronecker(&d),
        BlockModel::partitioned(&d, 2.0),
        BlockModel::blended(&d, &random.positive_definite(N), Par::Seq).unwrap(),
        BlockModel::unrotated(&u),
        BlockModel::low_rank(&u, N, Par::Seq).unwrap(),
    ];
    for model in models {
        let (mut explicit, mut image) = (Mat::zeros(m, m), [0.0; N * N]);
        for j in 0..m {
            map.apply_adjoint(Mat::<f64>::identity(m, m).col_as_slice(j), &mut image);
            model.apply_in_place(&mut image, map.basis(0), &mut vec![], Par::Seq);
            map.apply(&image, explicit.col_as_slice_mut(j));
        }
        assert!((schur_of(&map, model) - &explicit).norm_max() < 1e-6 * explicit.norm_max());
    }
}

/// Few constraints in a large block are rotated one by one, and many take the operator.
#[test]
fn an_exact_model_has_the_explicit_schur_complement_for_few_and_many_constraints() {
    let (n, mut random) = (24, Random::new(6));
    for edges in [10, 200] {
        let problem = graphs::theta(n, &graphs::random(n, edges, 1));
        let (m, mut diagonal) = (problem.rhs().len(), vec![0.0; n * n]);
        let d: Vec<f64> = (0..n).map(|_| random.normal().exp()).collect();
        dense::fill_from_pairs(&mut diagonal, &d, |a, b| 1.0 + a * b);
        let mut map = RotatedMap::new(problem.constraints(), Par::Seq);
        map.set_basis(0, random.orthogonal(n));
        let (mut explicit, mut image) = (Mat::zeros(m, m), vec![0.0; n * n]);
        for j in 0..m {
            map.apply_adjoint(Mat::<f64>::identity(m, m).col_as_slice(j), &mut image);
            vector::update(&mut image, &diagonal, Par::Seq, |value, diagonal| value / diagonal);
            map.apply(&image, explicit.col_as_slice_mut(j));
        }
        let error = (schur_of(&map, BlockModel::exact(&diagonal)) - &explicit).norm_max();
        assert!(error < 1e-8 * explicit.norm_max(), "{edges} edges: {error}");
    }
}
