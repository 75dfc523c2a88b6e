//! Bit kernels, chosen at run time, and hints about memory. The only module that may use `unsafe`.
#![allow(unsafe_code)]

pub mod bits;
pub mod lists;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_os = "linux")]
pub mod pages;
mod rows;
mod self_test;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::{Mutex, OnceLock};

use lists::ListKernel;
pub use rows::{BitRows, LANES, Lanes};

use crate::runtime::{Control, Error, invalid, lock};

/// The environment variable that forces a kernel.
pub const KERNEL_VARIABLE: &str = "HALLBAND_KERNEL";

static WARNING: Mutex<Option<String>> = Mutex::new(None);

pub trait Kernel: ListKernel {
    /// Counts the bits that each of the [`LANES`] rows in `block` shares with `set`.
    fn count_block(self, block: &[Lanes], set: &[u64]) -> [u32; LANES];

    /// A mask of the counts that are at least `threshold`. All are below 2³¹.
    fn at_least(self, counts: [u32; LANES], threshold: u32) -> u8;

    /// Runs `job` in a function of its own. Inlined into a long one, a hot loop loses its registers.
    #[inline(never)]
    fn apart<J: Job>(self, job: J) -> J::Output {
        job.run(self)
    }
}

/// Asks the processor to start loading `slice[at]`. Past the end it does no harm.
#[inline(always)]
pub fn prefetch<T>(slice: &[T], at: usize) {
    let _address = slice.as_ptr().wrapping_add(at);
    // SAFETY: every x86-64 has SSE, and a prefetch is only a hint: it never faults.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch(_address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
}

/// A computation compiled once per kernel. Mark `run` and its hot callees `#[inline(always)]`,
/// so that they are compiled with the kernel's CPU features, scalar popcount included. Use
/// index loops there: LLVM does not reliably inline iterator adapters across that boundary.
pub trait Job {
    type Output;
    fn run<K: Kernel>(self, kernel: K) -> Self::Output;
}

/// Plain Rust, which the other kernels are checked against.
#[derive(Clone, Copy)]
struct Portable;

impl ListKernel for Portable {}

impl Kernel for Portable {
    #[inline(always)]
    fn count_block(self, block: &[Lanes], set: &[u64]) -> [u32; LANES] {
        let mut counts = [0; LANES];
        for at in 0..set.len() {
            for lane in 0..LANES {
                counts[lane] += (block[at].0[lane] & set[at]).count_ones();
            }
        }
        counts
    }

    #[inline(always)]
    fn at_least(self, counts: [u32; LANES], threshold: u32) -> u8 {
        (0..LANES).fold(0, |mask, lane| mask | u8::from(counts[lane] >= threshold) << lane)
    }
}

/// A kernel that this CPU is known to support.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Backend {
    /// AVX2 or AVX-512.
    #[cfg(target_arch = "x86_64")]
    X86(x86::Supported),
    /// NEON, which needs no detection.
    #[cfg(target_arch = "aarch64")]
    Neon,
    /// Plain Rust.
    Portable,
}

impl Backend {
    /// The kernels of this CPU, fastest first.
    pub fn available() -> Vec<Self> {
        let mut backends = Vec::new();
        #[cfg(target_arch = "x86_64")]
        backends.extend(x86::Supported::detect().map(Self::X86));
        backends.extend([
            #[cfg(target_arch = "aarch64")]
            Self::Neon,
            Self::Portable,
        ]);
        #[cfg(all(test, target_arch = "x86_64"))]
        backends.extend(x86::Supported::detect().filter_map(x86::Supported::without_pext).map(Self::X86));
        backends
    }

    /// The kernel named by `HALLBAND_KERNEL` at the first call, or else the fastest. One that fails
    /// its self-test is passed over.
    pub fn selected() -> Result<Self, Error> {
        static SELECTED: OnceLock<Result<Backend, Error>> = OnceLock::new();
        let select = || {
            let candidates = match std::env::var_os(KERNEL_VARIABLE).filter(|name| !name.is_empty()) {
                Some(name) => vec![Self::named(&name.to_string_lossy())?],
                None => Self::available(),
            };
            let (backend, warning) = self_test::first_sound(&candidates, self_test::agrees_with_portable);
            *lock(&WARNING) = warning;
            Ok(backend)
        };
        SELECTED.get_or_init(select).clone()
    }

    /// Says, once, that [`Self::selected`] has passed a kernel over.
    pub fn take_warning() -> Option<String> {
        lock(&WARNING).take()
    }

    /// The kernel for the searches of this call.
    pub(crate) fn of(control: &Control) -> Self {
        match control.options().kernel {
            Some(at) => Self::available()[at],
            None => Self::selected().unwrap_or(Self::Portable),
        }
    }

    fn named(name: &str) -> Result<Self, Error> {
        let available = Self::available();
        available.iter().copied().find(|backend| backend.name() == name).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|backend| backend.name()).collect();
            invalid!("{KERNEL_VARIABLE} is {name:?}, but this CPU offers: {}", names.join(", "))
        })
    }

    /// As the environment variable takes it.
    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::X86(supported) => supported.name(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => "neon",
            Self::Portable => "portable",
        }
    }

    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::X86(supported) => supported.run(job),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => job.run(neon::Neon),
            Self::Portable => job.run(Portable),
        }
    }
}
