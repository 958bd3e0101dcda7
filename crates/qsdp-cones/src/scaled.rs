//! A cone at an iterate of an interior-point method.
//!
//! Every scaling linearizes `X Z = μ I` to `ΔX + E(ΔZ) = R`, with `E` positive definite.

use crate::pair::Pair;
use qsdp_matrix::{FactorError, Kernel, Par};
use std::fmt;

/// How a semidefinite block symmetrizes `X Z = μ I`. The other cones have one scaling each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scaling {
    /// `E = X ⊛ Z⁻¹`.
    Hkm,
    /// `E = (X⁻¹ ⊛ Z)⁻¹`.
    DualHkm,
    /// `E = W ⊛ W`, where `W Z W = X`.
    Nt,
}

impl fmt::Display for Scaling {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Hkm => "HKM",
            Self::DualHkm => "dual HKM",
            Self::Nt => "Nesterov-Todd",
        })
    }
}

/// Which entries of a primal direction the caller will read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// All of them.
    Whole,
    /// Only those that `A` reads.
    Constrained,
}

/// What a primal direction is made of: `R − E(ΔZ)`, or `−E(ΔZ)` alone.
#[derive(Clone, Copy)]
pub struct Request {
    /// Whether `R` is part of it.
    pub with_target: bool,
    /// The entries that must be right.
    pub extent: Extent,
}

/// The products `x z` that count as central. J. Gondzio, "Multiple centrality corrections in a primal-dual
/// method for linear programming".
#[derive(Clone, Copy)]
pub struct Band {
    /// The smallest such product.
    pub low: f64,
    /// The largest.
    pub high: f64,
}

impl Band {
    /// The change that brings `product` inside. Large products do little harm, so they get a limited one.
    pub fn correction(self, product: f64) -> f64 {
        (product.max(self.low).min(self.high) - product).max(-self.high)
    }
}

/// The `X` and `Z` parts of one block.
pub type Parts<'a> = Pair<&'a [f64]>;

/// One block of the cone, at the current iterate.
pub trait Scaled: Send + Sync {
    /// Tests whether `point + step · direction` is interior, for each side that has a step, and
    /// keeps its factorization. A side without a step passes. A cone that is not symmetric also fails both
    /// sides if they are too far from its central path.
    fn is_interior(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        par: Par,
    ) -> Pair<bool> {
        #[allow(deprecated)]
        self.admit(point, direction, steps, par)
    }

    /// Another name of [`Self::is_interior`]. An implementation must give one of the two.
    #[deprecated(note = "use `is_interior`")]
    fn admit(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        steps: Pair<Option<f64>>,
        par: Par,
    ) -> Pair<bool> {
        self.is_interior(point, direction, steps, par)
    }

    /// Computes `E` at the point that was tested last.
    ///
    /// # Errors
    /// If a decomposition fails, because the point is not interior to working precision or not finite.
    fn update_scaling(&mut self, point: Parts<'_>, mu: f64, par: Par) -> Result<(), FactorError>;

    /// `E`, for Schur assembly.
    fn kernel<'a>(&'a self, x: &'a [f64]) -> Kernel<'a>;

    /// Sets `R` to aim at `X Z = mu I`, with the second-order term of a predicted direction.
    fn set_target(&mut self, mu: f64, predicted: Option<Parts<'_>>, par: Par);

    /// Adds to `R` what moves the eigenvalues of `X Z`, as it is after `steps` along `direction`, into
    /// `band`. A scaling that cannot do so cheaply adds nothing.
    fn recenter(&mut self, _direction: Parts<'_>, _steps: Pair<f64>, _band: Band, _par: Par) {}

    /// Sets `dx` to the direction that goes with `dz`, which defaults to zero.
    fn primal_direction(
        &mut self,
        dx: &mut [f64],
        x: &[f64],
        dz: Option<&[f64]>,
        request: Request,
        par: Par,
    );

    /// The longest steps up to `limits` that stay in the cone, to a relative `accuracy`.
    fn max_steps(
        &mut self,
        point: Parts<'_>,
        direction: Parts<'_>,
        limits: Pair<f64>,
        accuracy: f64,
        par: Par,
    ) -> Pair<f64>;

    /// The cone, if it can also apply `E⁻¹`. All can but HKM, which Hermitian blocks always have, and the second-order cone.
    fn invertible(&self) -> Option<&dyn Invertible>;

    /// Whether `Z` has a sparse factorization.
    fn has_sparse_slack(&self) -> bool {
        false
    }
}

/// `G` and `G⁻ᵀ` of a semidefinite block, where `G Gᵀ` is the Nesterov-Todd scaling matrix.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// `G`.
    pub primal: &'a [f64],
    /// `G⁻ᵀ`.
    pub dual: &'a [f64],
}

/// What a Newton system needs beyond [`Scaled`] when it keeps `ΔX` as an unknown.
pub trait Invertible {
    /// Sets `dz` to `E⁻¹(R − dx)`, or to `−E⁻¹(dx)` alone. `dx` defaults to zero; `work` grows as needed.
    fn dual_direction(
        &self,
        dz: &mut [f64],
        dx: Option<&[f64]>,
        with_target: bool,
        work: &mut Vec<f64>,
        par: Par,
    );

    /// The norm of the right side of the linearized complementarity equation, `μI − H(XZ) − …`.
    fn target_norm(&self) -> f64;

    /// The frame of a semidefinite block.
    fn frame(&self) -> Option<Frame<'_>> {
        None
    }

    /// The diagonal of `E⁻¹` of a vector block.
    fn inverse_diagonal(&self) -> Vec<f64> {
        vec![]
    }
}
