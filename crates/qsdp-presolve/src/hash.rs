//! Fingerprints by which rows or columns that may be alike are found.

/// `hash` after one more `word`.
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    (hash ^ word).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(23)
}
