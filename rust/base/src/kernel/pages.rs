//! Huge pages for large arrays, which Linux often grants only on request. They spare a search on a
//! large graph most of its page faults and address translations. NumPy asks for them too.

use std::alloc::{GlobalAlloc, Layout, System};

use rustix::mm::{Advice, madvise};

/// Huge pages are requested only for allocations of at least this size.
const FEWEST_BYTES: usize = 4 << 20;

/// The system's allocator, with a request for huge pages after each large allocation.
pub struct HugePages;

/// Requests huge pages for a new block if it is large, and returns the block. A refusal is harmless, and
/// is ignored.
#[inline]
fn advised(block: *mut u8, bytes: usize) -> *mut u8 {
    if bytes >= FEWEST_BYTES && !block.is_null() {
        let lead = block.addr() % rustix::param::page_size();
        // SAFETY: the range is a live allocation, extended back to the start of its first page as `madvise`
        // requires. So all its pages are mapped, and this advice changes none of their contents.
        let _ = unsafe { madvise(block.wrapping_sub(lead).cast(), lead + bytes, Advice::LinuxHugepage) };
    }
    block
}

// SAFETY: every call goes unchanged to `System`, and its result is returned unchanged, so this allocator
// keeps the contract because `System` does.
unsafe impl GlobalAlloc for HugePages {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises what `GlobalAlloc::alloc` requires, which is all that `System` needs.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller promises valid sizes and a block from this allocator, which got it from
        // `System`.
        advised(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller promises that this allocator, and therefore `System`, made the block with
        // this layout.
        unsafe { System.dealloc(block, layout) }
    }
}
