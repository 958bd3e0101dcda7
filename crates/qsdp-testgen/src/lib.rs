#![doc = include_str!("../README.md")]

pub mod explicit;
pub mod graphs;
pub mod hard;
pub mod planted;
pub mod quadratic;
mod random;
pub mod samples;
pub mod singular;
pub mod spectra;
pub mod wild;

pub use random::Random;
