//! What sets one such cone apart, and the side on which a block has it.

use super::jet::Jet;
use super::triple::Triple;
use crate::geometry::Side;
use crate::sides::Sides;

pub(super) const DEGREE: f64 = 3.0;

/// Newton's method squares its error, so after a relative change of this size it is done.
pub(super) const SETTLED: f64 = 1e-8;
pub(super) const NEWTON_STEPS: usize = 30;

/// A cone `K` with a barrier `F`.
pub(super) trait Family: Copy + Send + Sync + 'static {
    /// Positive in the interior alone.
    fn gap(self, p: Triple) -> f64;
    /// The gradient of that.
    fn slope(self, p: Triple) -> Triple;
    /// Those of `K`, or of its dual.
    fn sides(self, of_dual: bool) -> Sides;
    fn barrier(self, p: Triple) -> f64;
    fn jet(self, p: Triple) -> Jet;
    /// A symmetric `T` that maps the dual cone onto `K`.
    fn to_primal(self, d: Triple) -> Triple;
    /// `T⁻¹`.
    fn to_dual(self, p: Triple) -> Triple;
    /// The `p` with `−F′(p) = d`.
    fn shadow(self, d: Triple) -> Triple;
    /// The point that is minus the gradient there: of `F`, or of `F ∘ T` if `is_mapped`.
    fn identity(self, is_mapped: bool) -> Triple;
    /// The nearest point of `K` to one outside it, whose largest entry is one.
    fn project(self, p: Triple) -> Triple;
}

#[derive(Clone, Copy)]
pub(crate) struct Nonsymmetric<F> {
    pub family: F,
    /// The side that lies in `K`. The other lies in its dual.
    pub side: Side,
}

pub(super) fn is_interior<F: Family>(cone: Nonsymmetric<F>, v: Triple, side: Side) -> bool {
    let gap = cone.family.gap(if side == cone.side { v } else { cone.family.to_primal(v) });
    gap > 0.0 && gap.is_finite()
}

/// `z` as a point of `K`. Being symmetric, the same map takes a gradient from there to the side of `x`.
pub(super) fn mapped<F: Family>(cone: Nonsymmetric<F>, z: Triple) -> Triple {
    if cone.side == Side::Primal { cone.family.to_primal(z) } else { z }
}

/// `x` as a point of the dual of `K`.
pub(super) fn unmapped<F: Family>(cone: Nonsymmetric<F>, x: Triple) -> Triple {
    if cone.side == Side::Primal { cone.family.to_dual(x) } else { x }
}
