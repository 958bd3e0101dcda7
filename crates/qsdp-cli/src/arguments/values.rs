//! Parsers of numbers that must lie in a range.

use std::path::PathBuf;
use std::time::Duration;

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value > 0.0 && value.is_finite())
        .ok_or("it must be a positive number")
}

pub fn fraction(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value| (0.0..=1.0).contains(value))
        .ok_or("it must be a number from 0 to 1")
}

/// A bound on all correlations, or a file with one for each.
#[derive(Clone)]
pub(crate) enum Bound {
    Number(f64),
    File(PathBuf),
}

impl Bound {
    pub fn file(&self) -> Option<&PathBuf> {
        match self {
            Self::Number(_) => None,
            Self::File(path) => Some(path),
        }
    }
}

pub fn bound(text: &str) -> Result<Bound, &'static str> {
    match text.parse() {
        Ok(value @ -1.0..=1.0) => Ok(Bound::Number(value)),
        Err(_) if !text.starts_with("--") => Ok(Bound::File(text.into())),
        _ => Err("it must be a number from −1 to 1, or a file"),
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|&value: &f64| value >= 0.0)
        .ok_or("it must be a number of seconds, not negative")?;
    Ok(Duration::try_from_secs_f64(value).unwrap_or(Duration::MAX))
}
