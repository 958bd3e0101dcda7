//! The inequality form, against its own optimality conditions.

use qsdp_ipm::{Cone, InequalityForm, InequalitySolution, Settings};
use qsdp_matrix::vector;
use qsdp_model::Status;
use qsdp_testgen::Random;

type Entries = Vec<(usize, usize, f64)>;

/// Solves, and checks both residuals and the gap.
fn optimal(p: &Entries, q: &[f64], a: &Entries, b: &[f64], cones: &[Cone]) -> InequalitySolution {
    let solution = InequalityForm::new(q, a, b, cones)
        .quadratic(p)
        .solve(&Settings::default().tolerance(1e-9))
        .unwrap();
    let (x, s, z) = (solution.x(), solution.s(), solution.z());
    let (mut primal, mut dual) = (b.to_vec(), q.to_vec());
    vector::axpy(-1.0, s, &mut primal);
    p.iter().for_each(|&(i, j, value)| dual[i] += value * x[j]);
    for &(i, j, value) in a {
        primal[i] -= value * x[j];
        dual[j] += value * z[i];
    }
    let errors = [vector::norm(&primal), vector::norm(&dual), vector::dot(s, z).abs()];
    assert!(
        solution.status() == Status::Optimal && errors.iter().all(|&error| error < 1e-5),
        "{} {errors:?}",
        solution.status()
    );
    solution
}

#[test]
fn few_variables_in_many_cones_with_a_full_p() {
    let (mut random, cones) = (
        Random::new(1),
        [Cone::Zero(1), Cone::Nonnegative(2), Cone::SecondOrder(3), Cone::Semidefinite(2)],
    );
    let a = (0..9)
        .flat_map(|i| (0..4).map(move |j| (i, j)))
        .map(|(i, j)| (i, j, random.normal()))
        .collect();
    let p = random
        .positive_definite(3)
        .into_iter()
        .enumerate()
        .map(|(at, value)| (at % 3, at / 3, value))
        .collect();
    optimal(&p, &random.normals(4), &a, &[0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0], &cones);
}

/// `min ‖t‖²` where each `t` is `width` entries of a matrix less a target, with the trace or the diagonal fixed.
fn least_squares(n: usize, width: usize, diagonal: bool, second_order: bool) {
    let (mut random, count) = (Random::new(2), n * (n + 1) / 2);
    let (mut a, mut b): (Entries, Vec<f64>) = (vec![], random.normals(count));
    for k in 0..count {
        a.push((k, count + k, -1.0));
        a.extend((0..width).map(|shift| {
            (k, (k + shift) % count, (0.5 + random.uniform()) / (1 + 3 * shift) as f64)
        }));
    }
    a.extend((0..n).map(|j| (count + if diagonal { j } else { 0 }, j * (2 * n - j + 1) / 2, 1.0)));
    b.resize(count + if diagonal { n } else { 1 }, 1.0);
    let mut cones = vec![Cone::Zero(b.len()), Cone::Semidefinite(n)];
    a.extend((0..count).map(|k| (b.len() + k, k, -1.0)));
    b.resize(b.len() + count, 0.0);
    if second_order {
        a.extend([(b.len() + 1, 1, 1.0), (b.len() + 2, 2, 1.0)]);
        b.extend([0.01, 0.0, 0.0]);
        cones.push(Cone::SecondOrder(3));
    }
    optimal(
        &(count..2 * count).map(|j| (j, j, 2.0)).collect(),
        &vec![0.0; 2 * count],
        &a,
        &b,
        &cones,
    );
}

#[test]
fn least_squares_terms_on_a_matrix_are_folded() {
    for (n, width, diagonal, second_order) in [
        (8, 1, true, false),
        (8, 1, false, false),
        (8, 1, true, true),
        (8, 2, true, true),
        (45, 2, false, false),
    ] {
        least_squares(n, width, diagonal, second_order);
    }
}

#[test]
fn infeasible_and_unbounded_problems_have_certificates() {
    let solve = |q: f64, a: &[f64], b: &[f64]| {
        let a: Entries = a.iter().enumerate().map(|(i, &value)| (i, 0, value)).collect();
        InequalityForm::new(&[q], &a, b, &[Cone::Nonnegative(b.len())])
            .solve(&Settings::default())
            .unwrap()
    };
    let infeasible = solve(1.0, &[1.0, -1.0], &[0.0, -1.0]);
    assert!(infeasible.status() == Status::PrimalInfeasible && infeasible.z()[1] > 0.0);
    for unbounded in
        [solve(1.0, &[1.0], &[5.0]), solve(1.0, &[1.0, 2.0, 3.0], &[1.0; 3]), solve(1.0, &[], &[])]
    {
        assert!(unbounded.status() == Status::DualInfeasible && unbounded.x()[0] < 0.0);
    }
    assert!(
        InequalityForm::new(&[1.0], &[], &[], &[])
            .quadratic(&[(0, 0, -1.0)])
            .solve(&Settings::default())
            .is_err()
    );
}

#[test]
fn a_plain_matrix_that_equations_make_symmetric_is_projected_as_a_symmetric_one() {
    for (n, seed) in [(3, 1), (6, 2)] {
        let (mut random, mut a, mut p) = (Random::new(seed), vec![], vec![]);
        let spectrum: Vec<f64> = (0..n).map(|k| k as f64 - 1.5).collect();
        let mut q = random.with_spectrum(&spectrum);
        let mut cone_row = n * n;
        for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
            let (own, mirror) = (i + j * n, j + i * n);
            a.extend([(own, own, 3.0), (own, mirror, -3.0)]);
            p.push((own, own, 1.0));
            if i >= j {
                // A skew part of the target changes only the multipliers.
                let skew = random.normal();
                q[own] += skew;
                q[mirror] -= skew;
                let weight = if i == j { -0.5 } else { -0.5_f64.sqrt() };
                a.extend([(cone_row, own, weight), (cone_row, mirror, weight)]);
                cone_row += 1;
            }
        }
        let cones = [Cone::Zero(n * n), Cone::Semidefinite(n)];
        let solution = optimal(&p, &q, &a, &vec![0.0; cone_row], &cones);
        // The projection of −q keeps the eigenvalues 1.5 and 0.5.
        assert!((vector::dot(solution.x(), solution.x()) - 2.5).abs() < 1e-5);
    }
}

#[test]
fn ties_keep_their_signs_in_a_full_p_and_a_cycle_that_changes_one_forces_zero() {
    let mut random = Random::new(4);
    let pairs = [(0, 1, 1.0), (1, 2, -1.0), (3, 4, -1.0), (4, 5, -1.0), (5, 3, 1.0)];
    let tie =
        |(row, (i, j, sign)): (usize, (usize, usize, f64))| [(row, i, 2.0), (row, j, 2.0 * sign)];
    let mut a: Entries = pairs.into_iter().enumerate().flat_map(tie).collect();
    a.extend(
        (5..8).flat_map(|i| (0..7).map(move |j| (i, j))).map(|(i, j)| (i, j, random.normal())),
    );
    let p = random.positive_definite(7).into_iter().enumerate();
    let p = p.map(|(at, value)| (at % 7, at / 7, value)).collect();
    let (b, cones) =
        ([0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0], [Cone::Zero(5), Cone::Semidefinite(2)]);
    let solution = optimal(&p, &random.normals(7), &a, &b, &cones);
    let x = solution.x();
    assert!(x[0] != 0.0 && x[1] == -x[0] && x[2] == x[1] && x[3].abs() < 1e-8, "{x:?}");
}

#[test]
fn repeated_rows_share_their_multiplier() {
    // The least X₀₀ + X₁₁ + 4 X₀₁ with X₀₁ ≥ 0 three times, X₁₁ = 1 twice, and X ⪰ 0.
    let rows = [(0, 2, 1.0), (1, 2, 1.0), (2, 1, -1.0), (3, 1, -1.0), (4, 1, -1.0)];
    let a = [&rows[..], &[(5, 0, -1.0), (6, 1, -std::f64::consts::SQRT_2), (7, 2, -1.0)]].concat();
    let (b, cones) = (
        [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        [Cone::Zero(2), Cone::Nonnegative(3), Cone::Semidefinite(2)],
    );
    let solution = optimal(&vec![], &[1.0, 4.0, 1.0], &a, &b, &cones);
    let z = solution.z();
    assert!((solution.objective() - 1.0).abs() < 1e-6);
    assert!(
        z[0] == z[1] && z[2] == z[3] && z[3] == z[4] && (3.0 * z[2] - 4.0).abs() < 1e-2,
        "{z:?}"
    );
}
