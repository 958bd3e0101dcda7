//! The memory that this process can use.

use sysinfo::System;

/// Any machine has this many bytes, so smaller needs do not pay for asking.
const ALWAYS_AVAILABLE: f64 = 16e6;

/// The bytes that can be had, up to `wanted`.
pub fn available_up_to(wanted: f64) -> f64 {
    if wanted <= ALWAYS_AVAILABLE { wanted } else { wanted.min(available()) }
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
