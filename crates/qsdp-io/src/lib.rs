#![doc = include_str!("../README.md")]

pub mod csdp;
mod delimited;
mod encoding;
mod entries;
mod error;
pub mod graph;
mod input;
mod notes;
mod output;
pub mod program;
pub mod sdpa;
pub mod table;
mod tokens;

pub use encoding::to_utf8;
pub use error::ReadError;
pub use input::MAX_INPUT_BYTES;
pub use notes::Notes;
pub use output::OutputFile;
pub use qsdp_model as model;
