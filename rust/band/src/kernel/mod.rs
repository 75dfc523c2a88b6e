//! Vectors, and the choice of an instruction set at run time. The only module that may use `unsafe`.
//!
//! A loop is written once, as a [`Job`], over vectors of 1, 4 or 8 numbers. Each instruction set
//! says which registers hold such a vector: eight doubles are one register under AVX-512, two under
//! AVX2 and four under NEON. So every instruction set does the same arithmetic in the same order,
//! and nothing depends on what the compiler chooses to vectorise.
#![allow(unsafe_code)]

#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod register;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use register::{Pair, Register};
pub use vector::{Lanes, Vector, VectorOf, Width};

/// The registers of one kind of processor.
///
/// The types that implement this are private to this module. Other code meets them only as the
/// parameter of [`Job::run`], and so only after [`Isa`] has found that the processor has them.
pub trait InstructionSet: Copy + 'static {
    /// Whether a multiplication and an addition are one instruction, with one rounding.
    const IS_FUSED: bool;
    const REGISTERS: usize;

    type F32x4: Register<Real = f32>;
    type F32x8: Register<Real = f32>;
    type F32x16: Register<Real = f32>;
    type F64x4: Register<Real = f64>;
    type F64x8: Register<Real = f64>;
}

/// A computation that is compiled once for each instruction set.
///
/// Mark `run` and all that it calls `#[inline(always)]`, and keep vectors out of closures. A
/// function that is not inlined is compiled without the processor's features.
pub trait Job {
    type Output;

    /// Whether its vectors have 512 bits. Only then is there a version for AVX-512.
    const HAS_WIDE_VECTORS: bool = false;

    fn run<I: InstructionSet>(self) -> Self::Output;
}

/// An instruction set that this processor is known to have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Isa(Level);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "aarch64")]
    Neon,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Isa {
    /// The widest with vectors of at most so many bits. Below 128 it is plain Rust.
    pub fn up_to(bits: usize) -> Self {
        #[cfg(target_arch = "x86_64")]
        if bits >= 256 && is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            let has_512 = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl");
            return Self(if bits >= 512 && has_512 { Level::Avx512 } else { Level::Avx2 });
        }
        #[cfg(target_arch = "aarch64")]
        if bits >= 128 {
            return Self(Level::Neon);
        }
        let _ = bits;
        Self(Level::Portable)
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            Level::Portable => portable::run(job),
            #[cfg(target_arch = "aarch64")]
            Level::Neon => neon::run(job),
            #[cfg(target_arch = "x86_64")]
            level => {
                if const { J::HAS_WIDE_VECTORS } && level == Level::Avx512 {
                    // SAFETY: only `up_to` makes this level, after it has detected all four features.
                    unsafe { x86::run_with_avx512(job) }
                } else {
                    // SAFETY: `up_to` makes either level only after it has detected AVX2 and FMA.
                    unsafe { x86::run_with_avx2(job) }
                }
            }
        }
    }
}
