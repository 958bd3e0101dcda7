//! The solvers against direct solutions.

use faer::sparse::{SparseColMat, Triplet};
use faer::{Col, ColRef, Mat, MatRef, Par};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use qsdp_krylov::*;
use qsdp_matrix::{dense, eigen};
use qsdp_testgen::Random;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    Pcg,
    Minres,
    Sqmr,
    Gmres,
    BiCgStab,
    Lsqr,
    Lsmr,
}

const ALL: [Method; 7] = [
    Method::Pcg,
    Method::Minres,
    Method::Sqmr,
    Method::Gmres,
    Method::BiCgStab,
    Method::Lsqr,
    Method::Lsmr,
];

fn run<T: num_traits::Float>(
    method: Method,
    a: impl Transpose<T>,
    m: impl Preconditioner<T>,
    b: &[T],
    x: &mut [T],
    options: Options<'_, T>,
) -> Stats<T> {
    let stats = match method {
        Method::Pcg => Pcg::new().solve(a, m, b, x, options),
        Method::Minres => Minres::new().solve(a, m, b, x, options),
        Method::Sqmr => Sqmr::new().solve(a, m, b, x, options),
        Method::Gmres => Gmres::new().solve(a, m, b, x, options),
        Method::BiCgStab => BiCgStab::new().solve(a, m, b, x, options),
        Method::Lsqr => Lsqr::new().solve(a, m, b, x, options),
        Method::Lsmr => Lsmr::new().solve(a, m, b, x, options),
    };
    stats.unwrap()
}

fn tight() -> Options<'static, f64> {
    Options::new().relative_tolerance(1e-11)
}

/// The shortest minimizer of `‖A x − b‖² + λ²‖x‖²`, from the eigenvectors of `AᵀA`.
fn direct(a: MatRef<'_, f64>, b: &[f64], damping: f64) -> Col<f64> {
    let n = a.ncols();
    let (values, vectors) =
        eigen::eigenpairs(&dense::to_vec((a.transpose() * a).as_ref()), n, Par::Seq).unwrap();
    let basis = dense::square(&vectors, n);
    let projected = basis.transpose() * (a.transpose() * ColRef::from_slice(b));
    basis
        * Col::from_fn(n, |i| {
            if values[i] > 1e-10 { projected[i] / (values[i] + damping * damping) } else { 0.0 }
        })
}

fn distance(x: &[f64], expected: &Col<f64>) -> f64 {
    (ColRef::from_slice(x) - expected).norm_l2() / (1.0 + expected.norm_l2())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn symmetric_systems(seed: u64, n in 1..25_usize, definite: bool, warm: bool) {
        let mut random = Random::new(seed);
        let spectrum: Vec<f64> = (0..n).map(|i| (0.1 + random.uniform()) * if definite || i % 2 == 0 { 1.0 } else { -1.0 }).collect();
        let (a, b) = (random.with_spectrum(&spectrum), random.normals(n));
        let (a, jacobi) = (dense::square(&a, n), (0..n).map(|_| 0.5 + random.uniform()).collect::<Vec<_>>());
        for method in ALL.into_iter().filter(|&method| definite || method != Method::Pcg) {
            let (mut plain, mut preconditioned) = (random.normals(n), random.normals(n));
            prop_assert!(run(method, a, Identity, &b, &mut plain, tight().warm_start(warm)).stop.is_success());
            prop_assert!(run(method, a, Diagonal(&jacobi), &b, &mut preconditioned, tight().warm_start(warm)).stop.is_success());
            let expected = direct(a, &b, 0.0);
            prop_assert!(distance(&plain, &expected).max(distance(&preconditioned, &expected)) < 1e-8, "{method:?}");
        }
    }

    #[test]
    fn unsymmetric_systems(seed: u64, n in 1..40_usize, restart in 3..50_usize, warm: bool) {
        let mut random = Random::new(seed);
        let mut near_identity = || Mat::from_fn(n, n, |i, j| f64::from(i == j) + 0.2 * random.normal() / (n as f64).sqrt());
        let (a, m, b) = (near_identity(), near_identity(), random.normals(n));
        let (mut first, mut second) = (random.normals(n), random.normals(n));
        let stats = Gmres::with_restart(restart).solve(&a, Inverse(&m), &b, &mut first, tight().warm_start(warm).history(true)).unwrap();
        prop_assert!(stats.stop == Stop::Converged && stats.history.len() == stats.steps + 1);
        prop_assert!(stats.history.is_sorted_by(|earlier, later| *later <= earlier + 1e-13));
        prop_assert_eq!(run(Method::BiCgStab, &a, Inverse(&m), &b, &mut second, tight().warm_start(warm)).stop, Stop::Converged);
        let expected = direct(a.as_ref(), &b, 0.0);
        prop_assert!(distance(&first, &expected).max(distance(&second, &expected)) < 1e-8);
    }

    #[test]
    fn damped_least_squares(seed: u64, rows in 1..20_usize, cols in 1..20_usize, damping in 0.1..2.0) {
        let mut random = Random::new(seed);
        let (a, b) = (Mat::from_fn(rows, cols, |_, _| random.normal()), random.normals(rows));
        let lopsided = Mat::from_fn(cols, cols, |i, j| f64::from(i == j) + if i < j { 0.2 * random.normal() } else { 0.0 });
        for method in [Method::Lsqr, Method::Lsmr] {
            let mut x = random.normals(cols);
            run(method, &a, Inverse(&lopsided), &b, &mut x, tight().damping(damping).warm_start(true));
            prop_assert!(distance(&x, &direct(a.as_ref(), &b, damping)) < 1e-7, "{method:?}");
            run(method, &a, Identity, &b, &mut x, tight());
            prop_assert!(distance(&x, &direct(a.as_ref(), &b, 0.0)) < 1e-6, "{method:?}");
        }
    }
}

#[test]
fn singular_systems() {
    let mut random = Random::new(4);
    let (a, inconsistent) =
        (random.with_spectrum(&[0.0, 0.0, 1.0, 2.0, 3.0, 5.0]), random.normals(6));
    let a = dense::square(&a, 6);
    let consistent: Vec<f64> = (a * ColRef::from_slice(&inconsistent)).iter().copied().collect();
    for method in ALL {
        let mut x = [0.0; 6];
        assert_eq!(run(method, a, Identity, &consistent, &mut x, tight()).stop, Stop::Converged);
        assert!(distance(&x, &direct(a, &consistent, 0.0)) < 1e-9, "{method:?}");
        let stats = run(method, a, Identity, &inconsistent, &mut x, Options::new().max_steps(6));
        if !matches!(method, Method::Minres | Method::Lsqr | Method::Lsmr) {
            assert!(!stats.stop.is_success(), "{method:?}");
        } else {
            assert_eq!(stats.stop, Stop::LeastSquares, "{method:?}");
            assert!(
                (a * (a * ColRef::from_slice(&x) - ColRef::from_slice(&inconsistent))).norm_l2()
                    < 1e-7
            );
        }
    }
}

#[test]
fn history_matches_the_true_residuals_and_rules_stop() {
    let mut random = Random::new(5);
    let (a, b) = (random.positive_definite(30), random.normals(30));
    let a = dense::square(&a, 30);
    for method in ALL {
        let mut actual = vec![];
        let mut rule = |progress: &Progress<'_, f64>| {
            actual.push((a * ColRef::from_slice(progress.x) - ColRef::from_slice(&b)).norm_l2());
            progress.steps == 5
        };
        let stats = run(
            method,
            a,
            Identity,
            &b,
            &mut [0.0; 30],
            Options::new().history(true).stop_when(&mut rule),
        );
        assert_eq!((stats.stop, stats.steps, stats.history.len()), (Stop::Rule, 5, 6));
        assert!(
            stats
                .history
                .iter()
                .zip(actual)
                .all(|(told, actual)| (told / actual - 1.0).abs() < 1e-9),
            "{method:?}"
        );
    }
}

#[test]
fn single_precision_and_edge_cases() {
    let a = Diagonal(&[1.0_f32, 2.0, 4.0]);
    for method in ALL {
        let mut x = [9.0; 3];
        let zero = run(method, a, Identity, &[0.0; 3], &mut x, Options::new().warm_start(true));
        assert_eq!((zero.stop, zero.steps, x), (Stop::Converged, 0, [0.0; 3]));
        assert_eq!(
            run(method, a, Identity, &[4.0; 3], &mut x, Options::new().max_steps(1)).stop,
            Stop::StepLimit
        );
        assert_eq!(
            run(method, a, Identity, &[4.0; 3], &mut x, Options::new()).stop,
            Stop::Converged
        );
        assert!(x.iter().zip([4.0, 2.0, 1.0]).all(|(x, expected)| (x - expected).abs() < 1e-2));
        assert_eq!(
            run(method, a, Identity, &[4.0; 3], &mut x, Options::new().warm_start(true)).steps,
            0
        );
        assert_eq!(
            run(
                method,
                Diagonal(&[1.0, f32::NAN, 1.0]),
                Identity,
                &[1.0; 3],
                &mut x,
                Options::new()
            )
            .stop,
            Stop::NotFinite
        );
    }
    assert!(Pcg::new().solve(a, Identity, &[1.0; 2], &mut [0.0; 3], Options::new()).is_err());
}

#[test]
fn indefiniteness_is_reported_or_handled() {
    let (mixed, positive, b) = (Diagonal(&[1.0, -1.0]), Diagonal(&[1.0, 3.0]), [1.0, 1.0]);
    let stop = |method, a, m, b: [f64; 2]| run(method, a, m, &b, &mut [0.0; 2], tight()).stop;
    let unit = Diagonal(&[1.0, 1.0]);
    assert_eq!(stop(Method::Pcg, mixed, unit, b), Stop::IndefiniteOperator);
    assert_eq!(stop(Method::Sqmr, mixed, unit, b), Stop::Breakdown);
    assert_eq!(stop(Method::Minres, mixed, unit, b), Stop::Converged);
    assert_eq!(stop(Method::Pcg, positive, mixed, [1.0, 2.0]), Stop::IndefinitePreconditioner);
    assert_eq!(stop(Method::Minres, positive, mixed, [1.0, 2.0]), Stop::IndefinitePreconditioner);
    assert_eq!(stop(Method::Sqmr, positive, mixed, [1.0, 2.0]), Stop::Converged);
}

#[test]
fn reorthogonalization_ends_within_as_many_steps_as_unknowns() {
    let (n, mut random) = (40, Random::new(1));
    let values: Vec<f64> = (0..n).map(|k| 0.7_f64.powi(k as i32)).collect();
    let (a, solution) =
        (dense::square(&random.with_spectrum(&values), n).to_owned(), random.normals(n));
    let b: Vec<f64> = (&a * ColRef::from_slice(&solution)).iter().copied().collect();
    for method in [Method::Lsqr, Method::Lsmr] {
        let mut x = vec![0.0; n];
        let plain = run(method, &a, Identity, &b, &mut x, tight());
        let kept = run(method, &a, Identity, &b, &mut x, tight().reorthogonalize(n));
        assert!(
            kept.stop.is_success() && kept.steps <= n && plain.steps > 5 * n,
            "{kept:?} {plain:?}"
        );
        assert!(x.iter().zip(&solution).all(|(x, expected)| (x - expected).abs() < 1e-4));
    }
}

#[test]
fn threaded_products_are_those_of_the_matrix() {
    let mut random = Random::new(1);
    let a = Mat::from_fn(500, 300, |i, _| {
        if i % 7 == 0 || random.index(3) == 0 { 0.0 } else { random.normal() }
    });
    let (mut threaded, x, mut y, mut back) =
        (linop::Threaded::new(&a), random.normals(300), vec![0.0; 500], vec![0.0; 300]);
    threaded.apply(&x, &mut y);
    threaded.apply_transpose(&y, &mut back);
    let expected = a.transpose() * (&a * ColRef::from_slice(&x));
    assert!((ColRef::from_slice(&back) - &expected).norm_l2() < 1e-12 * expected.norm_l2());
}

/// `−(k u′)′` on a line or a square, with `k = jump` in the far half and 1 elsewhere. Also returns the diagonal.
fn diffusion(shape: [usize; 2], jump: f32) -> (SparseColMat<usize, f32>, Vec<f32>) {
    let (n, mut entries) = (shape[0] * shape[1], vec![]);
    let mut diagonal = vec![0.0; n];
    for i in 0..n {
        let k = if i % shape[0] < shape[0] / 2 { 1.0 } else { jump };
        diagonal[i] += if i % shape[0] == 0 { k } else { 0.0 };
        let neighbours = [(i + 1, (i + 1) % shape[0] > 0), (i + shape[0], i + shape[0] < n)];
        for (j, _) in neighbours.into_iter().filter(|neighbour| neighbour.1) {
            entries.extend([Triplet::new(i, j, -k), Triplet::new(j, i, -k)]);
            diagonal[i] += k;
            diagonal[j] += k;
        }
    }
    entries.extend(diagonal.iter().enumerate().map(|(i, &value)| Triplet::new(i, i, value)));
    (SparseColMat::try_new_from_triplets(n, n, &entries).unwrap(), diagonal)
}

#[test]
fn no_success_without_a_true_residual_that_agrees() {
    let mut successes = 0;
    for (shape, jump) in
        [([20, 1], 1.0), ([12, 12], 10.0), ([40, 1], 1e3), ([16, 16], 1e3), ([30, 30], 1e3)]
    {
        let ((a, diagonal), n) = (diffusion(shape, jump), shape[0] * shape[1]);
        let (b, mut x, ones) = (vec![1.0; n], vec![0.0; n], vec![1.0; n]);
        for (method, scales) in
            ALL.into_iter().flat_map(|method| [(method, &ones), (method, &diagonal)])
        {
            let stats = run(
                method,
                &a,
                Diagonal(scales),
                &b,
                &mut x,
                Options::new().relative_tolerance(1e-3),
            );
            let mut residual = vec![1.0; n];
            for entry in a.triplet_iter() {
                residual[entry.row] -= f64::from(*entry.val) * f64::from(x[entry.col]);
            }
            let relative = ColRef::from_slice(&residual).norm_l2() / (n as f64).sqrt();
            assert!(
                !stats.stop.is_success() || relative < 2e-3,
                "{method:?} on {shape:?}: {relative}, {stats:?}"
            );
            successes += usize::from(stats.stop.is_success());
        }
    }
    assert!(successes >= 24, "{successes}");
}

#[test]
fn a_tolerance_beyond_the_precision_stagnates() {
    let ((a, diagonal), b) = (diffusion([16, 16], 1e3), [1.0; 256]);
    let stop =
        |options| run(Method::Pcg, &a, Diagonal(&diagonal), &b, &mut [0.0; 256], options).stop;
    assert_eq!(stop(Options::new()), Stop::Stagnated);
    assert_eq!(stop(Options::new().confirm(false)), Stop::Converged);
}

#[test]
fn a_large_singular_system_ends_in_least_squares_in_either_precision() {
    fn check<T: num_traits::Float + std::fmt::Debug>(error: f64) {
        let (n, number) = (300, |value: f64| T::from(value).unwrap());
        let ring = symmetric_fn(n, |x: &[T], y: &mut [T]| {
            (0..n).for_each(|i| {
                y[i] = number(4.0) * x[i]
                    - [1, 17, n - 17, n - 1].iter().fold(T::zero(), |sum, k| sum + x[(i + k) % n])
            });
        });
        let b: Vec<f64> = Random::new(1).normals(n).iter().map(|value| value + 1.0).collect();
        let least = b.iter().sum::<f64>() / (n as f64).sqrt();
        let b: Vec<T> = b.into_iter().map(number).collect();
        for method in [Method::Minres, Method::Lsqr, Method::Lsmr] {
            let stats = run(method, ring, Identity, &b, &mut vec![T::zero(); n], Options::new());
            assert_eq!(stats.stop, Stop::LeastSquares, "{method:?}: {stats:?}");
            assert!((stats.residual_norm - number(least)).abs() < number(error), "{method:?}");
        }
    }
    check::<f64>(1e-8);
    check::<f32>(1e-2);
}
