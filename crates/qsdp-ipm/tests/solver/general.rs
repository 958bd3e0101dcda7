//! Entropy, log-determinant and generalized power cones.

use crate::{assert_near, optimum};
use qsdp_cones::{Cone as Geometry, Extent, Pair, Request, Scaling, Setup, Side};
use qsdp_ipm::*;
use qsdp_matrix::{BlockRows, vector};
use qsdp_model::BlockKind::{self, *};
use qsdp_model::{
    Argument, BlockId, GeneralCone, Layout, Par, Problem, Quadratic, Status, Weights,
};
use qsdp_testgen::{Random, planted};

fn cones() -> Vec<GeneralCone> {
    let families =
        [GeneralCone::Entropy, GeneralCone::RelativeEntropy, GeneralCone::LogDeterminant];
    let arguments = [Argument::Vector, Argument::Symmetric, Argument::Hermitian];
    let power = GeneralCone::Power(Weights::new(&[3.0, 1.0, 2.0]).unwrap());
    families.into_iter().flat_map(|family| arguments.map(family)).chain([power]).collect()
}

/// A point just inside the cone, and its normal, which is just inside the dual.
fn complementary(cone: GeneralCone, order: usize, random: &mut Random) -> [Vec<f64>; 2] {
    let (own, mut p) = (Geometry::of(DualGeneral(cone)), random.normals(order));
    vector::scale(0.3 / vector::norm(&p), &mut p);
    own.add_identity(&mut p, 1.0);
    let mut outwards = vec![0.0; order];
    outwards[if let GeneralCone::Power(_) = cone { order - 1 } else { 0 }] =
        if let GeneralCone::LogDeterminant(_) = cone { 1.0 } else { -1.0 };
    let setup =
        Setup { order, scaling: Scaling::Nt, rows: &BlockRows::default(), slack_pattern: None };
    let (mut scaled, limits) = (own.scaled(setup), Pair { primal: 0.0, dual: 1e3 });
    let reach = scaled.max_steps(Pair::both(&p), Pair::both(&outwards), limits, 1e-13, Par::Seq);
    vector::axpy((1.0 - 1e-11) * reach.dual, &outwards, &mut p);
    scaled.update_scaling(Pair::both(&p), 1.0, Par::Seq).unwrap();
    scaled.set_target(1.0, None, Par::Seq);
    let mut normal = p.clone();
    scaled.primal_direction(
        &mut normal,
        &p,
        None,
        Request { with_target: true, extent: Extent::Whole },
        Par::Seq,
    );
    vector::axpy(1.0, &p, &mut normal);
    vector::scale(vector::norm(&normal).recip(), &mut normal);
    assert!(vector::dot(&p, &normal) < 1e-8 && own.violation(&p, Side::Dual, Par::Seq) == 0.0);
    [p, normal]
}

/// A planted problem on the usual cones, with a block of this `kind` in every constraint, and its optimum. The block is in
/// these `units`.
fn mixed(kind: BlockKind, constraints: usize, units: f64, seed: u64) -> (Problem, f64) {
    let blocks =
        [(Semidefinite, 4), (SecondOrder, 3), (Nonnegative, 30), (Free, 1), (Exponential, 3)];
    let (base, mut random) = (planted::linear(&blocks, constraints, 0.5, seed), Random::new(seed));
    let (cone, old) = (kind.general().unwrap(), &base.problem);
    let order = cone.entries(3);
    let mut pair = complementary(cone, order, &mut random);
    if let DualGeneral(_) = kind {
        pair.reverse();
    }
    let [x, mut cost] = pair;
    let mut builder = Problem::minimize();
    old.layout().blocks().iter().for_each(|block| _ = builder.block(block.kind(), block.order()));
    let block = builder.block(kind, order);
    let terms = |row: &[f64]| {
        Vec::from_iter(row.iter().enumerate().map(|(at, value)| block.element(at, units * value)))
    };
    for (i, (b, y)) in old.rhs().iter().zip(&base.solution.y).enumerate() {
        let mut row = if i == 0 { vec![0.0; order] } else { random.normals(order) };
        Geometry::of(kind).add_identity(&mut row, f64::from(i == 0));
        builder.constraint(terms(&row), b + vector::dot(&row, &x));
        vector::axpy(*y, &row, &mut cost);
    }
    for own in old.constraints().triplets() {
        let ((row, col), block) = (own.entry.indices(), BlockId::new(own.block as usize));
        builder
            .extend_constraint(own.constraint as usize, [block.entry(row, col, own.entry.value)]);
    }
    builder.objective(planted::terms(old.layout(), &old.gradient_at_zero()));
    builder.objective(terms(&cost));
    (builder.build().unwrap(), base.objective + vector::dot(&cost, &x))
}

#[test]
fn they_mix_with_the_other_cones_on_either_side_and_in_any_units() {
    for (cone, seed) in cones().into_iter().zip(0..) {
        for (kind, units) in [General(cone), DualGeneral(cone)]
            .into_iter()
            .flat_map(|kind| [1.0, 1e4, 1e-4].map(|units| (kind, units)))
        {
            let (problem, expected) = mixed(kind, 12, units, seed);
            assert_near(optimum(&problem, &Settings::default()), expected);
        }
    }
}

#[test]
fn they_work_with_every_factorization_and_without_presolve() {
    let cone = GeneralCone::RelativeEntropy(Argument::Hermitian);
    for kind in [General(cone), DualGeneral(cone)] {
        let ((problem, expected), plain) = (mixed(kind, 20, 1.0, 7), Settings::default);
        for settings in [
            plain().linear_solver(LinearSolver::SparseSchur),
            plain().presolve(false),
            plain().method(Method::Nt),
        ] {
            assert_near(optimum(&problem, &settings), expected);
        }
        for settings in [
            plain().method(Method::Alm),
            plain().method(Method::GaussNewton),
            plain().linear_solver(LinearSolver::PcgDiagonal),
        ] {
            assert!(matches!(solve(&problem, &settings), Err(SolveError::Unsupported(_))));
        }
    }
}

#[test]
fn infeasible_and_unbounded_problems_have_their_rays() {
    for cone in cones() {
        for kind in [General(cone), DualGeneral(cone)] {
            let (order, mut random) = (cone.entries(3), Random::new(3));
            let mut identity = vec![0.0; order];
            Geometry::of(kind).add_identity(&mut identity, 1.0);
            let mut across = random.normals(order);
            let share = vector::dot(&across, &identity) / vector::dot(&identity, &identity);
            vector::axpy(-share, &identity, &mut across);
            let layout = Layout::new([(kind, order)]);
            for (cost, row, status) in [
                (1.0, &identity, Status::PrimalInfeasible),
                (-1.0, &across, Status::DualInfeasible),
            ] {
                let mut builder = Problem::minimize();
                builder.block(kind, order);
                builder.objective(planted::terms(
                    &layout,
                    &Vec::from_iter(identity.iter().map(|own| cost * own)),
                ));
                builder.constraint(planted::terms(&layout, row), -1.0);
                let solution = solve(&builder.build().unwrap(), &Settings::default()).unwrap();
                assert_eq!(solution.status(), status, "{kind:?}");
            }
        }
    }
}

#[test]
fn a_quadratic_term_on_their_block_is_refused_with_the_way_out() {
    let mut builder = Problem::minimize();
    let x = builder.block(General(GeneralCone::Entropy(Argument::Vector)), 4);
    builder.constraint([x.element(1, 1.0)], 1.0);
    builder.quadratic(x, Quadratic::identity());
    let refusal = solve(&builder.build().unwrap(), &Settings::default()).unwrap_err();
    assert!(refusal.to_string().contains("free variables"), "{refusal}");
}

#[test]
fn a_solution_that_is_merely_large_is_no_proof_of_infeasibility() {
    // min Σ yᵢ with Σ log yᵢ ≥ 3 level, or with the same said by a relative entropy.
    for level in [5.0_f64, 15.0, 30.0] {
        let (a, q) =
            (|first: usize| Vec::from_iter((0..3).map(|j| (first + j, j, -1.0))), [1.0; 3]);
        for (cone, first, b) in [
            (
                GeneralCone::LogDeterminant(Argument::Vector),
                2,
                vec![3.0 * level, 1.0, 0.0, 0.0, 0.0],
            ),
            (
                GeneralCone::RelativeEntropy(Argument::Vector),
                4,
                vec![-3.0 * level, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0],
            ),
        ] {
            let found = InequalityForm::new(&q, &a(first), &b, &[Cone::General(cone, 3)])
                .solve(&Settings::default())
                .unwrap();
            assert!(found.status().infeasibility().is_none(), "{cone} at {level}");
            if found.status() == Status::Optimal || level < 10.0 {
                assert_near(found.objective() / level.exp(), 3.0);
            }
        }
    }
}

/// With `x₀ + x₁ = total`, the least `Σ x log x` is `total log(total / 2)`. A bound on it is a hundredth of the total off.
#[test]
fn an_entropy_of_large_counts_excuses_no_error_in_its_unit() {
    let cone = GeneralCone::Entropy(Argument::Vector);
    for (total, room) in
        [1e6_f64, 1e9].into_iter().flat_map(|total| [(total, 0.01), (total, -0.01)])
    {
        let bound = total * ((0.5 * total).ln() + room);
        let expected = |failure| if room > 0.0 { Status::Optimal } else { failure };
        let mut primal = Problem::minimize();
        let x = primal.block(BlockKind::General(cone), 4);
        primal.objective([x.element(2, 1.0), x.element(3, 1.0)]);
        primal.constraint([x.element(0, 1.0)], bound);
        primal.constraint([x.element(1, 1.0)], 1.0);
        primal.constraint([x.element(2, 1.0), x.element(3, 1.0)], total);
        let mut dual = Problem::minimize();
        let x = dual.block(BlockKind::DualGeneral(cone), 4);
        dual.objective([x.element(0, bound), x.element(1, 1.0), x.element(2, total)]);
        dual.constraint([x.element(2, 1.0), x.element(3, -1.0)], 0.0);
        for (builder, failure) in
            [(primal, Status::PrimalInfeasible), (dual, Status::DualInfeasible)]
        {
            let solution = solve(&builder.build().unwrap(), &Settings::default()).unwrap();
            assert_eq!(solution.status(), expected(failure), "{total} {room}");
        }
        let (a, b) = ([(2, 0, 1.0), (3, 0, -1.0)], [bound, 1.0, total, 0.0]);
        let cones = [Cone::General(cone, 2)];
        let solution = InequalityForm::new(&[0.0], &a, &b, &cones).solve(&Settings::default());
        assert_eq!(
            solution.unwrap().status(),
            expected(Status::PrimalInfeasible),
            "{total} {room}"
        );
    }
}
