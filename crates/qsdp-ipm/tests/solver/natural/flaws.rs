//! Constraints that conflict, and quadratic terms as people type them.

use super::*;

#[test]
fn the_constraints_that_conflict_are_named() {
    for (seed, n, length) in [(0, 8, 2), (1, 30, 5), (2, 60, 9)] {
        // Each of the first variables exceeds the one before it, in a circle. The rest is easy.
        let (mut random, mut model) = (Random::new(seed), Model::minimize(&vec![1.0; n]));
        let (mut circle, mut builder) = (vec![], Problem::minimize());
        let (x, slacks) = (builder.free(n), builder.nonnegative(n));
        for (row, k) in random.permutation(n).into_iter().enumerate() {
            let (unit, before) =
                (f64::powf(10.0, 3.0 * random.normal()), if k == 0 { length - 1 } else { k - 1 });
            model.require(Cone::Nonnegative(1), [(-unit, vec![(k, unit), (before, -unit)])]);
            builder.constraint(
                [x.element(k, unit), x.element(before, -unit), slacks.element(k, -1.0)],
                unit,
            );
            circle.extend((k < length).then_some(row));
        }
        let (settings, mut warnings) = (Settings::default(), Warnings::default());
        let rows = model.form().conflict(&settings, &mut warnings).unwrap().unwrap();
        assert_eq!(Vec::from_iter(rows.into_iter().flatten()), circle);
        assert_eq!(
            conflict(&builder.build().unwrap(), &settings, &mut warnings).unwrap(),
            Some(circle)
        );
        assert_eq!(ball(&mut random, n).0.form().conflict(&settings, &mut warnings).unwrap(), None);
    }
}

#[test]
fn one_triangle_of_p_is_taken_only_where_it_is_announced() {
    for (seed, n, unit) in [(0, 2, 1.0), (1, 7, 1e-6), (2, 15, 1e6)] {
        let mut random = Random::new(seed);
        let (mut model, p) = (Model::minimize(&random.normals(n)), random.positive_definite(n));
        model.p = (0..n * n).map(|at| (at % n, at / n, unit * p[at])).collect();
        let upper: Vec<_> = model.p.iter().copied().filter(|&(i, j, _)| i <= j).collect();
        let settings = Settings::default();
        model.assert_optimum(
            model.form().quadratic_triangle(&upper).solve(&settings).unwrap().objective(),
        );
        let refusal = model.form().quadratic(&upper).solve(&settings).unwrap_err().to_string();
        assert!(refusal.contains("quadratic_triangle"), "{refusal}");
        assert!(model.form().quadratic_triangle(&model.p).solve(&settings).is_err());
    }
}

#[test]
fn a_printed_singular_p_is_solved_with_a_warning() {
    for (seed, n, unit) in [(0, 10, 1.0), (1, 25, 0.03), (2, 40, 1e3)] {
        let mut random = Random::new(seed);
        let (mut model, _) = ball(&mut random, n);
        model.q.iter_mut().for_each(|q| *q *= unit);
        let exact = random.with_spectrum(&[vec![1.0; n / 2], vec![0.0; n - n / 2]].concat());
        let with = |round: fn(f64) -> f64| Model {
            p: (0..n * n).map(|at| (at % n, at / n, unit * round(exact[at]))).collect(),
            ..model.clone()
        };
        let optimum = with(|value| value).solve().0.objective();
        let warnings = with(|value| (1e6 * value).round() / 1e6).assert_optimum(optimum);
        assert!(matches!(&warnings[..], [only] if only.contains("indefinite")), "{warnings:?}");
        assert!(
            with(|value| (10.0 * value).round() / 10.0).form().solve(&Settings::default()).is_err()
        );
    }
}

#[test]
fn an_optimum_is_found_although_the_dual_is_infeasible() {
    for price in [1e-3, 1.0, -40.0] {
        let mut model = Model::minimize(&[price, 0.0]);
        model.require(Cone::Semidefinite(2), [constant(0.0), variable(0), variable(1)]);
        let solution = model.solve().0;
        assert!(
            solution.status() == Status::Optimal && solution.objective().abs() < 1e-6,
            "{:?}",
            solution.summary()
        );

        let mut builder = Problem::minimize();
        let x = builder.semidefinite(3);
        builder.objective([x.entry(0, 1, price), x.element(2, 1.0)]);
        builder.constraint([x.element(0, 1.0)], 0.0);
        builder.constraint([x.element(2, 1.0)], 2.0);
        let solution = solved(&builder.build().unwrap()).0;
        assert!(solution.status().infeasibility().is_none(), "{:?}", solution.summary());
        crate::assert_near(solution.objective(), 2.0);
    }
}
