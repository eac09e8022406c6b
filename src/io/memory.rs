//! Judges whether a model will fit, because running out of memory aborts the process.

use std::fs;
use std::hint::black_box;

use super::error::Cause;

/// The solver indexes nonzeros with 31 bits.
const MAX_NONZEROS: u64 = 1 << 31;

/// Roughly what the model and the solver hold together.
const BYTES_PER_NONZERO: u64 = 72;

/// Refuses a model of this size before any of it is built.
pub(super) fn require_room(nonzeros: u64) -> Result<(), Cause> {
    let bytes = nonzeros.saturating_mul(BYTES_PER_NONZERO);
    let free = available();
    let obstacle = if nonzeros >= MAX_NONZEROS {
        "more than 31 bits can index".into()
    } else if bytes > free {
        format!("but only {} are free", describe(free))
    } else if !can_reserve(bytes) {
        "more than this process may allocate".into()
    } else {
        return Ok(());
    };
    Err(Cause::TooLarge(format!(
        "the model is too large: it would take about {} for {nonzeros} nonzeros, {obstacle}",
        describe(bytes)
    )))
}

/// The free bytes where the system tells, and otherwise no limit.
pub(super) fn available() -> u64 {
    let limits = [free_on_machine(), container_limit()];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}

pub(super) fn describe(bytes: u64) -> String {
    format!("{:.1} GB", bytes as f64 / 1e9)
}

fn free_on_machine() -> Option<u64> {
    let table = fs::read_to_string("/proc/meminfo").ok()?;
    let kibibytes = |key: &str| -> Option<u64> {
        let rest = table.lines().find_map(|line| line.strip_prefix(key))?;
        rest.split_whitespace().next()?.parse().ok()
    };
    Some((kibibytes("MemAvailable:")? + kibibytes("SwapFree:")?) * 1024)
}

fn container_limit() -> Option<u64> {
    let limit = fs::read_to_string("/sys/fs/cgroup/memory.max").ok()?;
    limit.trim().parse().ok()
}

/// Asks the allocator, which knows of limits on the address space. No page is touched.
fn can_reserve(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    black_box(&probe);
    granted
}
