//! Seeded properties of the solver on random problems with planted solutions.

use crate::{assert_near, optimum};
use qsdp_ipm::{Settings, solve};
use qsdp_model::BlockKind::{Free, Nonnegative, SecondOrder, Semidefinite};
use qsdp_model::{ProblemBuilder, Triplet};
use qsdp_testgen::{Random, graphs, planted};

#[test]
fn the_order_and_the_scale_of_the_constraints_do_not_matter() {
    for seed in 0..100 {
        let mut random = Random::new(seed);
        let mut blocks = vec![(Semidefinite, 5 + random.index(6))];
        blocks.extend((0..random.index(4)).map(|_| {
            ([Semidefinite, Nonnegative, SecondOrder, Free][random.index(4)], 1 + random.index(4))
        }));
        let m = 1 + random.index(14);
        let planted = planted::linear(&blocks, m, 0.3 + 0.7 * random.uniform(), seed);
        let rows: Vec<_> = random
            .permutation(m)
            .into_iter()
            .map(|i| {
                vec![(i, 10.0_f64.powf(6.0 * random.uniform() - 3.0).copysign(random.normal()))]
            })
            .collect();
        for problem in [&planted.problem, &planted::recombine(&planted.problem, &rows)] {
            assert_near(optimum(problem, &Settings::default()), planted.objective);
        }
    }
}

#[test]
fn the_order_and_the_scale_of_the_variables_do_not_matter() {
    for seed in 0..100 {
        let mut random = Random::new(seed);
        let n = 5 + random.index(8);
        let planted = planted::linear(
            &[(Semidefinite, n)],
            1 + random.index(14),
            0.3 + 0.7 * random.uniform(),
            seed,
        );
        // X = D P X' Pᵀ D, and the objective is multiplied by `weight`.
        let (order, weight) = (random.permutation(n), 10.0_f64.powf(4.0 * random.uniform()));
        let decades = [2.0, 4.0, 10.0][(seed + 1) as usize % 3];
        let scales: Vec<f64> =
            (0..n).map(|_| 10.0_f64.powf(decades * (random.uniform() - 0.5))).collect();
        let mut builder = ProblemBuilder::new(planted.problem.sense());
        let x = builder.semidefinite(n);
        let moved = |Triplet { entry, .. }, weight: f64| {
            let (i, j) = entry.indices();
            [x.entry(order[i], order[j], weight * scales[i] * scales[j] * entry.value)]
        };
        planted
            .problem
            .cost()
            .triplets()
            .for_each(|triplet| builder.objective(moved(triplet, weight)));
        planted.problem.rhs().iter().for_each(|&b| _ = builder.constraint([], b));
        for triplet in planted.problem.constraints().triplets() {
            builder.extend_constraint(triplet.constraint as usize, moved(triplet, 1.0));
        }
        assert_near(
            optimum(&builder.build().unwrap(), &Settings::default()) / weight,
            planted.objective,
        );
    }
}

#[test]
fn the_same_input_and_threads_give_the_same_bits() {
    for problem in [
        graphs::max_cut(300, &graphs::random(300, 900, 1), true),
        graphs::theta(80, &graphs::random(80, 900, 1)),
    ] {
        let [first, second] = [(); 2]
            .map(|()| solve(&problem, &Settings::default().threads(3)).unwrap().into_point());
        assert!(first.x == second.x && first.y == second.y);
    }
}
