//! Seeded properties of the solver on random problems with planted solutions.

use crate::{assert_near, optimum};
use qsdp_ipm::{Settings, solve};
use qsdp_model::BlockKind::{Free, Nonnegative, SecondOrder, Semidefinite};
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
