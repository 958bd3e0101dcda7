//! Projections, their derivatives, and distances from a cone.

use crate::{Case, assert_close, moved, projected_cases};
use qsdp_cones::BlockKind::Semidefinite;
use qsdp_cones::{Cone, Par, Side};
use qsdp_matrix::{Layout, svec, vector};
use qsdp_testgen::Random;

/// The packed values of a random element.
fn packed(case: &mut Case) -> Vec<f64> {
    let layout = Layout::new([(case.kind, case.order)]);
    let mut values = vec![0.0; svec::dimension(&layout)];
    svec::pack(&layout, &mut values, &case.element());
    values
}

#[test]
fn a_point_is_the_sum_of_its_projections_on_the_cone_and_on_the_polar_cone() {
    for (mut case, spread) in (0..64).flat_map(|k| projected_cases().map(move |case| (case, k))) {
        let mut point = case.element();
        // Entries of very different sizes, and zeros.
        let size = |k: usize| [1.0, 1e-3, 1e-9, 0.0][k % 4];
        if point.len() == 3 {
            point = (0..3).map(|i| point[i] * size(spread >> (2 * i))).collect();
        }
        let (mut inside, mut polar) = (point.clone(), moved(&point, -2.0, &point));
        case.cone.project(&mut inside, Side::Primal, Par::Seq);
        case.cone.project(&mut polar, Side::Dual, Par::Seq);
        assert_close(&moved(&inside, -1.0, &polar), &point, 1e-12);
        let defects = [
            case.cone.violation(&inside, Side::Primal, Par::Seq),
            case.cone.violation(&polar, Side::Dual, Par::Seq),
            vector::dot(&inside, &polar),
        ];
        assert_close(&defects, &[0.0; 3], 1e-12);
    }
}

#[test]
fn the_violation_of_a_large_matrix_is_its_negative_eigenvalue() {
    for size in [1e-10, 1e-8, 1e-5, 1e-3, 1.0] {
        let mut spectrum: Vec<f64> = (0..400).map(|i| f64::from(i % 2 * i) / 400.0).collect();
        spectrum[0] = -size;
        let matrix = Random::new(1).with_spectrum(&spectrum);
        let violation = Cone::of(Semidefinite).violation(&matrix, Side::Primal, Par::Seq);
        assert!((violation / size - 1.0).abs() < 0.01, "{violation} is not {size}");
    }
}

#[test]
fn a_projector_has_the_projection_and_its_derivative() {
    for mut case in projected_cases() {
        let (point, mut change) = (packed(&mut case), packed(&mut case));
        let mut projector = case.cone.projector(case.order).unwrap();
        let [ahead, behind, nearest] = [1e-6, -1e-6, 0.0].map(|step| {
            let mut values = moved(&point, step, &change);
            projector.project(&mut values, 0.0, Par::Seq).unwrap();
            values
        });
        let layout = Layout::new([(case.kind, case.order)]);
        let (mut whole, mut found) = (vec![0.0; layout.dimension()], vec![0.0; layout.dimension()]);
        svec::unpack(&layout, &mut whole, &point);
        svec::unpack(&layout, &mut found, &nearest);
        case.cone.project(&mut whole, Side::Primal, Par::Seq);
        assert_close(&found, &whole, 1e-12);
        projector.linearize(1.0, Par::Seq);
        projector.differentiate(&mut change, Par::Seq);
        let slopes: Vec<f64> = ahead.iter().zip(behind).map(|(a, b)| (a - b) / 2e-6).collect();
        assert_close(&change, &slopes, 1e-4);
    }
}

#[test]
fn a_stretched_derivative_is_that_at_the_stretched_point() {
    for mut case in projected_cases().filter(|case| !case.cone.is_symmetric()) {
        let mut projector = case.cone.projector(3).unwrap();
        for factor in [0.2, 3.0].repeat(50) {
            let (point, change) = (packed(&mut case), packed(&mut case));
            let (mut nearest, mut image) = (point.clone(), change.clone());
            projector.project(&mut nearest, 0.0, Par::Seq).unwrap();
            projector.linearize(factor, Par::Seq);
            projector.differentiate(&mut image, Par::Seq);
            let stretched = moved(&nearest, factor, &moved(&point, -1.0, &nearest));
            let [ahead, behind] = [1e-7, -1e-7].map(|step| {
                let mut values = moved(&stretched, step, &change);
                case.cone.project(&mut values, Side::Primal, Par::Seq);
                values
            });
            let slopes: Vec<f64> = ahead.iter().zip(behind).map(|(a, b)| (a - b) / 2e-7).collect();
            assert_close(&image, &slopes, 1e-4);
        }
    }
}

#[test]
fn a_rough_projection_keeps_to_the_error_that_is_allowed() {
    for sign in [1.0, -1.0] {
        let mut case = Case {
            cone: Cone::of(Semidefinite),
            kind: Semidefinite,
            order: 160,
            random: Random::new(1),
        };
        let spectrum: Vec<f64> = (0..160)
            .map(|i| sign * if i < 3 { 2.0 } else { -1.0 - f64::from(i) / 160.0 })
            .collect();
        let mut point = vec![0.0; 80 * 161];
        svec::pack(
            &Layout::new([(Semidefinite, 160)]),
            &mut point,
            &case.random.with_spectrum(&spectrum),
        );
        let mut projectors = [(); 2].map(|()| case.cone.projector(160).unwrap());
        for _ in 0..4 {
            point = moved(&point, 1e-3, &packed(&mut case));
            let (mut rough, mut exact) = (point.clone(), point.clone());
            projectors[0].project(&mut rough, 1e-3, Par::Seq).unwrap();
            projectors[1].project(&mut exact, 0.0, Par::Seq).unwrap();
            assert!(vector::distance(&rough, &exact, Par::Seq) <= 2e-3);
        }
    }
}
