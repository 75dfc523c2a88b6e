//! Hints about memory, to the processor and to the system. No other module of this crate may use `unsafe`.
#![allow(unsafe_code)]

#[cfg(target_os = "linux")]
pub mod pages;

/// Asks the processor to start loading `slice[at]`. An index out of bounds does no harm. Only x86-64 gets
/// the hint, and elsewhere this does nothing.
#[inline(always)]
pub fn prefetch<T>(slice: &[T], at: usize) {
    let _address = slice.as_ptr().wrapping_add(at);
    // SAFETY: every x86-64 has SSE, and a prefetch is only a hint: it never faults.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch(_address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
}
