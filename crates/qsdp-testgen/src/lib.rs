#![doc = include_str!("../README.md")]

pub mod graphs;
pub mod planted;
mod random;

pub use random::Random;
