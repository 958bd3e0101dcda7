//! Small models of the kinds that mislead solvers, with answers that are known in closed form.

use crate::modelling::{Affine, Model, constant, sum, symmetric, variable};
use qsdp_model::{Cone, GeneralCone, Status, Weights};
use std::collections::BTreeMap;

#[track_caller]
fn assert_optimum(model: &Model, expected: f64) {
    let solution = model.solve();
    let is_close = (solution.objective() - expected).abs()
        <= 1e-6 * if expected == 0.0 { 1.0 } else { expected.abs() };
    assert!(
        solution.status() == Status::Optimal && is_close,
        "{:?} is not {expected}",
        solution.summary()
    );
}

fn identity(i: usize, j: usize) -> Affine {
    constant(f64::from(i == j))
}

#[test]
fn a_far_bound_changes_nothing() {
    for bound in [1e3, 1e6, 1e9, 1e15, 1e20, 1e30] {
        let mut vector = Model::minimize(sum((0..3).map(variable)));
        (0..3).for_each(|j| vector.nonnegative(variable(j) + constant(bound)));
        vector.nonnegative(sum((0..3).map(variable)) - constant(1.0));
        assert_optimum(&vector, 1.0);

        let trace = || symmetric(0, 0, 0) + symmetric(0, 1, 1);
        let mut matrix = Model::minimize(trace());
        matrix.semidefinite(2, |i, j| symmetric(0, i, j) + bound * identity(i, j));
        matrix.nonnegative(trace() - constant(1.0));
        assert_optimum(&matrix, 1.0);
    }
}

#[test]
fn a_far_bound_that_is_active_still_holds() {
    let mut model = Model::minimize(variable(0) + variable(1));
    model.nonnegative(variable(0) + constant(1e9));
    model.nonnegative(variable(1) - constant(1.0));
    assert_optimum(&model, 1.0 - 1e9);
}

#[test]
fn a_far_bound_still_holds_where_no_ray_leads_to_it() {
    // The largest `x^⅙ y^⅚` with `y ≤ 1`.
    let cone = GeneralCone::Power(Weights::new(&[1.0, 5.0]).unwrap());
    for bound in [1e6, 1e9] {
        let mut model = Model::minimize(-1.0 * variable(2));
        model.constraints.push((Cone::General(cone, 1), (0..3).map(variable).collect()));
        model.nonnegative(constant(bound) - variable(0));
        model.nonnegative(constant(1.0) - variable(1));
        assert_optimum(&model, -bound.powf(1.0 / 6.0));
    }
}

#[test]
fn bounds_of_1e20_stand_for_none() {
    // The least eigenvalue of [3 1; 1 3].
    let mut model = Model::minimize(3.0 * (variable(0) + variable(2)) + 2.0 * variable(1));
    model.semidefinite(2, |i, j| symmetric(0, i, j));
    model.zero(variable(0) + variable(2) - constant(1.0));
    for (j, sign) in (0..3).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
        model.nonnegative(constant(1e20) + sign * variable(j));
    }
    assert_optimum(&model, 2.0);
}

#[test]
fn a_covariance_that_is_indefinite_by_rounding_is_accepted() {
    let mut model = Model::minimize(constant(1.0));
    model.p = vec![(0, 0, 8e-4), (1, 1, -3e-12)];
    model.nonnegative(constant(1.0) - variable(1));
    model.zero(variable(0) + variable(1) - constant(3.0));
    assert_optimum(&model, 1.0016);
}

#[test]
fn a_contradiction_beside_an_unbounded_variable_is_primal_infeasible() {
    for slope in [1e-3, 1.0, 1e6] {
        let mut model = Model::minimize(slope * variable(0));
        model.nonnegative(variable(1) - constant(2.0));
        model.nonnegative(constant(1.0) - variable(1));
        assert_eq!(model.solve().status(), Status::PrimalInfeasible);
    }
}

/// An entry of `AᵀP + PA`.
fn lyapunov(a: [[f64; 2]; 2], i: usize, j: usize) -> Affine {
    sum((0..2).map(|k| a[k][i] * symmetric(0, k, j) + a[k][j] * symmetric(0, i, k)))
}

#[test]
fn a_stiff_stable_system_has_a_lyapunov_function() {
    for stiffness in [1e4, 1e7, 1e9] {
        let mut model = Model::default();
        model.semidefinite(2, |i, j| symmetric(0, i, j) - identity(i, j));
        model.semidefinite(2, |i, j| {
            -1.0 * lyapunov([[0.0, 1.0], [-stiffness, -0.5]], i, j) - identity(i, j)
        });
        assert_optimum(&model, 0.0);
    }
}

#[test]
fn an_unstable_system_has_none_however_small_the_margin() {
    let mut model = Model::default();
    model.semidefinite(2, |i, j| symmetric(0, i, j) - 1e-9 * identity(i, j));
    model.semidefinite(2, |i, j| {
        -1.0 * lyapunov([[0.3, 1.0], [0.1, -2.0]], i, j) - 1e-9 * identity(i, j)
    });
    assert_eq!(model.solve().status(), Status::PrimalInfeasible);
}

/// The bounded real lemma for `ω² / (s² + 2ζωs + ω²)`.
#[test]
fn the_peak_gain_of_a_resonator_does_not_depend_on_its_frequency() {
    for (frequency, damping) in [(1.0_f64, 0.02_f64), (3e3, 0.02), (1e5, 0.005)] {
        let (a, gain) =
            ([[0.0, 1.0], [-frequency.powi(2), -2.0 * damping * frequency]], || variable(3));
        let mut model = Model::minimize(gain());
        model.semidefinite(2, |i, j| symmetric(0, i, j));
        model.semidefinite(4, |i, j| match (i, j) {
            (0..2, _) => -1.0 * lyapunov(a, i, j),
            (2, 0..2) => -frequency.powi(2) * symmetric(0, 1, j),
            (3, 0) => constant(-1.0),
            _ => f64::from(i == j) * gain(),
        });
        assert_optimum(&model, 0.5 / (damping * (1.0 - damping * damping).sqrt()));
    }
}

#[test]
fn motzkins_polynomial_has_no_sum_of_squares_bound() {
    let basis: Vec<(usize, usize)> = (0..4).flat_map(|i| (0..4 - i).map(move |j| (i, j))).collect();
    let mut rests = BTreeMap::from([
        ((4, 2), constant(1.0)),
        ((2, 4), constant(1.0)),
        ((2, 2), constant(-3.0)),
        ((0, 0), constant(1.0) - variable(0)),
    ]);
    for (i, j) in (0..10).flat_map(|i| (0..10).map(move |j| (i, j))) {
        let rest = rests.entry((basis[i].0 + basis[j].0, basis[i].1 + basis[j].1)).or_default();
        *rest = rest.clone() - symmetric(1, i, j);
    }
    let mut model = Model::minimize(-1.0 * variable(0));
    model.semidefinite(10, |i, j| symmetric(1, i, j));
    rests.into_values().for_each(|rest| model.zero(rest));
    let summary = *model.solve().summary();
    assert!(summary.status == Status::PrimalInfeasible && summary.certified_on_face, "{summary:?}");
}

#[test]
fn a_tiny_optimum_gets_its_digits() {
    // The variance of a mean of n samples that cost 4 each.
    for budget in [1.0, 1e4, 1e9] {
        let mut model = Model::minimize(variable(1));
        model.semidefinite(2, |i, j| if i == j { variable(i) } else { constant(1.0) });
        model.nonnegative(constant(budget) - 4.0 * variable(0));
        assert_optimum(&model, 4.0 / budget);
    }
}

#[test]
fn states_that_grow_large_are_not_taken_for_infeasibility() {
    // xₖ₊₁ = 1.5 xₖ + uₖ from 4 with |u| ≤ 1: the best u is −1, so that xₖ = 2 + 2 · 1.5ᵏ.
    let (steps, mut model) = (35, Model::default());
    model.zero(variable(0) - constant(4.0));
    for k in 1..=steps {
        model.p.push((k, k, 2.0));
        model.zero(variable(k) - 1.5 * variable(k - 1) - variable(steps + k));
        [1.0, -1.0]
            .into_iter()
            .for_each(|sign| model.nonnegative(constant(1.0) + sign * variable(steps + k)));
    }
    assert_optimum(&model, (1..=steps as i32).map(|k| (2.0 + 2.0 * 1.5_f64.powi(k)).powi(2)).sum());
}

#[test]
fn a_long_tridiagonal_p_stays_sparse() {
    // A string of n springs from 0 to 1 has the energy 1/2n.
    let (n, mut model) = (20_000, Model::default());
    for k in 0..n {
        model.p.extend([(k, k, 1.0), (k + 1, k + 1, 1.0), (k, k + 1, -1.0), (k + 1, k, -1.0)]);
        model.nonnegative(variable(k) + constant(1.0));
    }
    model.zero(variable(0));
    model.zero(variable(n) - constant(1.0));
    assert_optimum(&model, 0.5 / n as f64);
}

#[test]
fn equations_that_differ_by_rounding_do_not_contradict_each_other() {
    let mut model = Model::minimize(variable(0));
    model.semidefinite(2, |i, j| if i == j { variable(0) } else { constant(1.0) + variable(1) });
    [variable(1), variable(1) + constant(2e-17), constant(1e-17)]
        .into_iter()
        .for_each(|row| model.zero(row));
    assert_optimum(&model, 1.0);
}
