//! The native part of the Python package. Arrays cross as bytes in the machine's order, and the
//! Python side has checked their types and shapes.
#![cfg(feature = "extension")]

mod applications;
mod arrays;
mod conflict;
mod conic;
mod fields;
mod graphs;
mod job;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::applications::{nearest_correlation, nearest_edm};
    #[pymodule_export]
    use crate::conflict::ConflictSearch;
    #[pymodule_export]
    use crate::conic::{Memory, solve_file, solve_inequality, solve_standard};
    #[pymodule_export]
    use crate::graphs::{lovasz_theta, max_cut};
    #[pymodule_export]
    use crate::job::Job;

    /// Unlike Python's own count, this heeds the affinity mask and a container's quota.
    #[pyo3::pyfunction]
    fn usable_cores() -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }
}
