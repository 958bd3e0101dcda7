//! Which standard form an inequality form becomes.

use qsdp_matrix::Layout;
use qsdp_presolve::model::{BlockKind, Form, Inequalities, Par, Problem};
use qsdp_presolve::{Options, Pipeline};

/// `min ‖M‖² + Σ x` over `M ⪰ 0` of order two and `x ≥ 0`, with `xᵢ + xᵢ₊₁ + xᵢ₊₂ ≥ 1` for every `stride`th `i`.
/// The first `linked` of those rows also have an entry of `M`.
fn square_beside_chain(stride: usize, linked: usize) -> Problem {
    let (rows, n) = (600, 600 * stride + 2);
    let mut a: Vec<_> = (0..3 + n).map(|j| (j, j, -1.0)).collect();
    for i in 0..rows {
        a.extend((0..3).map(|k| (3 + n + i, 3 + stride * i + k, -1.0)));
        a.extend((i < linked).then_some((3 + n + i, 0, 1.0)));
    }
    let b = [vec![0.0; 3 + n], vec![-1.0; rows]].concat();
    let cones = Layout::new([(BlockKind::Semidefinite, 2), (BlockKind::Nonnegative, n + rows)]);
    let linear = Inequalities::new(&[vec![0.0; 3], vec![1.0; n]].concat(), &a, &b, cones).unwrap();
    let data = linear.with_objective(&[0, 1, 2].map(|j| (j, j, 2.0)), 0.0).unwrap();
    let stated = Pipeline::new(Form::Inequality(&data), Options::default(), &|_| {}, Par::Seq);
    stated.unwrap().problem.into_owned()
}

#[test]
fn a_small_square_leaves_a_large_system_sparse() {
    for (stride, linked) in [(1, 600), (3, 2)] {
        let problem = square_beside_chain(stride, linked);
        assert!(problem.quadratic_terms().iter().all(|term| term.is_on_scalars(problem.layout())));
        assert!(problem.constraints().block(0).iter().len() <= 5);
        assert!(problem.rhs().len() <= 605);
    }
}

/// A semidefinite matrix of order `n` with unit trace, and each entry of both triangles between 0 and 1.
fn boxed_matrix(n: usize) -> Inequalities {
    let index = |i: usize, j: usize| i.min(j) * (2 * n - i.min(j) - 1) / 2 + i.max(j);
    let (count, mut a, mut b) = (n * (n + 1) / 2, vec![], vec![1.0]);
    a.extend((0..n).map(|i| (0, index(i, i), 1.0)));
    for (at, sign) in (0..n * n).flat_map(|at| [(at, -1.0), (at, 1.0_f64)]) {
        a.push((b.len(), index(at % n, at / n), sign));
        b.push(sign.max(0.0));
    }
    a.extend((0..count).map(|j| (b.len() + j, j, -1.0)));
    b.resize(b.len() + count, 0.0);
    let cones =
        [(BlockKind::Free, 1), (BlockKind::Nonnegative, 2 * n * n), (BlockKind::Semidefinite, n)];
    Inequalities::new(&vec![1.0; count], &a, &b, Layout::new(cones)).unwrap()
}

#[test]
fn bounds_on_entries_count_once_and_have_a_primal_form_too() {
    let (data, options) = (boxed_matrix(6), Options::default());
    let stated = Pipeline::new(Form::Inequality(&data), options, &|_| {}, Par::Seq).unwrap();
    assert_eq!(
        (stated.problem.rhs().len(), stated.problem.layout().dimension()),
        (21, 1 + 42 + 36)
    );
    let primal = stated.with_entry_bounds(options, Par::Seq).unwrap().unwrap();
    assert_eq!(
        (primal.problem.rhs().len(), primal.problem.layout().dimension()),
        (1 + 42, 42 + 36)
    );
    assert!(primal.with_entry_bounds(options, Par::Seq).unwrap().is_none());
}
