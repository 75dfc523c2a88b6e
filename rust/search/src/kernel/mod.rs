//! The innermost loops of the searches, once for each instruction set. No other module of this crate may
//! use `unsafe`.
//!
//! The Hall searches spend their time counting the bits that two sets of vertices share. A [`Kernel`]
//! does that with one instruction set: AVX-512, AVX2, NEON or plain Rust. A search is written once, as a
//! [`Job`] that is generic over the kernel, and a [`Backend`] runs the version that suits the processor.
//! So one build serves every processor of an architecture, and the choice is made outside the hot loops.
//!
//! All kernels must give the same counts, since a wrong one could refute a width that is feasible. The
//! selected kernel is therefore compared with the portable one before its first use.
#![allow(unsafe_code)]

pub mod bits;
pub mod lists;
#[cfg(target_arch = "aarch64")]
mod neon;
mod rows;
mod self_test;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::{Mutex, OnceLock};

use crate::options::settings::KERNEL;
use lists::ListKernel;
pub use rows::{BitRows, LANES, Lanes};

use hallband_base::{Control, Error, invalid, lock};

/// The environment variable that forces a kernel.
const KERNEL_VARIABLE: &str = "HALLBAND_KERNEL";

/// The warning that a kernel has failed its self-test, until [`Backend::take_warning`] collects it.
static WARNING: Mutex<Option<String>> = Mutex::new(None);

/// The operations on rows of bits that each instruction set implements.
pub trait Kernel: ListKernel {
    /// Counts the bits that each of the [`LANES`] rows in `block` shares with `set`.
    fn count_block(self, block: &[Lanes], set: &[u64]) -> [u32; LANES];

    /// Returns a mask whose bit `i` says whether `counts[i] >= threshold`. All numbers must be below 2³¹,
    /// because AVX2 compares them as signed.
    fn at_least(self, counts: [u32; LANES], threshold: u32) -> u8;

    /// Runs `job` in a separate function with the same CPU features. If a hot loop is inlined into a long
    /// function instead, the compiler may keep its variables on the stack rather than in registers.
    #[inline(never)]
    fn apart<J: Job>(self, job: J) -> J::Output {
        job.run(self)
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
        #[cfg(target_arch = "aarch64")]
        backends.push(Self::Neon);
        backends.push(Self::Portable);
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

    /// Returns the warning that [`Self::selected`] has rejected a kernel, if it has. Later calls return
    /// `None`.
    pub fn take_warning() -> Option<String> {
        lock(&WARNING).take()
    }

    /// The kernel for the searches of this call: the selected one, unless the call's options name another.
    pub(crate) fn of(control: &Control) -> Self {
        match control.options().get(KERNEL) {
            ..0.0 => Self::selected().unwrap_or(Self::Portable),
            at => Self::available().get(at as usize).copied().unwrap_or(Self::Portable),
        }
    }

    fn named(name: &str) -> Result<Self, Error> {
        // Without VPOPCNTDQ, the wide registers of AVX-512 gain nothing over AVX2.
        let (available, wanted) = (Self::available(), if name == "avx512bw" { "avx2" } else { name });
        available.iter().copied().find(|backend| backend.name() == wanted).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|backend| backend.name()).collect();
            invalid!("{KERNEL_VARIABLE} is {name:?}, but this CPU offers: {}", names.join(", "))
        })
    }

    /// The name by which `HALLBAND_KERNEL` selects this kernel.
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
