//! The memory that this process can use.

use crate::cgroup;
use std::sync::LazyLock;
use sysinfo::System;

/// Any machine has this many bytes, so smaller needs do not pay for asking.
const ALWAYS_AVAILABLE: f64 = 16e6;

/// The address space of a thread: its stack, and the arena that the C library gives it.
const THREAD_RESERVE: u64 = 70 << 20;

/// The bytes that can be had, up to `wanted`.
pub fn available_up_to(wanted: f64) -> f64 {
    let limit = if wanted <= ALWAYS_AVAILABLE {
        process_headroom().map(|bytes| bytes as f64)
    } else {
        Some(available())
    };
    limit.map_or(wanted, |limit| limit.min(wanted))
}

/// If `wanted` bytes cannot be had: what the work needs, and what there is. Where the process's own
/// limits are what is short, both count the workspace of products.
pub fn shortfall(wanted: f64) -> Option<(f64, f64)> {
    let available = available_up_to(wanted);
    if wanted <= available {
        return None;
    }
    Some(match measure_headroom().map(|bytes| bytes as f64) {
        Some(headroom) if headroom <= available + product_reserve() as f64 => {
            (wanted + product_reserve() as f64, headroom)
        }
        _ => (wanted, available),
    })
}

/// A number of bytes, in the unit that suits it.
pub fn describe(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    match units.into_iter().find(|&(unit, _)| bytes >= unit) {
        Some((unit, name)) => format!("{:.1} {name}", bytes / unit),
        None => format!("{bytes:.0} bytes"),
    }
}

/// Up to `wanted` threads, and at least one, that leave `needed` bytes within the process's own limits.
pub fn threads_that_fit(wanted: usize, needed: f64) -> usize {
    let Some(headroom) = (wanted > 1).then(process_headroom).flatten() else { return wanted };
    (((headroom as f64 - needed) / (THREAD_RESERVE + product_reserve()) as f64) as usize)
        .clamp(1, wanted)
}

/// Whether the process has limits of its own, under which even an idle thread costs memory.
pub fn is_capped() -> bool {
    static CAPPED: LazyLock<bool> = LazyLock::new(|| measure_headroom().is_some());
    *CAPPED
}

/// The address space that faer takes on each thread that multiplies: twice the largest cache.
fn product_reserve() -> u64 {
    let size = std::fs::read_to_string("/sys/devices/system/cpu/cpu0/cache/index3/size").ok();
    let kilobytes = size.and_then(|text| text.trim().strip_suffix('K')?.parse().ok());
    2 * 1024 * kilobytes.unwrap_or(32 * 1024)
}

/// The bytes that this process shares with its neighbours: the machine's memory, or its control group's limit.
pub fn of_machine() -> f64 {
    let mut system = System::new();
    system.refresh_memory();
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0);
    [machine, cgroup::memory_limit()].into_iter().flatten().min().unwrap_or(isize::MAX as u64)
        as f64
}

fn available() -> f64 {
    process_headroom().map_or(f64::INFINITY, |bytes| bytes as f64).min(of_machine())
}

/// What the process's own limits leave, less the workspace of products on this thread.
fn process_headroom() -> Option<u64> {
    Some(is_capped().then(measure_headroom)??.saturating_sub(product_reserve()))
}

/// What `ulimit -v` and `ulimit -d` leave. Only Linux tells.
fn measure_headroom() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;

    let number_after = |text: &str, label: &str| -> Option<u64> {
        text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let headroom = |(limit, used): (&str, &str)| {
        let limit = number_after(&limits, limit)?;
        let used = 1024 * number_after(&std::fs::read_to_string("/proc/self/status").ok()?, used)?;
        Some(limit.saturating_sub(used))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")]
        .into_iter()
        .filter_map(headroom)
        .min()
}
