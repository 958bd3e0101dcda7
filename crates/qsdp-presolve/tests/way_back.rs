//! A feasible point of a reduced problem is restored to a feasible one with the same gap.

use qsdp_matrix::vector;
use qsdp_presolve::model::{Accuracy, BlockKind, Par, Point, Problem, ProblemBuilder, Sense};
use qsdp_presolve::presolve;
use qsdp_testgen::{Random, planted};

/// A point that meets the equations of both sides, though not the cones. It finds `X` by Kaczmarz's method.
fn on_the_equations(problem: &Problem, random: &mut Random) -> Point {
    let (map, mut point) = (problem.constraints(), Point::zeros(problem));
    let (norms, mut residual) = (map.norms(), point.y.clone());
    for i in (0..norms.len()).cycle().take(3000 * norms.len()) {
        problem.primal_residual(&point.x, &mut residual);
        point.y[i] = residual[i] / norms[i].powi(2);
        map.add_adjoint(1.0, &point.y, &mut point.x);
        point.y[i] = 0.0;
    }
    point.y = random.normals(norms.len());
    problem.cost().add_adjoint(1.0, &[1.0], &mut point.z);
    map.add_adjoint(-1.0, &point.y, &mut point.z);
    point
}

/// Returns the number of reduced constraints.
fn check_equations(problem: &Problem, random: &mut Random) -> usize {
    let presolved = presolve(problem).unwrap();
    let point = presolved.restore(on_the_equations(presolved.problem(), random)).unwrap();
    let errors = Accuracy::measure(problem, &point, Par::Seq).unwrap().dimacs;
    assert!(vector::max_norm(&[errors[0], errors[2], errors[4] - errors[5]]) < 1e-8, "{errors:?}");
    presolved.problem().rhs().len()
}

#[test]
fn repeated_and_badly_scaled_rows() {
    for seed in 0..5 {
        let blocks = [
            (BlockKind::Semidefinite, 5),
            (BlockKind::SecondOrder, 3),
            (BlockKind::Nonnegative, 4),
        ];
        let planted = planted::linear(&blocks, 4, 0.6, seed);
        let rows: Vec<_> = (0..8).map(|i| vec![(i % 4, 8.0_f64.powi(i as i32 - 4))]).collect();
        assert_eq!(
            check_equations(&planted::recombine(&planted.problem, &rows), &mut Random::new(seed)),
            4
        );
    }
}

#[test]
fn tied_entries_give_way_to_the_dual_form() {
    for (seed, sense) in [(1, Sense::Minimize), (2, Sense::Maximize)] {
        let (n, mut random, mut builder) = (7, Random::new(seed), ProblemBuilder::new(sense));
        let (x, slack) = (builder.semidefinite(n), builder.nonnegative(1));
        builder.objective((0..n).map(|i| x.entry(i, i / 2, random.normal())));
        builder.constraint([x.element(0, 2.0)], 3.0);
        builder.constraint([x.element(1, 1.0), x.element(2, 1.0), slack.element(0, 2.0)], 5.0);
        for (i, j) in (1..n).flat_map(|i| (1..=i).map(move |j| (i, j))) {
            builder.constraint(
                [x.entry(i, j, 1.0), x.entry(i - 1, j - 1, -0.5 - random.uniform())],
                random.normal(),
            );
        }
        assert_eq!(check_equations(&builder.build().unwrap(), &mut random), n - 1);
    }
}

#[test]
fn the_equilibrated_problem_does_not_depend_on_the_units() {
    let equilibrated = |decades: f64| {
        let (mut data, mut units, mut builder) =
            (Random::new(1), Random::new(2), Problem::minimize());
        let mut unit = || 10.0_f64.powf(decades * units.normal());
        let (x, columns) = (builder.nonnegative(8), [(); 8].map(|()| unit()));
        let mut row = |size: f64| {
            (0..8)
                .map(|j| x.element(j, size * columns[j] * (1.0 + data.uniform())))
                .collect::<Vec<_>>()
        };
        builder.objective(row(unit()));
        for size in [(); 4].map(|()| unit()) {
            builder.constraint(row(size), size);
        }
        let problem = builder.build().unwrap();
        let presolved = presolve(&problem).unwrap();
        presolved
            .problem()
            .constraints()
            .triplets()
            .map(|triplet| triplet.entry.value)
            .collect::<Vec<_>>()
    };
    // Each of the two scalings is rounded to powers of two.
    assert!(
        equilibrated(0.0)
            .iter()
            .zip(equilibrated(4.0))
            .all(|(plain, other)| (plain / other).log2().abs() <= 2.0)
    );
}

#[test]
fn a_small_matrix_in_many_constraints_gets_copies_of_its_entries() {
    let (count, mut random, mut builder) = (320, Random::new(4), Problem::minimize());
    let shared = builder.semidefinite(3);
    builder.objective((0..3).map(|i| shared.element(i, 1.0)));
    for _ in 0..count {
        let own = builder.semidefinite(3);
        builder.objective(
            [(1, 0), (1, 1), (2, 0), (2, 1)].map(|(i, j)| own.entry(i, j, 1.0 + random.uniform())),
        );
        let links = [(0, 0), (1, 0), (2, 0), (2, 1)]
            .map(|(i, j)| shared.entry(i, j, 0.1 * random.normal()));
        builder
            .constraint(links.into_iter().chain([own.element(0, 1.0), own.element(2, 1.0)]), 1.0);
    }
    let problem = builder.build().unwrap();
    let presolved = presolve(&problem).unwrap();
    let reduced = presolved.problem();
    assert_eq!((reduced.rhs().len(), reduced.constraints().block(0).iter().len()), (count + 4, 4));

    // A point that is feasible on both sides stays so on the way there, and comes back unchanged.
    let point = on_the_equations(&problem, &mut random);
    let there = presolved.postsolve.reduce(point.clone()).unwrap();
    let errors = Accuracy::measure(reduced, &there, Par::Seq).unwrap().dimacs;
    assert!(errors[0].max(errors[2]) < 1e-8, "{errors:?}");
    assert_eq!(presolved.restore(there).unwrap(), point);
}

#[test]
fn dense_matrices_in_wild_units_are_equilibrated() {
    let (n, mut random, mut builder) = (60, Random::new(3), Problem::minimize());
    let (x, units) = (builder.semidefinite(n), random.normals(n));
    let mut dense = || {
        let positions = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let size = |i: usize, j: usize| 100.0_f64.powf(units[i] + units[j]);
        let sign = |i: usize, j: usize| if (i * j).is_multiple_of(3) { -1.0 } else { 1.0 };
        positions
            .map(|(i, j)| x.entry(i, j, sign(i, j) * size(i, j) * (1.0 + random.uniform())))
            .collect::<Vec<_>>()
    };
    builder.objective(dense());
    (0..3).for_each(|_| _ = builder.constraint(dense(), 1.0));
    let problem = builder.build().unwrap();
    let presolved = presolve(&problem).unwrap();
    let sizes = || presolved.problem().constraints().triplets().map(|own| own.entry.value.abs());
    let spread = sizes().fold(0.0, f64::max) / sizes().fold(f64::INFINITY, f64::min);
    assert!(sizes().count() == 3 * n * (n + 1) / 2 && spread < 64.0, "{spread}");
}
