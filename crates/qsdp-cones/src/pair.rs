//! A value for the primal side with one for the dual side.

/// A value for each side.
#[derive(Clone, Copy, Debug, Default)]
#[doc(hidden)]
pub struct Pair<T> {
    pub primal: T,
    pub dual: T,
}

impl<T> Pair<T> {
    pub fn both(value: T) -> Self
    where
        T: Copy,
    {
        Self { primal: value, dual: value }
    }

    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Pair<U> {
        Pair { primal: convert(self.primal), dual: convert(self.dual) }
    }

    pub fn zip<U, V>(self, other: Pair<U>, combine: impl Fn(T, U) -> V) -> Pair<V> {
        Pair { primal: combine(self.primal, other.primal), dual: combine(self.dual, other.dual) }
    }
}

impl Pair<f64> {
    pub fn min(self) -> f64 {
        self.primal.min(self.dual)
    }
}
