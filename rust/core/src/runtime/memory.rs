//! Finds out that memory is short before an allocation does: a failed one would abort the process.
//!
//! Tables that can outgrow the graph go through `grow`. Everything else is proportional to the
//! graph, and [`crate::runtime::Control`] keeps checking that there is room for that.

use super::error::{Error, Halt};

/// These bytes are left free for small allocations and for the Python interpreter.
const MARGIN: usize = 40 << 20;
/// Smaller requests are granted unchecked, since asking the system would take longer than the call itself.
const TOO_SMALL_TO_ASK: usize = 32 << 10;
/// Smaller requests are only checked against a `ulimit`, since a trial allocation is far slower than that.
const TOO_SMALL_TO_TRY: usize = 1 << 20;

/// Whether the system would grant `bytes` now, and the margin beside them.
pub(super) fn is_granted(bytes: usize) -> bool {
    is_within_cap(bytes).unwrap_or_else(|| {
        let mut trial = Vec::<u8>::new();
        let is_granted = trial.try_reserve_exact(bytes.saturating_add(MARGIN)).is_ok();
        std::hint::black_box(&mut trial);
        is_granted
    })
}

/// Whether `bytes` and the margin fit under the process's `ulimit`, or `None` if it has none. This is used in
/// place of a trial allocation, which near the limit could make another thread's real one fail.
fn is_within_cap(bytes: usize) -> Option<bool> {
    left_under_cap().map(|left| bytes.saturating_add(MARGIN) as u64 <= left)
}

#[cfg(not(target_os = "linux"))]
fn left_under_cap() -> Option<u64> {
    None
}

/// The bytes that `ulimit -v` or `ulimit -d` leave, if either is set.
#[cfg(target_os = "linux")]
fn left_under_cap() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};

    let left = |(resource, field): (Resource, usize)| {
        let cap = getrlimit(resource).current?;
        let pages: u64 =
            std::fs::read_to_string("/proc/self/statm").ok()?.split(' ').nth(field)?.parse().ok()?;
        Some(cap.saturating_sub(pages * rustix::param::page_size() as u64))
    };
    [(Resource::As, 0), (Resource::Data, 5)].into_iter().filter_map(left).min()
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
pub(crate) fn admit(bytes: usize, limit: usize) -> Result<(), Halt> {
    if bytes <= limit && has_room(bytes.saturating_mul(2)) { Ok(()) } else { Err(Halt::MemoryLimit) }
}

/// Grows `table` to `len` entries, unless it would exceed `limit` bytes or the system refuses.
#[inline(always)]
pub(crate) fn grow<T: Default>(table: &mut Vec<T>, len: usize, limit: usize) -> Result<(), Halt> {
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
