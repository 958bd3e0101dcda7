//! Exponential and power cones.

use crate::{assert_near, optimum};
use qsdp_ipm::*;
use qsdp_model::BlockKind::*;
use qsdp_model::{
    BlockId, BlockKind, Exponent, Infeasibility, MatRef, Par, Problem, Quadratic, Status,
};
use qsdp_testgen::planted::{self, Planted};

fn mixed(seed: u64) -> Planted {
    let alpha = Exponent::new(0.3).unwrap();
    let mut blocks = vec![(Semidefinite, 5), (SecondOrder, 4), (Nonnegative, 4), (Free, 2)];
    blocks.extend(
        [Exponential, DualExponential, Power(alpha), DualPower(alpha)].map(|kind| (kind, 3)),
    );
    planted::linear(&blocks, 16, 0.5, seed)
}

#[test]
fn they_mix_with_every_other_cone() {
    for planted in (0..20).map(mixed) {
        for method in [Method::Auto, Method::DualHkm, Method::Nt, Method::Regularized] {
            let settings = Settings::default().method(method);
            assert_near(optimum(&planted.problem, &settings), planted.objective);
        }
    }
}

#[test]
fn they_mix_with_quadratic_terms_on_any_block() {
    for (seed, block) in (0..20).zip([0, 2, 4, 7].into_iter().cycle()) {
        // A square about the solution leaves it optimal.
        let Planted { problem, solution, objective } = mixed(seed);
        let mut builder = planted::constraints_of(&problem);
        let cost = problem.gradient_at_zero();
        builder.objective(planted::terms(problem.layout(), &cost));
        let center = &solution.x[problem.layout().blocks()[block].range()];
        let center = MatRef::from_column_major_slice(center, center.len(), 1);
        builder.quadratic(BlockId::new(block), Quadratic::identity().centered_at(center));
        assert_near(optimum(&builder.build().unwrap(), &Settings::default()), objective);
    }
}

#[test]
fn the_greatest_entropy_is_that_of_the_uniform_distribution() {
    // Each (−p log p, p, 1) is in the cone.
    let (n, mut builder) = (300, Problem::maximize());
    let total = builder.constraint([], 1.0);
    for _ in 0..n {
        let cone = builder.exponential();
        builder.objective([cone.element(0, 1.0)]);
        builder.extend_constraint(total, [cone.element(1, 1.0)]);
        builder.constraint([cone.element(2, 1.0)], 1.0);
    }
    assert_near(optimum(&builder.build().unwrap(), &Settings::default()), f64::from(n).ln());
}

#[test]
fn a_cone_in_many_constraints_leaves_the_schur_complement_sparse() {
    // The least exp(t) with t ≥ i/n for each i.
    let (n, mut builder) = (1000, Problem::minimize());
    let (cone, slacks) = (builder.exponential(), builder.nonnegative(n));
    builder.objective([cone.element(2, 1.0)]);
    builder.constraint([cone.element(1, 1.0)], 1.0);
    for i in 0..n {
        let terms = [cone.element(0, 1.0), slacks.element(i, -1.0)];
        builder.constraint(terms, (i + 1) as f64 / n as f64);
    }
    let (objective, notes) = crate::large::automatic(&builder.build().unwrap());
    assert_near(objective, std::f64::consts::E);
    assert!(notes.contains("3 columns outside"), "{notes}");
}

#[test]
fn many_cones_in_the_same_constraints_add_no_border() {
    let planted = planted::linear(&[(Exponential, 3); 60], 45, 1.0, 1);
    let settings = Settings::default().linear_solver(LinearSolver::SparseSchur);
    let (solution, notes) = crate::large::with_notes(&planted.problem, &settings);
    assert_eq!(solution.status(), Status::Optimal);
    assert_near(solution.objective(), planted.objective);
    assert!(notes.contains(" 0 columns outside"), "{notes}");
}

#[test]
fn the_inequality_form_takes_each_of_them() {
    let (alpha, e) = (Exponent::new(0.25).unwrap(), std::f64::consts::E);
    for (cone, [first, second], least) in [
        (Cone::Exponential, [1.0, 1.0], e),
        (Cone::DualExponential, [-1.0, -2.0], e),
        (Cone::Power(alpha), [16.0, 1.0], -2.0),
        (Cone::DualPower(alpha), [4.0, 0.75], -2.0),
    ] {
        // The least last entry: alone, and beside the other two as variables that equations fix.
        let (cones, b) = ([cone, Cone::Zero(2)], [0.0, 0.0, 0.0, first, second]);
        let a = [(2, 0, -1.0), (0, 1, -1.0), (1, 2, -1.0), (3, 1, 1.0), (4, 2, 1.0)];
        for form in [
            InequalityForm::new(&[1.0], &a[..1], &[first, second, 0.0], &cones[..1]),
            InequalityForm::new(&[1.0, 0.0, 0.0], &a, &b, &cones),
        ] {
            let solution = form.solve(&Settings::default()).unwrap();
            assert_eq!(solution.status(), Status::Optimal);
            assert_near(solution.objective(), least);
        }
    }
}

fn with_first_two(kind: BlockKind, values: [f64; 2], last: Option<f64>) -> Problem {
    let mut builder = Problem::maximize();
    let cone = builder.block(kind, 3);
    builder.objective([cone.element(2, 1.0)]);
    for (index, value) in values.into_iter().chain(last).enumerate() {
        builder.constraint([cone.element(index, 1.0)], value);
    }
    builder.build().unwrap()
}

#[test]
fn infeasibility_has_its_certificate() {
    let power = Power(Exponent::new(0.5).unwrap());
    for (problem, kind) in [
        (with_first_two(Exponential, [1.0, 1.0], Some(2.7)), Infeasibility::Primal),
        (with_first_two(power, [4.0, 1.0], Some(2.1)), Infeasibility::Primal),
        (with_first_two(Exponential, [1.0, 1.0], None), Infeasibility::Dual),
    ] {
        let solution = solve(&problem, &Settings::default()).unwrap();
        assert_eq!(solution.status(), kind.into());
        assert!(kind.error(&problem, solution.point(), Par::Seq) <= Infeasibility::TOLERANCE);
    }
}

#[test]
fn what_cannot_be_is_refused_by_name() {
    let problem = with_first_two(Exponential, [1.0, 1.0], Some(3.0));
    let refusal = solve(&problem, &Settings::default().method(Method::GaussNewton)).unwrap_err();
    assert!(refusal.to_string().contains("exponential"));
    let (mut wide, mut flat) = (Problem::minimize(), Problem::minimize());
    wide.block(Exponential, 4);
    flat.power(1.0);
    assert!(wide.build().unwrap_err().to_string().contains("cannot have 4 entries"));
    assert!(flat.build().unwrap_err().to_string().contains("exponent"));
}
