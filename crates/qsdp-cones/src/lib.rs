#![doc = include_str!("../README.md")]

mod cone;
mod free;
mod geometry;
mod nonnegative;
mod pair;
mod scaled;
mod second_order;
mod semidefinite;

pub use cone::Cone;
pub use geometry::Side;
#[doc(hidden)]
pub use geometry::{Rescaling, Setup};
#[doc(hidden)]
pub use pair::Pair;
pub use qsdp_matrix::{BlockKind, Par};
#[doc(hidden)]
pub use scaled::{Band, Extent, Frame, Invertible, Parts, Request, Scaled, Scaling};
#[doc(hidden)]
pub use semidefinite::slack_pattern;
