//! Models in the units and with the flaws that people give them, against closed forms.

use qsdp_ipm::{
    Cone, InequalityForm, InequalitySolution, Observer, Settings, conflict, solve_observed,
};
use qsdp_model::{Exponent, Problem, Solution, Status};
use qsdp_testgen::Random;

#[derive(Default)]
struct Warnings(Vec<String>);

impl Observer for Warnings {
    fn warn(&mut self, message: &str) {
        self.0.push(message.into());
    }
}

/// A constant, and variables with their coefficients.
type Affine = (f64, Vec<(usize, f64)>);

fn constant(value: f64) -> Affine {
    (value, vec![])
}

fn variable(j: usize) -> Affine {
    (0.0, vec![(j, 1.0)])
}

/// `a + factor · b`.
fn plus(a: &Affine, factor: f64, b: &Affine) -> Affine {
    let scaled = b.1.iter().map(|&(j, value)| (j, factor * value));
    (a.0 + factor * b.0, a.1.iter().copied().chain(scaled).collect())
}

#[derive(Clone, Default)]
struct Model {
    p: Vec<(usize, usize, f64)>,
    q: Vec<f64>,
    a: Vec<(usize, usize, f64)>,
    b: Vec<f64>,
    cones: Vec<Cone>,
}

impl Model {
    fn minimize(q: &[f64]) -> Self {
        Self { q: q.to_vec(), ..Self::default() }
    }

    fn require(&mut self, cone: Cone, rows: impl IntoIterator<Item = Affine>) {
        for (constant, terms) in rows {
            self.a.extend(terms.into_iter().map(|(j, value)| (self.b.len(), j, -value)));
            self.b.push(constant);
        }
        self.cones.push(cone);
    }

    fn at_least(&mut self, larger: Affine, smaller: Affine) {
        self.require(Cone::Nonnegative(1), [plus(&larger, -1.0, &smaller)]);
    }

    /// `x² ≤ u v`, as a modelling language writes it.
    fn hyperbolic(&mut self, x: Affine, u: Affine, v: Affine) {
        self.require(
            Cone::SecondOrder(3),
            [plus(&u, 1.0, &v), plus(&u, -1.0, &v), plus(&x, 1.0, &x)],
        );
    }

    fn form(&self) -> InequalityForm<'_> {
        InequalityForm::new(&self.q, &self.a, &self.b, &self.cones).quadratic(&self.p)
    }

    fn solve_with(&self, settings: &Settings) -> (InequalitySolution, Vec<String>) {
        let mut warnings = Warnings::default();
        (self.form().solve_observed(settings, &mut warnings).unwrap(), warnings.0)
    }

    fn solve(&self) -> (InequalitySolution, Vec<String>) {
        self.solve_with(&Settings::default())
    }

    /// To five digits of its own size. Returns the warnings.
    #[track_caller]
    fn assert_optimum(&self, expected: f64) -> Vec<String> {
        let (solution, warnings) = self.solve();
        let (status, value) = (solution.status(), solution.objective());
        assert!(
            status == Status::Optimal && (value / expected - 1.0).abs() < 1e-5,
            "{status} {value:e} for {expected:e}"
        );
        warnings
    }
}

fn solved(problem: &Problem) -> (Solution, Vec<String>) {
    let mut warnings = Warnings::default();
    (solve_observed(problem, &Settings::default(), &mut warnings).unwrap(), warnings.0)
}

fn random_row(random: &mut Random, n: usize, size: f64) -> Vec<(usize, f64)> {
    (0..n).map(|j| (j, size * random.normal())).collect()
}

/// `min qᵀx` in the unit ball, whose optimum is `−‖q‖`.
fn ball(random: &mut Random, n: usize) -> (Model, f64) {
    let mut model = Model::minimize(&random.normals(n));
    model
        .require(Cone::SecondOrder(n + 1), [constant(1.0)].into_iter().chain((0..n).map(variable)));
    let optimum = -qsdp_matrix::vector::norm(&model.q);
    (model, optimum)
}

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

/// `X₀₀ = 0` and `Xᵢᵢ = 2 factor Xᵢ₋₁,ₙ` make all but the last line zero, one after another.
fn staircase(n: usize, factor: f64) -> (qsdp_model::ProblemBuilder, qsdp_model::BlockId) {
    let mut builder = Problem::minimize();
    let x = builder.semidefinite(n + 1);
    builder.constraint([x.element(0, 1.0)], 0.0);
    for i in 1..n {
        builder.constraint([x.element(i, 1.0), x.entry(i - 1, n, -factor)], 0.0);
    }
    builder.constraint([x.element(n, 1.0)], 1.0);
    (builder, x)
}

#[test]
fn zeros_are_followed_to_any_depth() {
    for (n, factor) in [(8, 1.0), (20, 0.01), (60, 50.0)] {
        let (mut builder, x) = staircase(n, factor);
        builder.constraint([x.entry(n - 1, n, 1.0)], factor);
        assert_eq!(solved(&builder.build().unwrap()).0.status(), Status::PrimalInfeasible);

        let (mut builder, x) = staircase(n, factor);
        builder.objective([x.entry(n - 1, n, -1.0), x.element(n, 3.0)]);
        let (solution, warnings) = solved(&builder.build().unwrap());
        crate::assert_near(solution.objective(), 3.0);
        assert!(
            solution.status() == Status::Optimal
                && solution.summary().certified_on_face
                && warnings.len() == 1
        );
    }
}

#[test]
fn a_zero_on_the_diagonal_of_a_matrix_inequality_counts() {
    let off = |entry: Affine| plus(&constant(0.0), std::f64::consts::SQRT_2, &entry);
    for size in [1e-3, 1.0, 1e5] {
        let mut corner = Model::minimize(&[0.0]);
        corner.require(Cone::Semidefinite(2), [variable(0), off(constant(size)), constant(0.0)]);
        assert_eq!(corner.solve().0.status(), Status::PrimalInfeasible);

        // The dual's optimum is `−size`.
        let mut gap = Model::minimize(&[1.0, 0.0]);
        let rows = [
            constant(0.0),
            off(variable(0)),
            constant(0.0),
            variable(1),
            constant(0.0),
            (size, vec![(0, 1.0)]),
        ];
        gap.require(Cone::Semidefinite(3), rows);
        let solution = gap.solve().0;
        assert!(solution.status() == Status::Optimal && solution.objective().abs() < 1e-6 * size);
    }
}

#[test]
fn a_plant_that_is_barely_unstable_has_no_lyapunov_function() {
    for (seed, n, growth) in [(0, 3, 1e-3), (1, 5, 1e-4), (2, 7, 1e-5)] {
        // A = U T Uᵀ for a triangular T, whose first eigenvalue is the growth.
        let mut random = Random::new(seed);
        let (u, mut t) = (random.orthogonal(n), random.normals(n * n));
        for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
            t[i + j * n] = if i > j {
                0.0
            } else if i == 0 {
                growth
            } else {
                -1.0 - random.uniform()
            };
        }
        let a = |i: usize, j: usize| {
            (0..n * n).map(|at| u[i + at % n * n] * t[at] * u[j + at / n * n]).sum::<f64>()
        };
        let lower: Vec<(usize, usize)> = (0..n).flat_map(|j| (j..n).map(move |i| (i, j))).collect();
        let p =
            |i: usize, j: usize| lower.iter().position(|&own| own == (i.max(j), i.min(j))).unwrap();
        let weight = |i: usize, j: usize| if i == j { 1.0 } else { std::f64::consts::SQRT_2 };
        let mut model = Model::minimize(&vec![0.0; lower.len()]);
        model.require(
            Cone::Semidefinite(n),
            lower.iter().map(|&(i, j)| (-f64::from(i == j), vec![(p(i, j), weight(i, j))])),
        );
        let decay = |&(i, j): &(usize, usize)| {
            let terms = (0..n).flat_map(|k| [(p(k, j), a(k, i)), (p(i, k), a(k, j))]);
            plus(&constant(0.0), -weight(i, j), &(0.0, terms.collect()))
        };
        model.require(Cone::Semidefinite(n), lower.iter().map(decay));
        assert_eq!(model.solve().0.status(), Status::PrimalInfeasible, "{n} {growth}");
    }
}

#[test]
fn an_optimum_that_residuals_do_not_pin_down_gets_a_warning() {
    for (seed, n) in [(0, 4), (1, 5), (2, 6)] {
        // A staircase in a turned basis, where no index set shows it. Its optimum is zero.
        let (u, mut builder) = (Random::new(seed).orthogonal(n + 1), Problem::minimize());
        let x = builder.semidefinite(n + 1);
        let turned = |k: usize, l: usize, value: f64| -> Vec<_> {
            let entry = |i: usize, j: usize| {
                u[i + k * (n + 1)] * u[j + l * (n + 1)] + u[j + k * (n + 1)] * u[i + l * (n + 1)]
            };
            (0..=n)
                .flat_map(|j| (j..=n).map(move |i| (i, j)))
                .map(|(i, j)| x.entry(i, j, 0.5 * value * entry(i, j)))
                .collect()
        };
        builder.objective(turned(n - 1, n, -1.0));
        builder.constraint([turned(0, 0, 1.0), turned(n, n, 1.0)].concat(), 1.0);
        builder.constraint(turned(n, n, 1.0), 1.0);
        (1..n).for_each(|i| {
            _ = builder.constraint([turned(i, i, 1.0), turned(i - 1, n, -1.0)].concat(), 0.0)
        });
        let (solution, warnings) = solved(&builder.build().unwrap());
        let is_confident = matches!(solution.status(), Status::Optimal | Status::ReducedAccuracy)
            && warnings.is_empty();
        assert!(
            !is_confident && solution.summary().objective_uncertainty > 1e-5,
            "{:?}",
            solution.summary()
        );

        let planted = qsdp_testgen::planted::linear(
            &[(qsdp_model::BlockKind::Semidefinite, 3 * n)],
            4 * n,
            0.5,
            seed,
        );
        let (solution, warnings) = solved(&planted.problem);
        let uncertainty = solution.summary().objective_uncertainty;
        assert!(warnings.is_empty() && uncertainty < 1e-5 * (1.0 + planted.objective.abs()));
        assert!((solution.objective() - planted.objective).abs() <= 2.0 * uncertainty);
    }
}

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
