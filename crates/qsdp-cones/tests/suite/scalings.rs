//! Barriers, and the scalings that come from them.

use crate::{Case, assert_close, cases, moved};
use qsdp_cones::BlockKind::{General, Hermitian};
use qsdp_cones::{Band, Cone, Extent, Pair, Par, Request, Scaled, Scaling, Setup, Side};
use qsdp_matrix::{BlockRows, vector};

const NEWTON_STEPS: usize = 40;

const SCALINGS: [Scaling; 3] = [Scaling::Hkm, Scaling::DualHkm, Scaling::Nt];

/// The cases that have a barrier, with each scaling that they have.
fn scaled_cases() -> impl Iterator<Item = (Case, Scaling)> {
    let with_barrier = |scaling| {
        let has_it = move |case: &Case| scaling == Scaling::Nt || !case.cone.is_narrow();
        let cases = cases().filter(|case| case.cone.degree(case.order) > 0.0).filter(has_it);
        cases.map(move |case| (case, scaling))
    };
    SCALINGS.into_iter().flat_map(with_barrier)
}

/// Whether the scaling is that of Nesterov and Todd, or has both their secant equations.
fn has_both_secants((case, scaling): &(Case, Scaling)) -> bool {
    *scaling == Scaling::Nt && case.kind != Hermitian && !case.cone.is_narrow()
}

impl Case {
    fn scaled_at(&self, scaling: Scaling, x: &[f64], z: &[f64]) -> Box<dyn Scaled> {
        let setup =
            Setup { order: self.order, scaling, rows: &BlockRows::default(), slack_pattern: None };
        let (mut scaled, point) = (self.cone.scaled(setup), Pair { primal: x, dual: z });
        let inside = scaled.is_interior(point, point, Pair::both(Some(0.0)), Par::Seq);
        assert!(inside.primal && inside.dual || self.cone.is_narrow());
        scaled.update_scaling(point, 1.0, Par::Seq).unwrap();
        scaled
    }

    /// Minus the gradient of the barrier at `z`: the `X` that is central with it.
    fn partner(&self, scaling: Scaling, z: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; z.len()];
        self.cone.add_identity(&mut x, 1.0);
        // One Newton step gives it, unless only `X` has a barrier.
        for _ in 0..if matches!(self.kind, General(_)) { NEWTON_STEPS } else { 1 } {
            let mut scaled = self.scaled_at(scaling, &x, z);
            scaled.set_target(1.0, None, Par::Seq);
            let dx = direction(scaled.as_mut(), &x, None, true);
            x = if matches!(self.kind, General(_)) {
                self.damped(&x, &dx, z)
            } else {
                moved(&x, 1.0, &dx)
            };
        }
        x
    }

    /// The first of the halved steps that lowers `⟨x, z⟩ + F(x)`, at the best multiple of it.
    fn damped(&self, x: &[f64], dx: &[f64], z: &[f64]) -> Vec<f64> {
        let merit = |x: &[f64]| vector::dot(x, z) + Cone::of(self.kind.dual()).barrier(x, Par::Seq);
        let mut trials = (0..50).map(|halvings| moved(x, 0.5_f64.powi(halvings), dx));
        let mut x = trials.find(|trial| merit(trial) <= merit(x) + 1e-10).unwrap();
        vector::scale(self.cone.degree(self.order) / vector::dot(&x, z), &mut x);
        x
    }
}

fn direction(
    scaled: &mut dyn Scaled,
    x: &[f64],
    dz: Option<&[f64]>,
    with_target: bool,
) -> Vec<f64> {
    let mut dx = vec![0.0; x.len()];
    scaled.primal_direction(
        &mut dx,
        x,
        dz,
        Request { with_target, extent: Extent::Whole },
        Par::Seq,
    );
    dx
}

#[test]
fn the_gradient_is_that_of_finite_differences() {
    for (mut case, scaling) in scaled_cases() {
        let (z, change, h) = (case.interior(Side::Dual), case.element(), 1e-5);
        let barrier = |step| case.cone.barrier(&moved(&z, step, &change), Par::Seq);
        let partner = case.partner(scaling, &z);
        assert_close(
            &[-vector::dot(&partner, &change)],
            &[(barrier(h) - barrier(-h)) / (2.0 * h)],
            1e-6,
        );
        assert_close(&[vector::dot(&partner, &z)], &[case.cone.degree(case.order)], 1e-12);
    }
}

#[test]
fn on_the_central_path_the_scaling_is_the_hessian() {
    for (mut case, scaling) in scaled_cases() {
        let (z, change, h) = (case.interior(Side::Dual), case.element(), 1e-5);
        let [x, ahead, behind] =
            [0.0, h, -h].map(|step| case.partner(scaling, &moved(&z, step, &change)));
        let slope: Vec<f64> = ahead.iter().zip(behind).map(|(a, b)| (a - b) / (2.0 * h)).collect();
        assert_close(
            &direction(case.scaled_at(scaling, &x, &z).as_mut(), &x, Some(&change), false),
            &slope,
            1e-6,
        );
    }
}

#[test]
fn the_hessians_at_two_central_partners_are_inverses() {
    for (mut case, scaling) in scaled_cases().filter(|(case, _)| case.cone.is_symmetric()) {
        let (z, change) = (case.interior(Side::Dual), case.element());
        let x = case.partner(scaling, &z);
        let image = direction(case.scaled_at(scaling, &x, &z).as_mut(), &x, Some(&change), false);
        assert_close(
            &direction(case.scaled_at(scaling, &z, &x).as_mut(), &z, Some(&image), false),
            &change,
            1e-10,
        );
    }
}

#[test]
fn the_scaling_takes_z_to_x_and_its_inverse_back() {
    for (mut case, scaling) in scaled_cases() {
        let (x, z, change) =
            (case.interior(Side::Primal), case.interior(Side::Dual), case.element());
        let mut scaled = case.scaled_at(scaling, &x, &z);
        assert_close(
            &moved(&x, 1.0, &direction(scaled.as_mut(), &x, Some(&z), false)),
            &vec![0.0; x.len()],
            1e-10,
        );
        let (image, mut back) =
            (direction(scaled.as_mut(), &x, Some(&change), false), change.clone());
        if let Some(inverse) = scaled.invertible() {
            inverse.dual_direction(&mut back, Some(&image), false, &mut vec![], Par::Seq);
            assert_close(&back, &change, 1e-10);
        }
    }
}

#[test]
fn the_longest_step_ends_on_the_boundary() {
    for (mut case, scaling) in scaled_cases() {
        let (x, z, limit) = (case.interior(Side::Primal), case.interior(Side::Dual), 1e3);
        let (point, change) = (Pair { primal: &x[..], dual: &z[..] }, case.element());
        let steps = case.scaled_at(scaling, &x, &z).max_steps(
            point,
            Pair::both(&change[..]),
            Pair::both(limit),
            1e-9,
            Par::Seq,
        );
        for (start, step, side) in [(&x, steps.primal, Side::Primal), (&z, steps.dual, Side::Dual)]
        {
            let violation = |share: f64| {
                case.cone.violation(&moved(start, share * step, &change), side, Par::Seq)
            };
            assert!(violation(0.999) == 0.0 && (step >= 0.999 * limit || violation(1.001) > 0.0));
        }
    }
}

#[test]
fn recentering_into_a_band_of_no_width_aims_at_the_central_path() {
    for (mut case, _) in scaled_cases().filter(has_both_secants) {
        let (x, z, mu) = (case.interior(Side::Primal), case.interior(Side::Dual), 500.0);
        let (mut scaled, still) = (case.scaled_at(Scaling::Nt, &x, &z), vec![0.0; x.len()]);
        scaled.set_target(mu, None, Par::Seq);
        let central = direction(scaled.as_mut(), &x, None, true);
        scaled.set_target(0.0, None, Par::Seq);
        scaled.recenter(
            Pair::both(&still[..]),
            Pair::both(1.0),
            Band { low: mu, high: mu },
            Par::Seq,
        );
        assert_close(&moved(&direction(scaled.as_mut(), &x, None, true), 1.0, &x), &central, 1e-9);
    }
}

#[test]
fn the_identity_is_its_own_partner_and_the_unit_of_the_margin() {
    for (mut case, scaling) in scaled_cases() {
        let (mut point, mut identity) = (case.element(), vec![]);
        identity.resize(point.len(), 0.0);
        case.cone.add_identity(&mut identity, 1.0);
        assert_close(&case.partner(scaling, &identity), &identity, 1e-14);
        for side in [Side::Primal, Side::Dual] {
            let margin = case.cone.margin(&point, side, Par::Seq);
            case.cone.add_identity(&mut point, 1.0 - margin);
            // Without a formula, a margin is found by bisection to the three digits that are promised.
            let accuracy = if case.cone.is_narrow() { 1e-3 } else { 1e-12 };
            assert_close(&[case.cone.margin(&point, side, Par::Seq)], &[1.0], accuracy);
        }
    }
}

#[test]
fn on_the_central_path_the_second_order_term_is_half_the_third_derivative() {
    for (mut case, scaling) in scaled_cases() {
        let (z, change, h) = (case.interior(Side::Dual), case.element(), 1e-4);
        let [x, ahead, behind] =
            [0.0, h, -h].map(|step| case.partner(scaling, &moved(&z, step, &change)));
        let bend: Vec<f64> =
            (0..x.len()).map(|i| (ahead[i] - 2.0 * x[i] + behind[i]) / (2.0 * h * h)).collect();
        let mut scaled = case.scaled_at(scaling, &x, &z);
        let tangent = direction(scaled.as_mut(), &x, Some(&change), false);
        scaled.set_target(1.0, Some(Pair { primal: &tangent, dual: &change }), Par::Seq);
        assert_close(&direction(scaled.as_mut(), &x, None, true), &bend, 1e-4);
    }
}

#[test]
fn the_scaling_takes_the_partner_of_x_to_that_of_z() {
    for (mut case, scaling) in scaled_cases().filter(has_both_secants) {
        let (z, shadow) = (case.interior(Side::Dual), case.interior(Side::Dual));
        let x = case.partner(scaling, &shadow);
        let image = direction(case.scaled_at(scaling, &x, &z).as_mut(), &x, Some(&shadow), false);
        assert_close(&moved(&image, -2.0, &image), &case.partner(scaling, &z), 1e-9);
    }
}
