//! The correlation methods and the local fits alone, against planted solutions.

use qsdp_alm::correlation::*;
use qsdp_alm::fit::{self, Edge};
use qsdp_driver::{Budget, Log, SolveError};
use qsdp_matrix::dense::{self, below_diagonal, square};
use qsdp_matrix::{Mat, Par, eigen, vector};
use qsdp_model::{Status, Summary};
use qsdp_testgen::Random;

/// A correlation matrix `X` of this rank, and a `Z ⪰ 0` that spans its null space.
fn complementary(n: usize, rank: usize, random: &mut Random) -> (Vec<f64>, Vec<f64>) {
    let mut factor = Mat::from_fn(n, rank, |_, _| random.normal());
    for row in factor.row_iter_mut() {
        let length = row.norm_l2();
        row.iter_mut().for_each(|value| *value /= length);
    }
    let x = dense::to_vec((&factor * factor.transpose()).as_ref());
    let vectors = eigen::eigenpairs(&x, n, Par::Seq).unwrap().1;
    let null = square(&vectors, n).subcols(0, n - rank);
    (x, dense::to_vec((null * null.transpose()).as_ref()))
}

/// The `K` for which `X` is nearest: `H² ∘ (X − K) = Z` off the diagonal.
fn target(x: &[f64], z: &[f64], h: impl Fn(usize) -> f64) -> Vec<f64> {
    let n = x.len().isqrt();
    let mut k: Vec<f64> = (0..n * n)
        .map(|at| if at % (n + 1) == 0 { 1.0 } else { x[at] - z[at] / h(at).powi(2) })
        .collect();
    dense::mirror_lower(&mut k, n);
    k
}

fn within<T>(job: impl FnOnce(Budget<'_>) -> T) -> (T, String) {
    let mut log = String::new();
    let found = Budget::start(1e-9, None, &mut Log::new(|line: &str| log += line), job);
    (found, log)
}

fn unaided(task: Task<'_>, budget: Budget<'_>) -> Nearest {
    nearest(task, Route::Central, |_| Err(SolveError::Unsupported("no help".into())), budget)
        .unwrap()
}

#[track_caller]
fn assert_finds(task: Task<'_>, x: &[f64], method: &str) {
    let (found, log) = within(|budget| unaided(task, budget));
    assert!(
        found.summary.status == Status::Optimal && log.contains(method) && !log.contains("handing"),
        "{log}"
    );
    let error = vector::distance(&found.matrix, x, Par::Seq);
    assert!(error < 1e-6 * vector::norm(x), "{error}");
}

#[test]
fn newton_s_method_finds_a_planted_matrix() {
    // From order 200 on it starts in single precision, and may end without decompositions.
    for (n, rank) in [(5, 2), (40, 30), (220, 20), (220, 200)] {
        let mut random = Random::new(n as u64);
        let (x, z) = complementary(n, rank, &mut random);
        let u: Vec<f64> = (0..n).map(|_| 1.0 + random.uniform()).collect();
        let k = target(&x, &z, |at| (u[at % n] * u[at / n]).sqrt());
        assert_finds(Task::new(&k, &Norm::Diagonal(u)), &x, "Newton method");
    }
}

#[test]
fn the_lagrangian_finds_a_planted_matrix_under_weights_and_bounds() {
    for (n, rank, decades) in [(6, 3, 0.5), (30, 10, 1.0), (90, 60, 0.5)] {
        let mut random = Random::new(n as u64);
        let (x, z) = complementary(n, rank, &mut random);
        let h: Vec<f64> = random
            .symmetric(n, Random::uniform)
            .iter()
            .map(|u| 10.0_f64.powf(decades * u))
            .collect();
        let (mut k, norm) = (target(&x, &z, |at| h[at]), Norm::Elementwise(h));
        assert_finds(Task::new(&k, &norm), &x, "augmented");

        // An entry that K pulls upwards stays at its upper bound.
        k[1] += 0.3;
        k[n] += 0.3;
        let (mut task, bounds) = (Task::new(&k, &norm), [((1, 0), [-1.0, x[1]])]);
        task.bounds = &bounds;
        assert_finds(task, &x, "augmented");
    }
}

#[test]
fn limits_that_admit_no_matrix_are_refuted() {
    // Three variables cannot all be below −½ with each other.
    let (k, norm) = (dense::scaled_identity(5, 1.0), Norm::Diagonal(vec![1.0; 5]));
    for (upper, status) in [(-0.55, Status::PrimalInfeasible), (-0.45, Status::Optimal)] {
        let (mut task, bounds) =
            (Task::new(&k, &norm), [(1, 0), (2, 0), (2, 1)].map(|at| (at, [-1.0, upper])));
        task.bounds = &bounds;
        assert_eq!(within(|budget| unaided(task, budget)).0.summary.status, status);
    }
}

#[test]
fn a_planted_factor_model_is_found_again() {
    let (n, norm) = (12, Norm::Diagonal(vec![1.0; 12]));
    let mut k = complementary(n, 2, &mut Random::new(1)).0;
    vector::scale(0.7, &mut k);
    dense::add_to_diagonal(&mut k, n, 0.3);
    let task = Task::new(&k, &norm);
    let ((found, loadings), _) = within(|budget| {
        with_structure(task, Structure::Factors(2), unaided(task, budget), budget).unwrap()
    });
    assert!(vector::distance(&found.matrix, &k, Par::Seq) < 1e-6 && loadings.ncols() == 2);
}

#[test]
fn points_go_back_to_their_places() {
    let (n, mut random) = (30, Random::new(1));
    let mut places = random.normals(2 * n);
    places[..6].copy_from_slice(&[1.0, 0.0, -1.0, 1.0, 0.0, -1.0]);
    let square = |i: usize, j: usize| {
        vector::distance(&places[2 * i..][..2], &places[2 * j..][..2], Par::Seq).powi(2)
    };
    let known = below_diagonal(n).filter(|_| random.uniform() < 0.5);
    let edges: Vec<Edge> =
        known.map(|(i, j)| Edge { ends: [i, j], square: square(i, j), weight: 1.0 }).collect();
    let anchors: Vec<_> = (0..3).map(|i| (i, places[2 * i..][..2].to_vec())).collect();
    let start = random.normals(2 * n);
    let (found, _) = within(|budget| fit::points(&edges, &anchors, (&start, 2), true, budget));
    assert!(found.slope <= 1e-9 && vector::distance(&found.x, &places, Par::Seq) < 1e-6);
}

/// Trusts the method's own errors, and ends the solve at a step of its choice.
struct Trusting(usize);

#[allow(deprecated)]
impl Referee for Trusting {
    type Answer = (Vec<f64>, Summary);

    fn note(&mut self, _: &str) {}

    fn report(&mut self, step: &Step) -> Option<Status> {
        (step.number >= self.0).then_some(Status::IterationLimit)
    }

    fn judge(&mut self, x: Vec<f64>, _: Dual, _: bool, summary: &mut Summary) -> Self::Answer {
        (x, *summary)
    }
}

#[test]
#[allow(deprecated)]
fn a_released_referee_still_gets_its_answer_and_its_limit() {
    let (x, z) = complementary(20, 8, &mut Random::new(1));
    let k = target(&x, &z, |_| 1.0);
    for norm in [Norm::Diagonal(vec![1.0; 20]), Norm::Elementwise(vec![1.0; 400])] {
        let task = Task::new(&k, &norm);
        let solve = |steps| Solver::new(&task, Par::Seq).solve(1e-9, &mut Trusting(steps)).unwrap();
        let (found, summary) = solve(100);
        assert!(summary.status == Status::Optimal && vector::distance(&found, &x, Par::Seq) < 1e-6);
        let (_, summary) = solve(1);
        assert_eq!((summary.status, summary.iterations), (Status::IterationLimit, 1));
    }
}
