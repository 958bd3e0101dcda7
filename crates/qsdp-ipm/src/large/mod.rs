//! The drivers of `qsdp-alm`, which go first where they should cost less, and give way when they fall behind.

mod lagrangian;
mod low_rank;
mod pace;

pub(crate) use lagrangian::{lagrangian_may_pay, run_lagrangian};
pub(crate) use low_rank::run_low_rank;
