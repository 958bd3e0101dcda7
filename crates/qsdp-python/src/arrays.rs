//! Arrays as they come from Python: bytes in the machine's order.

pub fn floats(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&chunk| f64::from_ne_bytes(chunk)).collect()
}

/// From 64-bit integers. One that is negative becomes too large for any problem.
pub fn indices(bytes: &[u8]) -> impl Iterator<Item = usize> {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|&chunk| usize::try_from(i64::from_ne_bytes(chunk)).unwrap_or(usize::MAX))
}

pub fn pairs(bytes: &[u8]) -> Vec<(usize, usize)> {
    indices(bytes).step_by(2).zip(indices(bytes).skip(1).step_by(2)).collect()
}
