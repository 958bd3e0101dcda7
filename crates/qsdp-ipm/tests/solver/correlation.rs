//! A nearest correlation problem gets its own methods in whichever form it comes.

use crate::assert_near;
use crate::large::with_notes;
use qsdp_ipm::*;
use qsdp_matrix::dense::square;
use qsdp_model::{Problem, Quadratic, Solution, Status};
use qsdp_testgen::Random;
use std::f64::consts::SQRT_2;

const N: usize = 12;

fn lower() -> impl Iterator<Item = (usize, usize)> {
    (0..N).flat_map(|j| (j..N).map(move |i| (i, j)))
}

fn standard(k: &[f64], weights: &[f64]) -> Problem {
    let mut builder = Problem::maximize();
    let x = builder.semidefinite(N);
    builder.quadratic(x, Quadratic::elementwise(square(weights, N)).centered_at(square(k, N)));
    (0..N).rev().for_each(|i| _ = builder.constraint([x.element(i, -2.0)], -2.0));
    builder.build().unwrap()
}

/// Runs `solve` on the problem in `svec(X)`, with the square multiplied out.
fn inequality<T>(k: &[f64], weights: &[f64], solve: impl FnOnce(InequalityForm<'_>) -> T) -> T {
    let (mut p, mut q, mut a, mut constant) = (vec![], vec![], vec![], 0.0);
    for (column, (i, j)) in lower().enumerate() {
        let (weight, center) =
            (weights[i + j * N], k[i + j * N] * if i == j { 1.0 } else { SQRT_2 });
        p.push((column, column, weight));
        q.push(-weight * center);
        constant += 0.5 * weight * center * center;
        a.push((N + column, column, -1.0));
        a.extend((i == j).then_some((i, column, 1.0)));
    }
    let b: Vec<f64> = (0..N + q.len()).map(|row| f64::from(row < N)).collect();
    let cones = [Cone::Zero(N), Cone::Semidefinite(N)];
    solve(InequalityForm::new(&q, &a, &b, &cones).quadratic(&p).constant(constant))
}

#[test]
fn both_forms_are_recognized_and_agree_with_the_interior_point_method() {
    let mut random = Random::new(1);
    let k = random.symmetric(N, Random::normal);
    let uneven: Vec<f64> =
        random.symmetric(N, Random::uniform).iter().map(|u| 0.5 + 4.0 * u).collect();
    for (weights, method) in
        [(vec![3.0; N * N], "Newton method"), (uneven, "semismooth Newton steps")]
    {
        let problem = standard(&k, &weights);
        let expected = crate::optimum(&problem, &Settings::default().method(Method::Interior));
        let (solution, notes) = with_notes(&problem, &Settings::default());
        assert!(
            solution.status() == Status::Optimal
                && notes.contains(method)
                && !notes.contains("handing"),
            "{notes}"
        );
        assert_near(solution.objective(), expected);

        let mut log = String::new();
        let observer = &mut Log::new(|line: &str| log += line);
        let solution = inequality(&k, &weights, |form| {
            form.solve_observed(&Settings::default(), observer).unwrap()
        });
        assert!(
            solution.status() == Status::Optimal
                && log.contains(method)
                && !log.contains("handing"),
            "{log}"
        );
        assert_near(solution.objective(), -expected);
    }
    let alone = with_notes(&standard(&k, &[1.0; N * N]), &Settings::default().algorithms(&[])).1;
    assert!(!alone.contains("semismooth"), "{alone}");
}

#[test]
#[allow(deprecated)]
fn a_released_specialist_is_still_asked_first() {
    fn by_nt(
        problem: &Problem,
        settings: &Settings,
        log: &mut dyn Observer,
    ) -> Option<Result<Solution, SolveError>> {
        log.note("the specialist");
        Some(solve(problem, &settings.clone().method(Method::Nt).tolerance(1e-9)))
    }
    let (k, settings) = (Random::new(2).symmetric(N, Random::normal), Settings::default());
    let specialists: [(Specialist, bool); 2] = [(by_nt, true), (|_, _, _| None, false)];
    for (specialist, takes_it) in specialists {
        let mut log = String::new();
        let observer = &mut Log::new(|line: &str| log += line);
        let statuses = inequality(&k, &[1.0; N * N], |form| {
            let direct = form.solve_with(&settings, &mut Silent, specialist);
            let kept =
                Solver::with_specialist(specialist).solve_inequality(&form, &settings, observer);
            [direct, kept].map(|solution| solution.unwrap().status())
        });
        assert_eq!(statuses, [Status::Optimal; 2]);
        assert_eq!(
            [log.contains("the specialist"), log.contains("semismooth")],
            [takes_it, !takes_it]
        );
    }
    assert_eq!(settings.threads(1).run(1 << 20, 0.0, |par| par.degree()), Ok(1));
}
