//! The judge, against a dense computation.

use qsdp_matrix::dense::square;
use qsdp_model::BlockKind::*;
use qsdp_model::*;
use qsdp_testgen::explicit;
use qsdp_testgen::{Random, planted};

#[track_caller]
fn assert_close(judged: &[f64], dense: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-10 * (1.0 + b.abs());
    assert!(judged.iter().zip(dense).all(is_close), "{judged:?} against {dense:?}");
}

fn anywhere(problem: &Problem, random: &mut Random) -> Point {
    let [x, z] = [(); 2].map(|()| planted::sparse_element(problem.layout(), 1.0, random));
    Point { x, y: random.normals(problem.rhs().len()), z }
}

/// Random data on these blocks, of which the first is a matrix of order 4. It may get a quadratic term and a bound.
fn problem(blocks: &[(BlockKind, usize)], variant: usize, random: &mut Random) -> ProblemBuilder {
    let layout = Layout::new(blocks.iter().copied());
    let mut builder = ProblemBuilder::new([Sense::Minimize, Sense::Maximize][variant % 2]);
    blocks.iter().for_each(|&(kind, order)| _ = builder.block(kind, order));
    builder.objective(planted::terms(&layout, &planted::sparse_element(&layout, 0.7, random)));
    for _ in 0..5 {
        let row = planted::sparse_element(&layout, 0.5, random);
        builder.constraint(planted::terms(&layout, &row), 3.0 * random.normal());
    }
    let (weight, center) = (random.positive_definite(4), random.symmetric(4, Random::normal));
    let squares: Vec<f64> = weight.iter().map(|value| value * value).collect();
    let term = match variant / 2 % 4 {
        0 => return builder,
        1 => Quadratic::identity(),
        2 => Quadratic::elementwise(square(&squares, 4)),
        _ => Quadratic::congruence(square(&weight, 4)),
    };
    builder.quadratic(BlockId::new(0), term.scaled(1.5).centered_at(square(&center, 4)));
    if variant >= 8 {
        builder.upper_bound(BlockId::new(0), square(&weight, 4));
    }
    builder
}

#[test]
fn any_point_has_the_errors_of_the_definition() {
    for seed in 0..80 {
        // One other cone at a time, so that its violation is often the largest.
        let other =
            [(Hermitian, 16), (SecondOrder, 9), (Nonnegative, 30), (Free, 30), (Semidefinite, 1)];
        let mut random = Random::new(seed as u64);
        let problem =
            problem(&[(Semidefinite, 4), other[seed % 5]], seed % 16, &mut random).build().unwrap();
        let point = anywhere(&problem, &mut random);
        let (judged, dense) = (
            Accuracy::measure(&problem, &point, Par::Seq).unwrap(),
            explicit::errors(&problem, &point),
        );
        assert_close(&[judged.primal_objective, judged.dual_objective], &dense.objectives);
        assert_close(&judged.dimacs, &dense.dimacs);
        assert!(
            dense
                .dimacs
                .iter()
                .zip(dense.sizes)
                .step_by(2)
                .all(|(error, size)| error.abs() <= size)
        );
    }
}

#[test]
fn the_distance_from_a_cone_of_three_entries_lies_between_its_bounds() {
    let (alpha, mut random) = (Exponent::new(0.3).unwrap(), Random::new(1));
    for kind in [Exponential, DualExponential, Power(alpha), DualPower(alpha)].repeat(50) {
        let mut builder = Problem::minimize();
        builder.block(kind, 3);
        let problem = builder.build().unwrap();
        let point = anywhere(&problem, &mut random);
        let judged = Accuracy::measure(&problem, &point, Par::Seq).unwrap().dimacs;
        for k in [1, 3] {
            // Twice the shift reaches the cone, along a vector of length below 25.
            let shift = explicit::errors(&problem, &point).dimacs[k];
            assert!(shift <= judged[k] && judged[k] <= 50.0 * shift + 1e-12, "{kind:?} {point:?}");
        }
    }
}

#[test]
fn the_lagrangian_dual_is_the_ordinary_one_at_the_minimizing_copy() {
    let (mut random, weights) = (Random::new(2), vec![50.0; 16]);
    let mut builder = problem(&[(Semidefinite, 4)], 0, &mut random);
    builder.quadratic(BlockId::new(0), Quadratic::elementwise(square(&weights, 4)).scaled(2.0));
    builder.lagrangian_dual();
    let problem = builder.build().unwrap();
    let mut point = anywhere(&problem, &mut random);
    point.x.iter_mut().for_each(|x| *x *= 0.1);
    // 100 W + C − Aᵀy − Z = 0.
    let mut copy = point.clone();
    copy.x = point
        .z
        .iter()
        .zip(problem.nearest_slack(&point.y))
        .map(|(z, slack)| (z - slack) / 100.0)
        .collect();
    let dense = explicit::errors(&problem, &copy);
    let judged = Accuracy::measure(&problem, &point, Par::Seq).unwrap();
    assert_close(&[judged.dual_objective, 0.0], &[dense.objectives[1], dense.dimacs[2]]);
}

#[test]
fn each_row_of_an_inequality_form_is_relative_to_its_own_terms() {
    // min x₀ + x₁² with x₀ ≥ 1, x₁ = 2 and x₀ ≤ 10⁹.
    let (a, b) = ([(0, 0, -1.0), (1, 0, 1.0), (2, 1, 1.0)], [-1.0, 1e9, 2.0]);
    let data = Inequalities::new(&[1.0, 0.0], &a, &b, Layout::new([(Nonnegative, 2), (Free, 1)]));
    let data = data.unwrap().with_objective(&[(1, 1, 2.0)], 0.5).unwrap();
    let point =
        Point { x: vec![0.5, 2.0], y: vec![1.25, 0.0, -4.0], z: vec![-0.25, 1e9 - 0.5, 0.0] };
    let judged = Form::Inequality(&data).accuracy(&point, Par::Seq);
    assert_close(&[judged.primal_objective, judged.dual_objective], &[5.0, 5.75]);
    let dual_residual = 0.25 / (2.0 + 1.25 + 4e-10);
    assert_close(
        &judged.dimacs,
        &[0.25 / 2.5, 0.25 / 2.0, dual_residual, 0.0, -0.75 / 11.75, -0.3125 / 11.75],
    );
}
