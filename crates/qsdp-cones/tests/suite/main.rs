//! The properties that every cone must have. A new cone joins [`cones`].

mod entries;
mod projections;
mod scalings;

use qsdp_cones::BlockKind::*;
use qsdp_cones::{Argument, BlockKind, Cone, Exponent, GeneralCone, Par, Side, Weights};
use qsdp_matrix::{Layout, vector};
use qsdp_testgen::{Random, planted};

fn general_cones() -> Vec<(BlockKind, usize)> {
    let mut cones = vec![(GeneralCone::Power(Weights::new(&[1.0, 2.0, 5.0]).unwrap()), 2)];
    cones.push((GeneralCone::Power(Weights::new(&[1.0]).unwrap()), 0));
    for argument in [Argument::Vector, Argument::Symmetric, Argument::Hermitian] {
        cones.extend([1, 4].map(|n| (GeneralCone::Entropy(argument), n)));
        cones.extend([1, 4].map(|n| (GeneralCone::RelativeEntropy(argument), n)));
        cones.extend([1, 4].map(|n| (GeneralCone::LogDeterminant(argument), n)));
    }
    let both = |(cone, n): (GeneralCone, usize)| {
        [General(cone), DualGeneral(cone)].map(|kind| (kind, cone.entries(n)))
    };
    cones.into_iter().flat_map(both).collect()
}

fn cones() -> impl Iterator<Item = (BlockKind, usize)> {
    let [small, half, large] = [0.1, 0.5, 0.75].map(|alpha| Exponent::new(alpha).unwrap());
    [
        (Nonnegative, 5),
        (Free, 3),
        (SecondOrder, 1),
        (SecondOrder, 3),
        (SecondOrder, 20),
        (Semidefinite, 1),
        (Semidefinite, 6),
        (Hermitian, 1),
        (Hermitian, 25),
        (Exponential, 3),
        (DualExponential, 3),
        (Power(small), 3),
        (Power(half), 3),
        (DualPower(small), 3),
        (DualPower(large), 3),
    ]
    .into_iter()
    .chain(general_cones())
}

struct Case {
    cone: Cone,
    kind: BlockKind,
    order: usize,
    random: Random,
}

fn cases() -> impl Iterator<Item = Case> {
    let case = |seed| {
        cones().map(move |(kind, order)| Case {
            cone: Cone::of(kind),
            kind,
            order,
            random: Random::new(seed),
        })
    };
    (0..10).flat_map(case)
}

/// The cases whose cone has a projection.
fn projected_cases() -> impl Iterator<Item = Case> {
    cases().filter(|case| case.cone.projector(case.order).is_some())
}

impl Case {
    fn element(&mut self) -> Vec<f64> {
        planted::sparse_element(&Layout::new([(self.kind, self.order)]), 1.0, &mut self.random)
    }

    fn interior(&mut self, side: Side) -> Vec<f64> {
        let mut point = self.element();
        self.cone.project(&mut point, side, Par::Seq);
        self.cone.add_identity(&mut point, 0.5);
        point
    }
}

fn moved(point: &[f64], step: f64, change: &[f64]) -> Vec<f64> {
    point.iter().zip(change).map(|(value, change)| value + step * change).collect()
}

#[track_caller]
fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    let error = vector::distance(actual, expected, Par::Seq);
    assert!(error <= tolerance * (1.0 + vector::norm(expected)), "{actual:?} is not {expected:?}");
}
