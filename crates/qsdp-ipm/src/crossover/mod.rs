//! The crossover of Doan, Kruk and Wolkowicz: full Gauss-Newton steps on `Z X = 0`, which need not
//! stay in the cone and converge quadratically near a strictly complementary solution.

mod direct;
mod eigenbasis;
mod steps;

pub(crate) use eigenbasis::Eigenbasis;
pub(crate) use steps::{Crossover, Step};
