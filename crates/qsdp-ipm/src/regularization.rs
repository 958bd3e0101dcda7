//! The proximal terms of A. Dehghani, J.-L. Goffin and D. Orban, "A primal-dual regularized
//! interior-point method for semidefinite programming".

use qsdp_cones::Pair;

/// A schedule for `ρ` and `δ` in the Newton matrix `[−(H + ρI) Aᵀ; A δI]` of the equilibrated problem.
///
/// The terms are centred at the current iterate, so they change the path but not the solution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Regularization {
    rho: f64,
    delta: f64,
    decay: f64,
    floor: f64,
    /// Whether a dense Schur complement that fails to factor is shifted until it does.
    pub(crate) may_shift: bool,
    /// Whether `δ` falls below the schedule where it would hold back the primal residual.
    pub(crate) yields: bool,
}

impl Regularization {
    /// Section 11 of the paper: `ρ = 0`, and `δ` from 1 down by tens to 10⁻⁸.
    pub const PRACTICAL: Self =
        Self { rho: 0.0, delta: 1.0, decay: 0.1, floor: 1e-8, may_shift: true, yields: false };

    /// No terms, and no shift of a dense Schur complement either: the solve ends where that is singular.
    /// For comparisons.
    pub const NONE: Self =
        Self { rho: 0.0, delta: 0.0, decay: 1.0, floor: 0.0, may_shift: false, yields: false };

    /// The practical schedule, held to the paper's condition (52d): `δ Δy` stays small beside the errors.
    pub(crate) const YIELDING: Self = Self { yields: true, ..Self::PRACTICAL };

    /// The same `ρ` and `δ` throughout: Algorithm 9.1.
    pub fn fixed(rho: f64, delta: f64) -> Self {
        Self::decreasing(rho, delta, 1.0)
    }

    /// `ρ` and `δ` multiplied by `decay` after each iteration: Algorithm 10.1.
    pub fn decreasing(rho: f64, delta: f64, decay: f64) -> Self {
        Self { rho, delta, decay, floor: 0.0, may_shift: true, yields: false }
    }

    /// Stops the decrease at `floor`.
    pub fn floor(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    pub(crate) fn is_valid(self) -> bool {
        [self.rho, self.delta, self.floor].iter().all(|value| (0.0..f64::INFINITY).contains(value))
            && self.decay > 0.0
            && self.decay <= 1.0
    }

    pub(crate) fn is_fixed(self) -> bool {
        self.decay == 1.0
    }

    /// `ρ` and `δ` after this many iterations.
    pub(crate) fn at(self, iteration: usize) -> Pair<f64> {
        Pair { primal: self.rho, dual: self.delta }
            .map(|start| (start * self.decay.powf(iteration as f64)).max(self.floor.min(start)))
    }
}
