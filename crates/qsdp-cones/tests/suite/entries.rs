//! What a cone tells presolve of its single entries.

use crate::{cases, projected_cases};
use qsdp_cones::BlockKind::Free;
use qsdp_cones::{Par, Side};
use qsdp_matrix::{Layout, svec, vector};

#[test]
fn a_balance_maps_both_cones_onto_themselves_and_keeps_their_product() {
    for (mut case, factor) in cases().zip([1e-4_f64, 0.3, 50.0, 1e5].into_iter().cycle()) {
        let mut points = vec![];
        for (side, factor) in [(Side::Primal, factor), (Side::Dual, factor.recip())] {
            let Some(sides) = case.cone.sides(case.order, side) else { continue };
            let ratio = |point: &[f64]| {
                let mut rotated = point.to_vec();
                sides.rotate(&mut rotated);
                rotated[sides.entries[0]] / rotated[sides.entries[1]]
            };
            let before = case.interior(side);
            let mut after = before.clone();
            sides.balance(&mut after, factor);
            assert!(case.cone.margin(&after, side, Par::Seq) > 0.0, "{:?}", case.kind);
            assert!((ratio(&after) / ratio(&before) / factor - 1.0).abs() < 1e-8);
            points.push([before, after]);
        }
        if let [x, z] = &points[..] {
            let [before, after] = [0, 1].map(|k| vector::dot(&x[k], &z[k]));
            assert!((after / before - 1.0).abs() < 1e-8, "{:?}", case.kind);
        }
    }
}

#[test]
fn without_a_guard_and_what_it_guards_a_point_stays_in_its_cone() {
    for mut case in projected_cases().filter(|case| case.kind != Free) {
        let layout = Layout::new([(case.kind, case.order)]);
        for side in [Side::Primal, Side::Dual] {
            let (guards, sides) =
                (case.cone.guards(case.order, side), case.cone.sides(case.order, side));
            let (mut point, mut packed) = (case.interior(side), vec![0.0; guards.len()]);
            let guard =
                sides.map_or(guards[case.random.index(guards.len())][0], |sides| sides.entries[0]);
            svec::pack(&layout, &mut packed, &point);
            sides.iter().for_each(|sides| sides.rotate(&mut packed));
            for (value, own) in packed.iter_mut().zip(&guards) {
                *value = if own.contains(&guard) { 0.0 } else { *value };
            }
            // The logarithm that is left in an exponential cone must have the right sign.
            if let Some(sides) = sides.filter(|sides| sides.share == 0.0) {
                packed[1 - sides.entries[1]] = 0.0;
            }
            sides.iter().for_each(|sides| sides.rotate(&mut packed));
            svec::unpack(&layout, &mut point, &packed);
            assert!(case.cone.violation(&point, side, Par::Seq) < 1e-12, "{:?}", case.kind);
        }
    }
}

#[test]
fn entries_have_the_signs_and_the_guards_that_their_cone_gives_them() {
    for mut case in cases().filter(|case| case.kind != Free) {
        let layout = Layout::new([(case.kind, case.order)]);
        for side in [Side::Primal, Side::Dual] {
            let (signs, guards) =
                (case.cone.signs(case.order, side), case.cone.guards(case.order, side));
            let (mut point, mut packed) = (case.interior(side), vec![0.0; guards.len()]);
            let sides = case.cone.sides(case.order, side);
            svec::pack(&layout, &mut packed, &point);
            sides.iter().for_each(|sides| sides.rotate(&mut packed));
            assert!(
                packed.iter().zip(&signs.is_nonnegative).all(|(&value, &is)| !is || value > 0.0)
            );
            let pairs =
                guards.iter().enumerate().map(|(entry, own)| (entry, own[0])).chain(signs.needs);
            let pairs = Vec::from_iter(pairs.filter(|(entry, guard)| entry != guard));
            if let Some(&(_, guard)) = pairs.get(case.random.index(pairs.len().max(1))) {
                // What it guards is not zero, so it cannot be less than nothing.
                packed[guard] = -1e-9;
                sides.iter().for_each(|sides| sides.rotate(&mut packed));
                svec::unpack(&layout, &mut point, &packed);
                assert!(case.cone.violation(&point, side, Par::Seq) > 0.0, "{:?}", case.kind);
            }
        }
    }
}
