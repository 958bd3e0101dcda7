//! The power cone `m = x^α y^β ≥ |z|`, where `β = 1 − α`, with the barrier `−log(m² − z²) − β log x − α log y`.
//!
//! R. Chares, "Cones and interior-point algorithms for structured convex optimization involving powers and
//! exponentials".

use super::family::{Family, NEWTON_STEPS, SETTLED};
use super::jet::{Face, Jet};
use super::triple::{Triple, last_where, times};
use crate::sides::{Kind, Sides};

/// Beyond this `log(m/|z|)`, a point lies in the plane `z = 0` as far as double precision can tell.
const FLATTEST: f64 = 40.0;

#[derive(Clone, Copy)]
pub(crate) struct Power {
    alpha: f64,
    beta: f64,
}

impl Power {
    pub fn new(alpha: f64) -> Self {
        Self { alpha, beta: 1.0 - alpha }
    }

    fn mean(self, x: f64, y: f64) -> f64 {
        match (x / y).is_normal() {
            true => y * (x / y).powf(self.alpha),
            false => x.powf(self.alpha) * y.powf(self.beta),
        }
    }
}

impl Family for Power {
    fn gap(self, [x, y, z]: Triple) -> f64 {
        if x > 0.0 && y > 0.0 { self.mean(x, y) - z.abs() } else { -1.0 }
    }

    fn slope(self, [x, y, z]: Triple) -> Triple {
        let mean = self.mean(x, y);
        [self.alpha * mean / x, self.beta * mean / y, -z.signum()]
    }

    fn sides(self, _: bool) -> Sides {
        Sides { entries: [0, 1], share: self.alpha, kind: Kind::Plain }
    }

    fn barrier(self, [x, y, z]: Triple) -> f64 {
        let mean = self.mean(x, y);
        -(mean - z).ln() - (mean + z).ln() - self.beta * x.ln() - self.alpha * y.ln()
    }

    fn jet(self, [x, y, z]: Triple) -> Jet {
        let (Self { alpha, beta }, mean) = (self, self.mean(x, y));
        let slopes = |side: f64| [alpha * mean / x, beta * mean / y, side];
        Jet {
            faces: [-1.0, 1.0].map(|side| Face::new(mean + side * z, slopes(side))),
            kappa: alpha * beta * mean,
            kappa_gradient: times(alpha * beta, slopes(0.0)),
            h: [x.recip(), -y.recip(), 0.0],
            weights: [beta, alpha, 0.0],
        }
    }

    fn to_primal(self, [u, v, w]: Triple) -> Triple {
        [u / self.alpha, v / self.beta, w]
    }

    fn to_dual(self, [x, y, z]: Triple) -> Triple {
        [self.alpha * x, self.beta * y, z]
    }

    /// `r = m²/z² − 1` solves `2α log(1 + ar) + 2β log(1 + br) − log(1 + r) = level`.
    fn shadow(self, [u, v, w]: Triple) -> Triple {
        let Self { alpha, beta } = self;
        let (a, b) = (0.5 + 0.5 / alpha, 0.5 + 0.5 / beta);
        let level = 2.0 * (self.mean(u / alpha, v / beta) / w.abs()).ln().min(FLATTEST);
        // With a = b = 3/2 the left side is no smaller, and the equation is a quadratic.
        let excess = level.exp_m1();
        let mut r = (excess
            + excess * (excess + 5.0) / (2.0 + (excess * (excess + 5.0) + 4.0).sqrt()))
            / 4.5;
        for _ in 0..NEWTON_STEPS {
            let value = 2.0 * (alpha * (a * r).ln_1p() + beta * (b * r).ln_1p()) - r.ln_1p();
            let slope =
                2.0 * (alpha * a / (1.0 + a * r) + beta * b / (1.0 + b * r)) - (1.0 + r).recip();
            let change = (level - value) / slope;
            r += change;
            if change.abs() <= SETTLED * r {
                break;
            }
        }
        // m² over m² − z².
        let ratio = 1.0 + r.recip();
        let (x, y) = ((2.0 * alpha * ratio + beta) / u, (2.0 * beta * ratio + alpha) / v);
        [x, y, if level < 2.0 * FLATTEST { -2.0 / (r * w) } else { 0.0 }]
    }

    fn identity(self, _: bool) -> Triple {
        [(1.0 + self.alpha).sqrt(), (1.0 + self.beta).sqrt(), 0.0]
    }

    /// By a search for `|z|` of the projection. L. T. K. Hien, "Differential properties of Euclidean projection
    /// onto power cone".
    fn project(self, [x, y, z]: Triple) -> Triple {
        // The positive root of t (t − start) = product.
        let root = |start: f64, product: f64| {
            let spread = (start * start + 4.0 * product).sqrt();
            if start < 0.0 { 2.0 * product / (spread - start) } else { 0.5 * (start + spread) }
        };
        let bases = |height: f64, rest: f64| {
            (root(x, self.alpha * height * rest), root(y, self.beta * height * rest))
        };
        let is_inside = |height: f64, rest: f64| {
            let (x, y) = bases(height, rest);
            self.mean(x, y) >= height
        };
        // The smaller of the two parts of |z| is the one that needs all its digits.
        let (size, half) = (z.abs(), 0.5 * z.abs());
        let (height, rest) = if is_inside(half, half) {
            let rest = last_where(0.0, half, |rest| !is_inside(size - rest, rest)).next_up();
            (size - rest, rest)
        } else {
            let height = last_where(0.0, half, |height| is_inside(height, size - height));
            (height, size - height)
        };
        let (x, y) = bases(height.max(0.0), rest);
        [x, y, height.copysign(z)]
    }
}
