//! The values of `--lower` and `--upper`.

use std::path::PathBuf;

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
