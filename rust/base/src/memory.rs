//! Finds out that memory is short before an allocation does. A failed one would abort the process, and one
//! that exceeds the machine's memory or a container's limit would get it killed.
//!
//! Tables that can outgrow the graph go through `grow`. Everything else is proportional to the
//! graph, and [`crate::Control`] keeps checking that there is room for that.

use std::sync::Mutex;
use std::time::Instant;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::error::{Error, Halt};

/// These bytes are left free for small allocations and for the Python interpreter.
const MARGIN: usize = 40 << 20;
/// Smaller requests are granted unchecked, since asking the system would take longer than the call itself.
const TOO_SMALL_TO_ASK: usize = 32 << 10;
/// Smaller requests are only checked against a `ulimit`, since a trial allocation is far slower than that.
const TOO_SMALL_TO_TRY: usize = 1 << 20;
/// Reading the available memory takes longer than a small solve. So a reading is used again, less what could
/// have been filled since at this rate.
const BYTES_PER_SECOND: f64 = 1e10;

/// Whether the system would grant `bytes` now, and the margin beside them.
pub(super) fn is_granted(bytes: usize) -> bool {
    is_available(bytes.saturating_add(MARGIN) as u64)
        && is_within_cap(bytes).unwrap_or_else(|| {
            let mut trial = Vec::<u8>::new();
            let is_granted = trial.try_reserve_exact(bytes.saturating_add(MARGIN)).is_ok();
            std::hint::black_box(&mut trial);
            is_granted
        })
}

/// Whether the machine and the process's control groups have so many bytes left. A refusal never rests on an
/// old reading.
fn is_available(bytes: u64) -> bool {
    static READING: Mutex<Option<(Instant, u64)>> = Mutex::new(None);
    // Nobody waits for the lock, since in a forked child its holder may be gone.
    let Ok(mut reading) = READING.try_lock() else { return bytes <= available() };
    let is_enough = |&(time, left): &(Instant, u64)| {
        bytes as f64 <= left as f64 - BYTES_PER_SECOND * time.elapsed().as_secs_f64()
    };
    let known = reading.filter(is_enough);
    bytes <= reading.insert(known.unwrap_or_else(|| (Instant::now(), available()))).1
}

/// Cached files count as available, because the kernel drops them before it kills a process. Where the system
/// does not say, there is no limit.
fn available() -> u64 {
    let (Ok(mut system), Ok(own)) = (System::new(), sysinfo::get_current_pid()) else { return u64::MAX };
    system.refresh_memory();
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);
    let on_machine = (system.total_memory() > 0).then(|| system.available_memory() + system.free_swap());
    let group = system.process(own).and_then(|process| process.cgroup_limits());
    let in_group = group.map(|group| group.total_memory.saturating_sub(group.rss));
    on_machine.into_iter().chain(in_group).min().unwrap_or(u64::MAX)
}

/// Whether `bytes` and the margin fit under `ulimit -v` and `ulimit -d`, or `None` if neither is set. This is
/// used in place of a trial allocation, which near the limit could make another thread's real one fail.
#[cfg(target_os = "linux")]
fn is_within_cap(bytes: usize) -> Option<bool> {
    use rustix::process::{Resource, getrlimit};

    let left = |(resource, field): (Resource, usize)| {
        let cap = getrlimit(resource).current?;
        let pages: u64 =
            std::fs::read_to_string("/proc/self/statm").ok()?.split(' ').nth(field)?.parse().ok()?;
        Some(cap.saturating_sub(pages * rustix::param::page_size() as u64))
    };
    let least = [(Resource::As, 0), (Resource::Data, 5)].into_iter().filter_map(left).min()?;
    Some(bytes.saturating_add(MARGIN) as u64 <= least)
}

#[cfg(not(target_os = "linux"))]
fn is_within_cap(_bytes: usize) -> Option<bool> {
    None
}

/// Whether `bytes` can be allocated.
pub fn has_room(bytes: usize) -> bool {
    match bytes {
        ..TOO_SMALL_TO_ASK => true,
        // Even a request this small can exceed a `ulimit`. An allocator that returns freed memory to the
        // system at once, as on a Dask worker, holds no spare megabyte to serve it from.
        TOO_SMALL_TO_ASK..TOO_SMALL_TO_TRY => is_within_cap(bytes) != Some(false),
        _ => is_granted(bytes),
    }
}

/// Fails with [`Error::OutOfMemory`] unless `bytes` can be allocated.
pub fn require(bytes: usize) -> Result<(), Error> {
    if has_room(bytes) { Ok(()) } else { Err(Error::OutOfMemory) }
}

/// Checks that a table of `bytes` is within `limit`, and that the system has as much again for other engines.
pub fn admit(bytes: usize, limit: usize) -> Result<(), Halt> {
    if bytes <= limit && has_room(bytes.saturating_mul(2)) { Ok(()) } else { Err(Halt::MemoryLimit) }
}

/// Grows `table` to `len` entries, unless it would exceed `limit` bytes or the system refuses.
#[inline(always)]
pub fn grow<T: Default>(table: &mut Vec<T>, len: usize, limit: usize) -> Result<(), Halt> {
    if len > table.len() {
        let bytes = len.saturating_mul(size_of::<T>());
        if bytes > limit || len > table.capacity() {
            admit(bytes, limit)?;
        }
        table.try_reserve(len - table.len()).map_err(|_| Halt::MemoryLimit)?;
        table.resize_with(len, T::default);
    }
    Ok(())
}
