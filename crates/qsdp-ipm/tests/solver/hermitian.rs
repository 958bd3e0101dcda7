//! Hermitian blocks, and their real embeddings.

use crate::large::automatic;
use crate::{assert_near, optimum};
use qsdp_ipm::*;
use qsdp_matrix::hermitian::{embed, pack};
use qsdp_matrix::{Layout, eigen, svec, vector};
use qsdp_model::BlockKind::*;
use qsdp_model::{BlockId, Mat, MatRef, Par, Problem, Quadratic, Status, c64};
use qsdp_testgen::Random;
use qsdp_testgen::planted::{self, Planted};

fn mixed(density: f64, seed: u64) -> Planted {
    let blocks = [(Hermitian, 144), (Semidefinite, 3), (Hermitian, 9), (Nonnegative, 4)];
    planted::linear(&blocks, 30, density, seed)
}

#[test]
fn every_method_takes_them() {
    for planted in [mixed(1.0, 1), mixed(0.05, 2)] {
        let (objective, notes) = automatic(&planted.problem);
        assert_near(objective, planted.objective);
        assert!(!notes.contains("become real"), "{notes}");
        for method in
            [Method::Hkm, Method::DualHkm, Method::Nt, Method::Regularized, Method::GaussNewton]
        {
            assert_near(
                optimum(&planted.problem, &Settings::default().method(method)),
                planted.objective,
            );
        }
    }
}

#[test]
fn they_mix_with_vector_cones() {
    let planted = planted::linear(
        &[(Exponential, 3), (Hermitian, 25), (SecondOrder, 4), (Free, 2)],
        12,
        0.5,
        3,
    );
    assert_near(optimum(&planted.problem, &Settings::default()), planted.objective);
}

#[test]
fn the_builder_states_an_eigenvalue_problem() {
    // C = [2, i; −i, 2] has the eigenvalue 1 for (1, i) / √2.
    let mut builder = Problem::minimize();
    let x = builder.hermitian(2);
    builder.objective(
        [(0, 0, 2.0.into()), (1, 1, 2.0.into()), (0, 1, c64::I)]
            .into_iter()
            .flat_map(|(i, j, value)| x.entry(i, j, value)),
    );
    builder.constraint((0..2).flat_map(|i| x.entry(i, i, c64::ONE)), 1.0);
    let solution = solve(&builder.clone().build().unwrap(), &Settings::default()).unwrap();
    assert_near(solution.objective(), 1.0);
    assert_near(x.matrix(solution.primal(x.id()))[(1, 0)].im, 0.5);
    builder.objective(x.entry(0, 2, c64::ONE));
    assert!(builder.build().unwrap_err().to_string().contains("outside the block"));
}

#[test]
fn a_constraint_that_leaves_no_interior_is_reduced() {
    // X v = 0 for v = (1, i), so X = w wᴴ for w = (1, −i) / √2.
    let mut builder = Problem::minimize();
    let x = builder.hermitian(2);
    let trace = || (0..2).flat_map(|i| x.entry(i, i, c64::ONE));
    builder.constraint(trace().chain(x.entry(1, 0, c64::I)), 0.0);
    builder.constraint(trace(), 1.0);
    builder.objective(x.entry(0, 0, c64::ONE));
    let (objective, notes) = automatic(&builder.build().unwrap());
    assert_near(objective, 0.5);
    assert!(notes.contains("facial"), "{notes}");
}

#[test]
fn the_nearest_semidefinite_matrix_loses_the_negative_eigenvalues() {
    let (n, mut random) = (6, Random::new(1));
    let entries: Vec<c64> =
        (0..n * n).map(|_| c64::new(random.normal(), random.normal())).collect();
    let (mut target, ones) = (vec![0.0; n * n], vec![1.0; n * n]);
    pack(&mut target, &entries);
    // The embedding has each eigenvalue twice.
    let spectrum = eigen::eigenvalues(&embed(&target), 2 * n, Par::Seq).unwrap();
    let expected: f64 = spectrum.iter().map(|value| 0.25 * value.min(0.0).powi(2)).sum();
    let column = |values| MatRef::from_column_major_slice(values, n * n, 1);
    let copy = Quadratic::operator(|x, out| out.copy_from_slice(x));
    for quadratic in [Quadratic::identity(), Quadratic::elementwise(column(&ones)), copy] {
        let mut builder = Problem::minimize();
        let x = builder.hermitian(n);
        builder.quadratic(x.id(), quadratic.centered_at(column(&target)));
        assert_near(optimum(&builder.build().unwrap(), &Settings::default()), expected);
    }
}

#[test]
fn a_complex_weight_moves_the_projection_into_its_frame() {
    // With U = G Gᴴ the objective is ½‖Gᴴ (X − K) G‖², and Gᴴ X G is any semidefinite matrix.
    let (n, mut random) = (5, Random::new(2));
    let mut draw = || Mat::from_fn(n, n, |_, _| c64::new(random.normal(), random.normal()));
    let (g, half) = (draw(), draw());
    let (weight, target) = (&g * g.adjoint(), &half + half.adjoint());
    let packed = |matrix: &Mat<c64>| {
        let (entries, mut out): (Vec<c64>, _) =
            ((0..n * n).map(|at| matrix[(at % n, at / n)]).collect(), vec![0.0; n * n]);
        pack(&mut out, &entries);
        out
    };
    let rotated = embed(&packed(&(g.adjoint() * &target * &g)));
    let spectrum = eigen::eigenvalues(&rotated, 2 * n, Par::Seq).unwrap();
    let expected: f64 = spectrum.iter().map(|value| 0.25 * value.min(0.0).powi(2)).sum();
    let problem = |weight: &Mat<c64>| {
        let (mut builder, center) = (Problem::minimize(), packed(&target));
        let (x, center) =
            (builder.hermitian(n), MatRef::from_column_major_slice(&center, n * n, 1));
        builder.quadratic(
            x.id(),
            Quadratic::hermitian_congruence(weight.as_ref()).centered_at(center),
        );
        builder.build()
    };
    assert_near(optimum(&problem(&weight).unwrap(), &Settings::default()), expected);
    assert!(problem(&half).unwrap_err().to_string().contains("not Hermitian"));
    assert!(problem(&target).unwrap_err().to_string().contains("not positive semidefinite"));
}

/// The cost and the constraints of a problem of one Hermitian block, as embeddings.
fn embedded_data(problem: &Problem) -> Vec<Vec<f64>> {
    let row = |i: usize| {
        let (mut unit, mut row) =
            (vec![0.0; problem.rhs().len()], vec![0.0; problem.layout().dimension()]);
        unit[i] = 1.0;
        problem.constraints().add_adjoint(1.0, &unit, &mut row);
        row
    };
    [problem.gradient_at_zero()]
        .into_iter()
        .chain((0..problem.rhs().len()).map(row))
        .map(|row| embed(&row))
        .collect()
}

#[test]
fn an_embedding_is_recognized_unless_one_entry_is_off() {
    let Planted { problem, objective, .. } = planted::linear(&[(Hermitian, 64)], 10, 0.7, 4);
    let (data, layout) = (embedded_data(&problem), Layout::new([(Semidefinite, 16)]));
    for flaw in [None, Some((1, 0)), Some((8, 0)), Some((9, 0))] {
        let mut builder = Problem::minimize();
        builder.semidefinite(16);
        builder.objective(planted::terms(&layout, &data[0]));
        builder.objective(flaw.map(|(i, j)| BlockId::new(0).entry(i, j, 1e-9)));
        for (row, &b) in data[1..].iter().zip(problem.rhs()) {
            builder.constraint(planted::terms(&layout, row), b);
        }
        let (found, notes) = automatic(&builder.build().unwrap());
        assert_near(found, objective);
        assert_eq!(notes.contains("Hermitian"), flaw.is_none(), "{notes}");
    }
}

#[test]
fn an_embedded_matrix_inequality_has_its_multipliers() {
    let Planted { problem, objective, .. } = planted::linear(&[(Hermitian, 25)], 6, 0.7, 5);
    let layout = Layout::new([(Semidefinite, 10)]);
    let packed = embedded_data(&problem).into_iter().map(|matrix| {
        let mut rows = vec![0.0; svec::dimension(&layout)];
        svec::pack(&layout, &mut rows, &matrix);
        rows
    });
    let columns: Vec<Vec<f64>> = packed.collect();
    let entries = columns[1..].iter().enumerate();
    let a: Vec<_> = entries
        .flat_map(|(j, column)| column.iter().enumerate().map(move |(i, &a)| (i, j, a)))
        .collect();
    let (q, mut log): (Vec<f64>, _) = (problem.rhs().iter().map(|b| -b).collect(), String::new());
    let form = InequalityForm::new(&q, &a, &columns[0], &[Cone::Semidefinite(10)]);
    let solution =
        form.solve_observed(&Settings::default(), &mut Log::new(|line: &str| log += line)).unwrap();
    assert!(
        solution.status() == Status::Optimal && log.contains("1 Hermitian block of order 5"),
        "{log}"
    );
    assert_near(-solution.objective(), objective);
    for (column, q) in columns[1..].iter().zip(q) {
        assert_near(vector::dot(column, solution.z()), -q);
    }
}
