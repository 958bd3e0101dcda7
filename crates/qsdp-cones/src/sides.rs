//! Cones in which two sides, such as 1 and `t` in `x² ≤ 1 · t`, bound the other entries.

use std::f64::consts::FRAC_1_SQRT_2;

/// The two sides of a cone. Their ratio can be changed by a map of the cone onto itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sides {
    /// The entries that hold them, after [`Self::rotate`].
    pub entries: [usize; 2],
    /// The other entries are of the size `first^share second^(1 − share)`.
    pub share: f64,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// The sides are the sum and the difference of the first two entries.
    Rotated,
    Plain,
    /// The third entry is bounded by the second side times the logarithm of the ratio.
    Logarithmic,
}

impl Sides {
    /// The entries that the methods here read and change, at most.
    pub const HEAD: usize = 3;

    /// Changes to the coordinates in which each side is an entry, or back. It is orthogonal.
    pub fn rotate(&self, values: &mut [f64]) {
        if let (Kind::Rotated, [first, second, ..]) = (self.kind, values) {
            (*first, *second) =
                (FRAC_1_SQRT_2 * (*first + *second), FRAC_1_SQRT_2 * (*first - *second));
        }
    }

    /// Multiplies the ratio of the first side to the second by `factor`. With the inverse factor on a point of the
    /// dual cone, the inner product stays the same.
    pub fn balance(&self, values: &mut [f64], factor: f64) {
        let [first, second] = self.entries;
        self.rotate(values);
        values[first] *= factor.powf(1.0 - self.share);
        values[second] *= factor.powf(-self.share);
        if self.kind == Kind::Logarithmic {
            values[Self::HEAD - first - second] += values[second] * factor.ln();
        }
        self.rotate(values);
    }

    /// As in [`Cone::guards`](crate::Cone::guards).
    pub(crate) fn guards(&self, entry: usize) -> [usize; 2] {
        match self.kind {
            Kind::Logarithmic if entry == self.entries[1] => [self.entries[0]; 2],
            Kind::Rotated | Kind::Plain if !self.entries.contains(&entry) => self.entries,
            _ => [entry; 2],
        }
    }
}
