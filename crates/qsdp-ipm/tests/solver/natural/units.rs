//! Rows of rounding error, and models in extreme units or far from the origin.

use super::*;

#[test]
fn rows_of_rounding_error_are_left_out_unless_they_are_wanted() {
    for (seed, n) in [2, 5, 20].into_iter().enumerate() {
        let mut random = Random::new(seed as u64);
        for cone in [Cone::Zero(3 * n), Cone::Nonnegative(3 * n)] {
            let (mut model, optimum) = ball(&mut random, n);
            model.require(
                cone,
                (0..3 * n).map(|_| (1e-18 * random.normal(), random_row(&mut random, n, 1e-17))),
            );
            let warnings = model.assert_optimum(optimum);
            assert!(matches!(&warnings[..], [only] if only.contains("rounding")), "{warnings:?}");
        }
        let (mut model, _) = ball(&mut random, n);
        model.require(Cone::Zero(n), (0..n).map(|_| (0.0, random_row(&mut random, n, 1e-17))));
        let (kept, warnings) = model.solve_with(&Settings::default().keep_tiny_rows(true));
        assert!(kept.objective().abs() < 1e-6 && warnings.is_empty());
    }
}

#[test]
fn a_row_of_rounding_error_is_left_out_of_the_standard_form() {
    for (seed, n) in [(0, 3), (1, 8)] {
        let (mut random, mut builder) = (Random::new(seed), Problem::minimize());
        let x = builder.semidefinite(n);
        builder.objective((0..n).map(|i| x.element(i, 1.0 + i as f64)));
        builder.constraint((0..n).map(|i| x.element(i, 1.0)), 1.0);
        builder.constraint((0..n).map(|i| x.element(i, 1e-17 * (1.0 + random.uniform()))), 0.0);
        let (solution, warnings) = solved(&builder.build().unwrap());
        crate::assert_near(solution.objective(), 1.0);
        assert!(solution.status() == Status::Optimal && warnings.len() == 1);
    }
}

#[test]
fn small_units_stay_constraints() {
    for (total_unit, unit) in [(1.0, 1e-11), (1e-19, 1e-19), (1e-30, 1e-28)] {
        let mut model = Model::minimize(&[1.0, 0.0, 0.0]);
        (0..3).for_each(|j| model.at_least(variable(j), constant(0.0)));
        let total = (-6.0 * total_unit, (0..3).map(|j| (j, total_unit)).collect());
        let ties =
            [(0.0, vec![(0, 2.0 * unit), (1, -unit)]), (0.0, vec![(0, 3.0 * unit), (2, -unit)])];
        model.require(Cone::Zero(3), ties.into_iter().chain([total]));
        assert_eq!(model.assert_optimum(1.0), [""; 0]);
    }
}

const SIZES: [f64; 6] = [1e-4, 3.0, 7e2, 1e5, 4e7, 2e9];

#[test]
fn squares_cubes_and_reciprocals_are_solved_in_any_units() {
    let mut random = Random::new(0);
    for size in SIZES {
        for n in [1, 6] {
            // The variables are x, and then a square and a cube for each.
            let weights: Vec<f64> = (0..n).map(|_| 1.0 + random.uniform()).collect();
            let mut cubes = Model::minimize(
                &[vec![0.0; 2 * n], weights.iter().map(|w| w / size.powi(3)).collect()].concat(),
            );
            let mut delays = Model::minimize(
                &[vec![0.0; n], weights.iter().map(|w| w * size).collect()].concat(),
            );
            for j in 0..n {
                cubes.hyperbolic(variable(j), variable(n + j), constant(1.0));
                cubes.hyperbolic(variable(n + j), variable(2 * n + j), variable(j));
                cubes.at_least(variable(j), constant(size));
                cubes.at_least(constant(3.0 * size), variable(j));
                delays.hyperbolic(constant(1.0), variable(j), variable(n + j));
            }
            delays.at_least(constant(size), (0.0, (0..n).map(|j| (j, 1.0)).collect()));
            cubes.assert_optimum(weights.iter().sum());
            delays.assert_optimum(weights.iter().map(|w| w.sqrt()).sum::<f64>().powi(2));
        }
        let mut largest = Model::minimize(&[-1.0, 0.0]);
        largest.hyperbolic(variable(0), variable(1), constant(1.0));
        largest.at_least(constant(size * size), variable(1));
        largest.assert_optimum(-size);
    }
}

#[test]
fn power_and_exponential_cones_are_balanced_too() {
    for size in SIZES {
        let mut power = Model::minimize(&[0.0, size.powf(-2.5)]);
        power.require(
            Cone::Power(Exponent::new(0.4).unwrap()),
            [variable(1), constant(1.0), variable(0)],
        );
        power.at_least(variable(0), constant(size));
        power.assert_optimum(1.0);
    }
    // No datum shows how large these are.
    for rate in [10.0, 25.0, 45.0] {
        let mut growth = Model::minimize(&[0.0, 1.0]);
        growth.require(Cone::Exponential, [variable(0), constant(1.0), variable(1)]);
        growth.at_least(variable(0), constant(rate));
        growth.assert_optimum(f64::exp(rate));
    }
}

#[test]
fn a_large_solution_is_no_ray() {
    for (n, rate) in [(20, 4.0), (45, 2.0), (70, 1.6)] {
        let mut chain = Model::minimize(&[vec![0.0; n], vec![1.0]].concat());
        chain.at_least(variable(0), constant(1.0));
        (0..n).for_each(|j| chain.at_least(variable(j + 1), (0.0, vec![(j, rate)])));
        chain.assert_optimum(f64::powi(rate, n as i32));
    }
    for (seed, flatness) in [(0, 1e-8), (1, 1e-9), (2, 1e-10)] {
        let (n, axes) = (4, Random::new(seed).orthogonal(4));
        let mut bowl = Model::minimize(&axes[..n]);
        // P = I − (1 − flatness) v vᵀ, for the first axis v.
        let entry = |i: usize, j: usize| f64::from(i == j) - (1.0 - flatness) * (axes[i] * axes[j]);
        bowl.p = (0..n * n).map(|at| (at % n, at / n, entry(at % n, at / n))).collect();
        bowl.assert_optimum(-0.5 / flatness);
    }
}

#[test]
fn a_root_without_a_bound_is_unbounded_unless_it_has_a_price() {
    let mut root = Model::minimize(&[-1.0, 0.0]);
    root.hyperbolic(variable(0), variable(1), constant(1.0));
    assert_eq!(root.solve().0.status(), Status::DualInfeasible);
    for price in [1e-3, 1e-7, 1e-12] {
        root.q[1] = price;
        root.assert_optimum(-0.25 / price);
    }
}

#[test]
fn a_large_number_elsewhere_excuses_no_contradiction() {
    for large in [1e4, 1e8, 1e12] {
        for (slope, expected) in [
            (1.0, Status::PrimalInfeasible),
            (1.5, Status::PrimalInfeasible),
            (3.0, Status::Optimal),
        ] {
            let mut builder = Problem::minimize();
            let x = builder.nonnegative(4);
            builder.objective((0..4).map(|j| x.element(j, 1.0 + j as f64)));
            builder.constraint([x.element(0, 1.0), x.element(1, 1.0)], 1.0);
            builder.constraint([x.element(0, 1.0), x.element(1, slope)], 2.0);
            builder.constraint([x.element(2, 1.0), x.element(3, 1.0)], large);
            let solution = solved(&builder.build().unwrap()).0;
            assert_eq!(solution.status(), expected, "{large} {slope}");
            assert!(expected != Status::Optimal || (solution.point().x[1] - 0.5).abs() < 1e-5);
        }
    }
}

#[test]
fn an_idle_limit_costs_a_tiny_optimum_no_digits() {
    for (seed, demand) in [(0, 1e-6), (1, 1e-9), (2, 1e-12)] {
        let (n, mut random) = (5, Random::new(seed));
        let gains: Vec<f64> = (0..n).map(|_| 1.0 + random.uniform()).collect();
        let mut model = Model::minimize(&vec![1.0; n]);
        (0..n).for_each(|j| model.at_least(variable(j), constant(0.0)));
        model.at_least((0.0, gains.iter().copied().enumerate().collect()), constant(demand));
        model.at_least(constant(25.0), (0.0, (0..n).map(|j| (j, 1.0)).collect()));
        model.assert_optimum(demand / qsdp_matrix::vector::max_norm(&gains));
    }
}

#[test]
fn a_far_origin_changes_no_digits() {
    for (seed, far) in [(0, 1e5), (1, 1e7), (2, 1e9)] {
        let (n, mut random) = (3 + seed as usize, Random::new(seed));
        let (mut model, optimum) = ball(&mut random, n);
        let origin: Vec<f64> = (0..n).map(|j| far * (1 + j) as f64).collect();
        model.a.iter().for_each(|&(i, j, value)| model.b[i] += value * origin[j]);
        let (solution, _) = model.solve();
        let value: f64 = (0..n).map(|j| model.q[j] * (solution.x()[j] - origin[j])).sum();
        assert!(
            solution.status() == Status::Optimal && (value - optimum).abs() < 1e-4,
            "{value} {optimum}"
        );
    }
}

#[test]
fn a_polynomial_in_calendar_years_fits_as_one_in_centred_years_does() {
    for (degree, count) in [(2, 12), (3, 20), (4, 35)] {
        let values = Random::new(degree as u64).normals(count);
        let [calendar, centred] = [2000.0, -0.5 * count as f64].map(|first| {
            let mut model = Model::minimize(&vec![0.0; degree + 1 + count]);
            for (k, &value) in values.iter().enumerate() {
                let powers = (0..=degree).map(|j| (j, (first + k as f64).powi(j as i32)));
                model.require(
                    Cone::Zero(1),
                    [(-value, powers.chain([(degree + 1 + k, 1.0)]).collect())],
                );
                model.p.push((degree + 1 + k, degree + 1 + k, 1.0));
            }
            model
        });
        calendar.assert_optimum(centred.solve().0.objective());
    }
}
