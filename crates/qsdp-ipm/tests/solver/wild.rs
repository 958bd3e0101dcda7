//! Small problems without any care for scale, rank or feasibility. Every setting must give an error or
//! a status that is true. `WILD_SEEDS=1000000` makes this a long run.

use qsdp_ipm::{LinearSolver, Method, Regularization, Settings, StepRule, solve};
use qsdp_matrix::vector;
use qsdp_model::BlockKind::{self, *};
use qsdp_model::{
    Exponent, Infeasibility, Mat, Par, Point, Problem, ProblemBuilder, Quadratic, Sense, Status,
};
use qsdp_testgen::explicit;
use qsdp_testgen::{Random, wild};

type Shape = fn(&mut Random) -> (BlockKind, usize);

fn common_shape(random: &mut Random) -> (BlockKind, usize) {
    let kinds = [Semidefinite, Semidefinite, Semidefinite, Nonnegative, SecondOrder, Free];
    (kinds[random.index(6)], 1 + random.index(4))
}

fn any_shape(random: &mut Random) -> (BlockKind, usize) {
    let alpha = Exponent::new(0.05 + 0.9 * random.uniform()).unwrap();
    match random.index(4) {
        0 => ([Exponential, DualExponential, Power(alpha), DualPower(alpha)][random.index(4)], 3),
        1 => (Hermitian, (1 + random.index(3)).pow(2)),
        _ => common_shape(random),
    }
}

fn problem(random: &mut Random, shape: Shape) -> Option<Problem> {
    let mut builder = ProblemBuilder::new([Sense::Minimize, Sense::Maximize][random.index(2)]);
    let (range, mut blocks) = (wild::range(random), vec![]);
    for _ in 0..1 + random.index(3) {
        let (kind, order) = shape(random);
        let (id, columns) =
            (builder.block(kind, order), if kind == Semidefinite { order } else { 1 });
        let size = wild::number(random, range).abs();
        let ramp = Mat::from_fn(order, columns, |i, j| (i + j) as f64);
        match random.index(16) {
            0 => {
                builder.quadratic(id, Quadratic::identity().scaled(size).centered_at(ramp.as_ref()))
            }
            1 => builder.quadratic(id, Quadratic::elementwise(ramp.as_ref()).scaled(size)),
            2 => {
                builder.quadratic(id, Quadratic::congruence(Mat::full(order, order, size).as_ref()))
            }
            3 => _ = builder.upper_bound(id, (size * Mat::<f64>::identity(order, order)).as_ref()),
            _ => {}
        }
        blocks.push((id, order, kind == Semidefinite));
    }
    let terms = |random: &mut Random| -> Vec<_> {
        let count = random.index(6);
        let term = |_| {
            let (id, order, is_matrix) = blocks[random.index(blocks.len())];
            let row = random.index(order);
            id.entry(
                row,
                if is_matrix { random.index(order) } else { row },
                wild::number(random, range),
            )
        };
        (0..count).map(term).collect()
    };
    builder.objective(terms(random));
    for _ in 0..random.index(6) {
        builder.constraint(terms(random), wild::number(random, range));
    }
    builder.build().ok()
}

fn settings(random: &mut Random, problem: &Problem) -> Settings {
    // Each is the default half of the time, since most combinations are refused.
    let mut name = |names: &[&'static str]| names[random.index(2) * random.index(names.len())];
    let settings = Settings::default()
        .method(name(Method::NAMES).parse().unwrap())
        .linear_solver(name(LinearSolver::NAMES).parse().unwrap())
        .step_rule(name(StepRule::NAMES).parse().unwrap())
        .tolerance([1e-7, 1e-12][random.index(2)])
        .presolve(random.index(4) > 0);
    match random.index(12) {
        0 => settings.regularization(Regularization::decreasing(1.0, 1.0, 0.1)),
        1 => settings.equilibrate(false),
        2 => {
            let (mut point, range) = (Point::zeros(problem), wild::range(random));
            [&mut point.x, &mut point.y, &mut point.z]
                .into_iter()
                .for_each(|values| values.fill(wild::number(random, range)));
            settings.initial_point(point)
        }
        _ => settings,
    }
}

/// The ray improves an objective by one, and is in its cone but for a share of the size that the data suggest.
fn assert_is_a_ray(problem: &Problem, kind: Infeasibility, ray: &Point) {
    let is_primal = kind == Infeasibility::Primal;
    let mut cost = vec![0.0; ray.x.len()];
    problem.cost().add_adjoint(-1.0, &[1.0], &mut cost);
    let (prices, amounts) = if is_primal { (problem.rhs(), &ray.y) } else { (&cost[..], &ray.x) };
    let terms =
        prices.iter().zip(amounts).map(|(price, amount)| problem.sense().sign() * price * amount);
    let (gain, turnover) = (terms.clone().sum::<f64>(), terms.map(f64::abs).sum::<f64>());
    assert!(!problem.upper_bounds().is_empty() || (gain - 1.0).abs() <= 1e-12 * turnover, "{gain}");

    let rows =
        problem.rhs().iter().zip(problem.constraints().norms()).filter(|(_, norm)| *norm > 0.0);
    let reach = rows.map(|(b, norm)| b.abs() / norm).fold(0.0, f64::max);
    for block in problem.layout().blocks() {
        let (cone, values, size) = match is_primal {
            true => (block.kind().dual(), &ray.z[block.range()], reach),
            false => (block.kind(), &ray.x[block.range()], vector::max_norm(&cost)),
        };
        let outside = explicit::violation(cone, values) - 1e-14 * vector::max_norm(values);
        assert!(outside * size <= Infeasibility::TOLERANCE, "{outside} of {values:?}");
    }
}

/// Checks each status, and returns the share of the problems that have a verdict.
fn decided_share(shape: Shape) -> f64 {
    wild::answered_share(3000, |random| {
        let Some(problem) = problem(random, shape) else { return false };
        let settings = settings(random, &problem);
        let Ok(solution) = solve(&problem, &settings) else { return false };
        if let Some(kind) = solution.status().infeasibility() {
            let error = kind.error(&problem, solution.point(), Par::Seq);
            assert_eq!(error > Infeasibility::TOLERANCE, solution.summary().certified_on_face);
            if !solution.summary().certified_on_face {
                assert_is_a_ray(&problem, kind, solution.point());
            }
        } else if solution.status() == Status::Optimal {
            let accuracy =
                qsdp_model::Accuracy::measure(&problem, solution.point(), Par::Seq).unwrap();
            // On a face, `Z` need not be in the whole cone.
            let mut measured = (0..6).filter(|&k| k != 3 || !solution.summary().certified_on_face);
            let is_within = |k: usize| accuracy.dimacs[k].abs() <= settings.chosen_tolerance();
            assert!(measured.clone().all(is_within), "{accuracy:?}");
            let explicit::Errors { dimacs, sizes, .. } =
                explicit::errors(&problem, solution.point());
            // Plain sums round, and may overflow.
            let is_beyond =
                |k: usize| dimacs[k].abs() > 1.001 * settings.chosen_tolerance() + 1e-14 * sizes[k];
            assert!(!measured.any(is_beyond), "{dimacs:?}");
        }
        solution.status() == Status::Optimal || solution.status().infeasibility().is_some()
    })
}

#[test]
fn every_status_is_true() {
    let share = decided_share(common_shape);
    assert!(share > 0.5, "only {share} of the problems have a verdict");
}

#[test]
fn so_it_is_on_all_cones() {
    // More of the settings refuse these.
    let share = decided_share(any_shape);
    assert!(share > 0.3, "only {share} of the problems have a verdict");
}

#[test]
fn a_face_whose_multiplier_overflows_ends_the_solve() {
    let mut builder = Problem::maximize();
    let x = builder.semidefinite(2);
    builder.objective([x.entry(0, 1, 1e305)]);
    builder.constraint([x.element(0, 1.0)], 0.0);
    builder.constraint([x.element(1, 1.0)], 1.0);
    let outcome = solve(&builder.build().unwrap(), &Settings::default());
    assert!(!outcome.is_ok_and(|solution| solution.status().infeasibility().is_some()));
}
