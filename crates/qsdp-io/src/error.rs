//! Why a file could not be read.

use std::io;

/// Why a file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// Reading or decompressing failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// One line is at fault.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    Line {
        /// The number of the line, from one.
        line: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// The file as a whole is at fault.
    #[error("{0}")]
    File(String),
}

impl ReadError {
    pub(crate) fn at(line: usize, cause: impl Into<String>) -> Self {
        Self::Line { line, cause: cause.into() }
    }
}
