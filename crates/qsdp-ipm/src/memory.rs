//! The memory that a solve needs, and the memory there is.

use crate::{LinearSolver, Settings, SolveError};
use qsdp_model::Problem;
use sysinfo::System;

/// Vectors of the variable's size that a solve holds at its peak.
const VARIABLE_COPIES: f64 = 14.0;

/// The same with a Krylov solver on the augmented equation.
const QUADRATIC_COPIES: f64 = 48.0;

/// The original, presolved and analysed forms of one entry of the data, in bytes.
const BYTES_PER_ENTRY: f64 = 100.0;

/// Any machine has this much, so smaller problems do not pay for asking.
const ALWAYS_AVAILABLE: f64 = 32e6;

/// The memory that a solve cannot do without, in bytes. Computing it allocates nothing large.
///
/// A linear problem also takes `8m²` bytes for its Schur complement, where there is room for that.
pub fn memory_estimate(problem: &Problem, settings: &Settings) -> f64 {
    let schur = crate::recipe::has_linear_system(problem, settings)
        && (settings.linear_solver.is_linear_only()
            || matches!(settings.linear_solver, LinearSolver::Auto | LinearSolver::Schur));
    let size = |block: &qsdp_matrix::Block| block.order() as f64 * block.stride().max(1) as f64;
    let variable: f64 = problem.layout().blocks().iter().map(size).sum();
    let constraints = problem.rhs().len() as f64;
    let entries = (problem.constraints().entry_count() + problem.cost().entry_count()) as f64;
    8.0 * if schur {
        VARIABLE_COPIES * variable + 40.0 * constraints
    } else {
        QUADRATIC_COPIES * variable
            + if settings.linear_solver == LinearSolver::Split {
                0.0
            } else {
                constraints * constraints
            }
    } + BYTES_PER_ENTRY * entries
}

/// Fails if `needed` bytes are more than this process can use.
pub fn check_memory(needed: f64) -> Result<(), SolveError> {
    if needed <= ALWAYS_AVAILABLE {
        return Ok(());
    }
    let available = available();
    if needed <= available { Ok(()) } else { Err(SolveError::Memory { needed, available }) }
}

/// The bytes that are left beside `used`, up to `wanted`.
pub(crate) fn available_beyond(used: f64, wanted: f64) -> f64 {
    if used + wanted <= ALWAYS_AVAILABLE { wanted } else { wanted.min(available() - used).max(0.0) }
}

/// The least of the machine's memory, the container's limit and the process's own limits.
fn available() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0);
    let container = system.cgroup_limits().map(|limits| limits.total_memory);
    let limits = [machine, container, process_headroom()];
    limits.into_iter().flatten().min().unwrap_or(isize::MAX as u64) as f64
}

/// What `ulimit -v` and `ulimit -d` leave. Only Linux tells.
fn process_headroom() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let number_after = |text: &str, label: &str| -> Option<u64> {
        text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let headroom = |(limit, used): (&str, &str)| {
        Some(number_after(&limits, limit)?.saturating_sub(1024 * number_after(&status, used)?))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")]
        .into_iter()
        .filter_map(headroom)
        .min()
}
