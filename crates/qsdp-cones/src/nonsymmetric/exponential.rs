//! The exponential cone `y exp(x/y) ≤ z`, with the barrier `−log(y log(z/y) − x) − log y − log z`.

use super::family::{Family, NEWTON_STEPS, SETTLED};
use super::jet::{Face, Jet};
use super::triple::{Triple, dot, last_where, times};
use crate::sides::{Kind, Sides};

/// Beyond this `x/y`, the rays of the boundary are the same in double precision.
const STEEPEST: f64 = 1e100;

#[derive(Clone, Copy)]
pub(crate) struct Exponential;

impl Family for Exponential {
    fn gap(self, [x, y, z]: Triple) -> f64 {
        if y > 0.0 && z > 0.0 { y * (z / y).ln() - x } else { -1.0 }
    }

    fn slope(self, [_, y, z]: Triple) -> Triple {
        [-1.0, (z / y).ln() - 1.0, y / z]
    }

    fn sides(self, of_dual: bool) -> Sides {
        Sides { entries: [2, if of_dual { 0 } else { 1 }], share: 0.0, kind: Kind::Logarithmic }
    }

    fn barrier(self, p: Triple) -> f64 {
        -self.gap(p).ln() - p[1].ln() - p[2].ln()
    }

    fn jet(self, [x, y, z]: Triple) -> Jet {
        let log = (z / y).ln();
        Jet {
            faces: [Face::new(y * log - x, [-1.0, log - 1.0, y / z]), Face::default()],
            kappa: y,
            kappa_gradient: [0.0, 1.0, 0.0],
            h: [0.0, y.recip(), -z.recip()],
            weights: [0.0, 1.0, 1.0],
        }
    }

    fn to_primal(self, [u, v, w]: Triple) -> Triple {
        [u - v, -u, w]
    }

    fn to_dual(self, [x, y, z]: Triple) -> Triple {
        [-y, -x - y, z]
    }

    /// The gap is `−1/u`, and its ratio `q` to `y` solves `q + log(1 + q) = 1 − v/u + log(−w/u)`.
    fn shadow(self, [u, v, w]: Triple) -> Triple {
        let (gap, log) = (-u.recip(), (-w / u).ln());
        let level = 1.0 + v * gap + log;
        // Newton's method rises to the root of a concave function.
        let mut q = (0.5 * level).max(level - level.ln_1p());
        for _ in 0..NEWTON_STEPS {
            let change = (level - q - q.ln_1p()) * (1.0 + q) / (2.0 + q);
            q += change;
            if change <= SETTLED * q {
                break;
            }
        }
        let y = gap / q;
        [y * (level - q - log) - gap, y, (1.0 + q) / (q * w)]
    }

    fn identity(self, is_mapped: bool) -> Triple {
        match is_mapped {
            true => [-1.051_383_943_750_229, 0.556_409_618_604_338_5, 1.258_967_886_464_460_2],
            false => [-0.827_838_399_065_678_6, 0.805_102_001_584_795_4, 1.290_927_709_856_958],
        }
    }

    /// Onto the ray `(ρ, 1, exp ρ)` whose plane with its normal holds the point. H. A. Friberg, "Projection onto
    /// the exponential cone: a univariate root-finding problem".
    fn project(self, p @ [x, y, z]: Triple) -> Triple {
        if x <= 0.0 && y <= 0.0 {
            return [x, 0.0, z.max(0.0)];
        }
        // Between these, the ray and its normal both have positive weights.
        let low = if x > 0.0 { (1.0 - y / x).clamp(-STEEPEST, STEEPEST) } else { -STEEPEST };
        let high = if y > 0.0 { (x / y).clamp(-STEEPEST, STEEPEST) } else { STEEPEST };
        let rho = last_where(low, high, |rho| {
            let (ray, normal, decay) = ((rho - 1.0) * x + y, x - rho * y, (-rho.abs()).exp());
            let height = (rho * (rho - 1.0) + 1.0) * z * decay;
            match rho > 0.0 {
                true => ray - normal * decay * decay < height,
                false => ray * decay * decay - normal < height,
            }
        });
        let decay = (-rho.abs()).exp();
        let ray = if rho > 0.0 { [rho * decay, decay, 1.0] } else { [rho, 1.0, decay] };
        times(dot(p, ray).max(0.0) / dot(ray, ray), ray)
    }
}
