#![doc = include_str!("../README.md")]

pub use qsdp_apps::*;
pub use qsdp_io as io;
pub use qsdp_ipm::*;
pub use qsdp_model::*;
