//! Huge pages for large arrays, which Linux often grants only on request. They spare a search on a
//! large graph most of its page faults and address translations. NumPy asks for them too.

use std::alloc::{GlobalAlloc, Layout, System};

use rustix::mm::{Advice, madvise};

const FEWEST_BYTES: usize = 4 << 20;

/// The system's allocator, with that request.
pub struct HugePages;

#[inline]
fn advised(block: *mut u8, bytes: usize) -> *mut u8 {
    if bytes >= FEWEST_BYTES && !block.is_null() {
        let lead = block.addr() % rustix::param::page_size();
        // SAFETY: these pages are mapped, and the advice changes none of their contents.
        let _ = unsafe { madvise(block.wrapping_sub(lead).cast(), lead + bytes, Advice::LinuxHugepage) };
    }
    block
}

// SAFETY: every call goes unchanged to `System`, and so does its result.
unsafe impl GlobalAlloc for HugePages {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is that of `System`.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as for `alloc`.
        advised(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as for `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
