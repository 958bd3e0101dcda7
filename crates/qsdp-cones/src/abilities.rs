//! What the drivers and the reductions may ask of a cone, in place of its name.

/// The diagonal scalings that map a cone onto itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rescaling {
    /// A factor for each entry: the cone is a product of scalar ones.
    Entrywise,
    /// `D X D`.
    Congruence,
    /// One factor for all entries.
    Uniform,
}

/// What can be done with a cone. There is no default, so that each cone answers for itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Abilities {
    /// How a block may be equilibrated.
    pub rescaling: Rescaling,
    /// Whether it has a boundary. Without one its dual slack is zero.
    pub has_barrier: bool,
    /// Whether a real orthogonal basis makes a point diagonal, so that `Z X = 0` can be read entry by entry.
    pub has_eigenbasis: bool,
    /// Whether it is the real form of a complex cone, and can become a real matrix of twice the order.
    pub has_embedding: bool,
    /// Whether one of its scalings is [`Invertible`](crate::Invertible), as a quadratic term on a matrix needs.
    pub has_inverse_scaling: bool,
    /// Whether one of its scalings takes centrality correctors.
    pub can_recenter: bool,
}

impl Abilities {
    /// Whether each entry is a cone of its own.
    pub fn is_scalar(self) -> bool {
        self.rescaling == Rescaling::Entrywise
    }

    /// Whether each entry is a cone of its own with a boundary, which makes it a bound.
    pub fn is_bound(self) -> bool {
        self.is_scalar() && self.has_barrier
    }

    /// Whether it acts through congruences `G X Gᵀ` of a real matrix, so that its scaling has a [`Frame`](crate::Frame).
    pub fn has_frame(self) -> bool {
        self.has_eigenbasis && !self.is_scalar()
    }
}
