//! Second-order cones.

use crate::{assert_near, optimum};
use qsdp_ipm::*;
use qsdp_model::BlockKind::{Free, Nonnegative, SecondOrder, Semidefinite};
use qsdp_model::Problem;
use qsdp_testgen::planted;

#[test]
fn they_mix_with_every_other_cone() {
    let planted = planted::linear(
        &[
            (SecondOrder, 7),
            (Semidefinite, 5),
            (SecondOrder, 3),
            (Nonnegative, 4),
            (Free, 2),
            (SecondOrder, 1),
        ],
        14,
        0.5,
        1,
    );
    for method in [Method::Auto, Method::DualHkm, Method::Nt, Method::Regularized] {
        assert_near(
            optimum(&planted.problem, &Settings::default().method(method)),
            planted.objective,
        );
    }
    let refusal =
        solve(&planted.problem, &Settings::default().method(Method::GaussNewton)).unwrap_err();
    assert!(refusal.to_string().contains("second-order"));
}

#[test]
fn a_large_cone_leaves_the_schur_complement_sparse() {
    // The distance from (1, −1, 1, …) to the nonnegative orthant.
    let (n, mut builder) = (2000, Problem::minimize());
    let (cone, x) = (builder.second_order(n + 1), builder.nonnegative(n));
    builder.objective([cone.element(0, 1.0)]);
    (0..n).for_each(|i| {
        _ = builder.constraint(
            [cone.element(i + 1, 1.0), x.element(i, 1.0)],
            if i % 2 == 0 { 1.0 } else { -1.0 },
        )
    });
    let (objective, notes) = crate::large::automatic(&builder.build().unwrap());
    assert_near(objective, 1000.0_f64.sqrt());
    assert!(notes.contains("2 columns outside"), "{notes}");
}
