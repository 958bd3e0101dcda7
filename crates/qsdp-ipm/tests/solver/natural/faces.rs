//! Models that have no interior, or barely one.

use super::*;
use qsdp_ipm::Method;
use qsdp_testgen::graphs;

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

/// The relaxation of the least bisection of a random graph.
fn bisection(n: usize, seed: u64) -> Problem {
    let mut builder = Problem::minimize();
    let x = builder.semidefinite(n);
    let cut = |(i, j)| [x.entry(i, i, 0.25), x.entry(j, j, 0.25), x.entry(i, j, -0.25)];
    builder.objective(graphs::random(n, 5 * n / 2, seed).into_iter().flat_map(cut));
    builder.constraint((0..n).flat_map(|j| (j..n).map(move |i| x.entry(i, j, 1.0))), 0.0);
    for i in 0..n {
        builder.constraint([x.element(i, 1.0)], 1.0);
    }
    builder.build().unwrap()
}

/// `⟨J, X⟩ = 0` leaves no interior, so its multiplier grows without bound and at no cost. That makes all of `y`
/// a ray to eight digits of its size, though the iterate meets the constraints.
#[test]
fn a_multiplier_that_runs_away_proves_nothing() {
    for (n, seed) in [8, 14].into_iter().flat_map(|n| (0..4).map(move |seed| (n, seed))) {
        let problem = bisection(n, seed);
        let optimum = solved(&problem).0.objective();
        for (method, tolerance) in [Method::Interior, Method::GaussNewton]
            .into_iter()
            .flat_map(|method| [(method, 1e-8), (method, 1e-14)])
        {
            let settings = Settings::default().method(method).tolerance(tolerance);
            let solution =
                qsdp_ipm::solve(&problem, &settings.presolve(false).crossover(false)).unwrap();
            let (status, value) = (solution.status(), solution.objective());
            assert!(
                status != Status::PrimalInfeasible && (value / optimum - 1.0).abs() < 1e-4,
                "{n} {seed} {method} {tolerance:e}: {status} {value} for {optimum}"
            );
        }
    }
}
