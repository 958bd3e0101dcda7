//! Validation, and error measures against values worked out by hand.

use qsdp_model::*;

fn trace_problem(rhs: f64) -> Problem {
    let mut builder = Problem::minimize();
    let x = builder.semidefinite(2);
    builder.objective([x.entry(0, 1, 0.25), x.entry(1, 0, 0.75)]);
    builder.constraint([x.element(0, 1.0), x.element(1, 1.0)], rhs);
    builder.build().unwrap()
}

#[test]
fn dimacs_errors_match_a_hand_calculation() {
    let point = Point { x: vec![1.0, 2.0, 2.0, 1.0], y: vec![-2.0], z: vec![2.0, 1.0, 1.0, 5.0] };
    let accuracy = Accuracy::measure(&trace_problem(1.0), &point, Par::Seq).unwrap();
    assert_eq!((accuracy.primal_objective, accuracy.dual_objective), (4.0, -2.0));
    for (actual, expected) in
        accuracy.dimacs.into_iter().zip([0.5, 0.5, 1.5, 0.0, 6.0 / 7.0, 11.0 / 7.0])
    {
        assert!((actual - expected).abs() < 1e-14, "{accuracy:?}");
    }
}

#[test]
fn a_certificate_holds_only_for_an_infeasible_problem() {
    let ray = Point { x: vec![0.0; 4], y: vec![-1.0], z: vec![1.0, 0.0, 0.0, 1.0] };
    assert_eq!(Infeasibility::Primal.error(&trace_problem(-1.0), &ray, Par::Seq), 0.0);
    assert_eq!(Infeasibility::Primal.error(&trace_problem(1.0), &ray, Par::Seq), f64::INFINITY);
    assert_eq!(Infeasibility::Dual.error(&trace_problem(-1.0), &ray, Par::Seq), f64::INFINITY);
}

/// `u ≥ v`, `v ≥ u` and `u ≥ 1` can be met. Their multipliers `(t, t, 1)` gain one and fail by one, however large `t` is.
#[test]
fn entries_without_a_price_do_not_hide_the_defect_of_a_ray() {
    let a = [(0, 0, -1.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, -1.0), (2, 0, -1.0)];
    let (b, ray) = ([0.0, 0.0, -1.0], vec![1e12, 1e12, 1.0]);
    let cones = qsdp_matrix::Layout::new([(BlockKind::Nonnegative, 3)]);
    let data = Inequalities::new(&[0.0; 2], &a, &b, cones).unwrap();
    let mut point = Point { x: vec![0.0; 2], y: ray.clone(), z: vec![0.0; 3] };
    let error = Form::Inequality(&data).certify(Infeasibility::Primal, &mut point, Par::Seq);
    assert!(error > Infeasibility::TOLERANCE);

    // The same rows as the dual of a standard form, and as its constraints with slacks.
    let (mut dual, mut primal) = (Problem::minimize(), Problem::minimize());
    let (x, free, slack) = (dual.nonnegative(3), primal.free(2), primal.nonnegative(3));
    for (i, b) in b.into_iter().enumerate() {
        dual.objective([x.element(i, b)]);
        dual.constraint([], 0.0);
        primal.constraint([slack.element(i, -1.0)], -b);
    }
    for (i, j, value) in a {
        dual.extend_constraint(j, [x.element(i, value)]);
        primal.extend_constraint(i, [free.element(j, -value)]);
    }
    let point = Point { x: ray.clone(), y: vec![0.0; 3], z: vec![0.0; 3] };
    let error = Infeasibility::Dual.error(&dual.build().unwrap(), &point, Par::Seq);
    assert!(error > Infeasibility::TOLERANCE);
    let point = Point { x: vec![0.0; 5], z: [&[0.0; 2], &ray[..]].concat(), y: ray };
    let error = Infeasibility::Primal.error(&primal.build().unwrap(), &point, Par::Seq);
    assert!(error > Infeasibility::TOLERANCE);
}

/// `[1 −1; −1 1]` is feasible, but in doubles `2⁵⁸` times the ones swallow the negative entry of `Z`.
#[test]
fn a_defect_that_is_lost_in_rounding_still_counts() {
    let mut builder = Problem::minimize();
    let x = builder.semidefinite(2);
    builder.constraint([x.element(0, 1.0)], 1.0);
    builder.constraint([x.element(0, 1.0), x.entry(0, 1, 1.0), x.element(1, 1.0)], 0.0);
    let size = 2.0_f64.powi(58);
    let ray = Point { x: vec![0.0; 4], y: vec![1.0, -size], z: vec![size; 4] };
    let error = Infeasibility::Primal.error(&builder.build().unwrap(), &ray, Par::Seq);
    assert!(error > Infeasibility::TOLERANCE);
}

#[test]
fn mistakes_are_named() {
    let message = |term: fn(BlockId) -> Term| {
        let mut builder = Problem::minimize();
        let x = builder.nonnegative(2);
        builder.constraint([term(x)], 1.0);
        builder.build().unwrap_err().to_string()
    };
    assert_eq!(
        message(|x| x.element(2, 1.0)),
        "entry (2, 2) of block 0 in constraint 0 is outside the block, of order 2"
    );
    assert!(message(|x| x.entry(0, 1, 1.0)).contains("off the diagonal"));
    assert!(message(|x| x.element(0, f64::NAN)).contains("not a finite number"));
    assert!(message(|_| BlockId::new(3).element(0, 1.0)).contains("does not exist"));
    assert_eq!(Problem::minimize().build().unwrap_err(), ModelError::NoBlocks);
    let lopsided = Point { x: vec![1.0, 2.0, 3.0, 1.0], y: vec![0.0], z: vec![0.0; 4] };
    assert!(
        trace_problem(1.0)
            .check_point(&lopsided)
            .unwrap_err()
            .to_string()
            .contains("not symmetric")
    );
}
