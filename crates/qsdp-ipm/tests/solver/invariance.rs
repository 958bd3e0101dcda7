//! New units for the rows, the variables or the objective, a shift of the variables, and bounds that are far
//! from active change neither the status nor the digits.

use crate::modelling::{Affine, Model, constant, sum, variable};
use qsdp_ipm::{Cone, Settings, solve};
use qsdp_model::BlockKind::{Free, Nonnegative, SecondOrder, Semidefinite};
use qsdp_model::{BlockId, ProblemBuilder, Status, Triplet};
use qsdp_testgen::{Random, planted};

const VARIABLES: usize = 5;

fn unit(random: &mut Random, decades: f64) -> f64 {
    10.0_f64.powf(decades * (2.0 * random.uniform() - 1.0))
}

fn linear(random: &mut Random) -> Affine {
    sum((0..VARIABLES).map(|j| random.normal() * variable(j)))
}

/// A model with the origin inside its cones, that has the `status`. Its optimum is below −1.
fn model(random: &mut Random, status: Status) -> Model {
    let mut model = Model::minimize(linear(random));
    model.zero(linear(random));
    (0..4).for_each(|_| model.nonnegative(constant(1.0) + linear(random)));
    if random.index(2) == 0 {
        let entries: Vec<Affine> = (0..9).map(|_| linear(random)).collect();
        model.semidefinite(3, |i, j| constant(f64::from(i == j)) + entries[i + 3 * j].clone());
    }
    let ball = [constant(2.0)].into_iter().chain((0..VARIABLES).map(variable));
    model.constraints.push((Cone::SecondOrder(VARIABLES + 1), ball.collect()));
    if random.index(2) == 0 {
        model.p = vec![(0, 0, 2.0), (1, 1, 1.0), (0, 1, 0.5), (1, 0, 0.5), (3, 3, 0.1)];
    }
    model.objective.constant = -1.0;
    match status {
        Status::PrimalInfeasible => model.nonnegative(variable(2) + variable(3) - constant(3.0)),
        Status::DualInfeasible => {
            model.nonnegative(variable(VARIABLES) + variable(0));
            model.objective = model.objective - variable(VARIABLES);
        }
        _ => {}
    }
    model
}

/// Replaces each `xⱼ` by `scaleⱼ xⱼ + shiftⱼ`.
fn substitute(model: &mut Model, scales: &[f64], shifts: &[f64]) {
    for &(i, j, value) in &model.p {
        model.objective.constant -= 0.5 * value * shifts[i] * shifts[j];
        model.objective.terms.push((j, value * shifts[i]));
    }
    model.p.iter_mut().for_each(|(i, j, value)| *value *= scales[*i] * scales[*j]);
    for row in model.constraints.iter_mut().flat_map(|(_, rows)| rows).chain([&mut model.objective])
    {
        for (j, value) in &mut row.terms {
            row.constant += *value * shifts[*j];
            *value *= scales[*j];
        }
    }
}

/// Applies change number `kind`, and returns what it multiplies the optimum by.
fn change(model: &mut Model, kind: usize, random: &mut Random) -> f64 {
    let (ones, zeros) = ([1.0; VARIABLES + 1], [0.0; VARIABLES + 1]);
    match kind {
        0 => {
            for (_, rows) in &mut model.constraints {
                let factor = unit(random, 6.0);
                rows.iter_mut().for_each(|row| *row = factor * row.clone());
            }
        }
        1 => substitute(model, &ones.map(|_| unit(random, 6.0)), &zeros),
        2 => substitute(model, &ones, &zeros.map(|_| 100.0 * random.normal())),
        3 => (0..VARIABLES).for_each(|j| {
            model.nonnegative(
                constant(1e10 * unit(random, 6.0)) + random.normal().signum() * variable(j),
            )
        }),
        _ => {
            let factor = unit(random, 10.0);
            model.objective = factor * model.objective.clone();
            model.p.iter_mut().for_each(|entry| entry.2 *= factor);
            return factor;
        }
    }
    1.0
}

#[test]
fn in_the_inequality_form() {
    let statuses =
        [Status::Optimal, Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible];
    for (seed, status) in (0..200).zip(statuses.into_iter().cycle()) {
        let mut random = Random::new(seed);
        let plain = model(&mut random, status);
        let expected = plain.solve();
        assert_eq!(expected.status(), status, "seed {seed}");
        for kind in 0..5 {
            let mut changed = plain.clone();
            let factor = change(&mut changed, kind, &mut random);
            let solution = changed.solve();
            let agrees = status != Status::Optimal
                || (solution.objective() / factor / expected.objective() - 1.0).abs() < 1e-6;
            assert!(
                solution.status() == status && agrees,
                "seed {seed}, change {kind}: {:?}",
                solution.summary()
            );
        }
    }
}

#[test]
fn in_the_standard_form() {
    for seed in 0..200 {
        let mut random = Random::new(seed);
        let blocks = [(Semidefinite, 5), (Nonnegative, 4), (SecondOrder, 3), (Free, 2)];
        let planted =
            planted::linear(&blocks[..1 + random.index(4)], 4 + random.index(6), 0.7, seed);
        let (problem, weight) = (&planted.problem, unit(&mut random, 8.0));
        let mut builder = ProblemBuilder::new(problem.sense());
        let mut scales = vec![];
        for block in problem.layout().blocks() {
            builder.block(block.kind(), block.order());
            let common = unit(&mut random, 1.0);
            let own = |_| if block.kind() == SecondOrder { common } else { unit(&mut random, 1.0) };
            scales.push((0..block.order()).map(own).collect::<Vec<_>>());
        }
        let moved = |Triplet { block, entry, .. }, factor: f64| {
            let ((i, j), scales) = (entry.indices(), &scales[block as usize]);
            [BlockId::new(block as usize).entry(i, j, factor * scales[i] * scales[j] * entry.value)]
        };
        problem.cost().triplets().for_each(|triplet| builder.objective(moved(triplet, weight)));
        let rows: Vec<f64> = problem.rhs().iter().map(|_| unit(&mut random, 3.0)).collect();
        problem
            .rhs()
            .iter()
            .zip(&rows)
            .for_each(|(b, factor)| _ = builder.constraint([], factor * b));
        for triplet in problem.constraints().triplets() {
            builder.extend_constraint(
                triplet.constraint as usize,
                moved(triplet, rows[triplet.constraint as usize]),
            );
        }
        let slack = builder.nonnegative(1);
        builder.constraint(
            [BlockId::new(0).element(0, 1.0), slack.element(0, 1.0)],
            1e10 * unit(&mut random, 2.0),
        );

        let solution = solve(&builder.build().unwrap(), &Settings::default()).unwrap();
        let error = (solution.objective() / weight - planted.objective).abs()
            / (1.0 + planted.objective.abs());
        assert!(
            solution.status() == Status::Optimal && error < 1e-5,
            "seed {seed}: {error} {:?}",
            solution.summary()
        );
    }
}
