//! What cancellation leaves of zero would look like a contradiction, a coefficient or a unit.

/// The rounding error of a sum of a few products, relative to the sum of their magnitudes.
const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// What a short computation leaves of zero, relative to the data that went into it.
pub(crate) const NOISE: f64 = 64.0 * f64::EPSILON;

/// The sum, or zero where it is only rounding error.
pub(crate) fn sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (total, size) =
        terms.fold((0.0, 0.0), |(total, size), term| (total + term, size + term.abs()));
    if total.abs() <= ROUNDING * size { 0.0 } else { total }
}
