//! Vectors, and the choice of an instruction set at run time. No other module of this crate may use `unsafe`.
//!
//! A loop is written once, as a [`Job`], over vectors of 1, 4 or 8 numbers. Each instruction set says
//! which registers hold such a vector: eight doubles are one register under AVX-512, two under AVX2 and
//! four under NEON. So every instruction set runs the same loops on the same layout, and nothing depends
//! on what the compiler chooses to vectorise.
//!
//! AVX2 and AVX-512 also round alike. The others can differ from them in the last bits: the portable code
//! has no fused multiply-add, and both it and NEON add up the lanes of a vector in another order.
//!
//! There are three layers. A [`Register`] wraps the intrinsics for real lanes, a [`Vector`] builds real or
//! complex arithmetic on it, and [`Isa::run`] calls the version of a job that the processor can execute.
#![allow(unsafe_code)]

#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod register;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use register::{Pair, Register};
pub use vector::{Lanes, Vector, VectorOf};

/// The registers of one kind of processor.
///
/// The types that implement this are private to this module. Other code meets them only as the
/// parameter of [`Job::run`], and so only after [`Isa`] has found that the processor has them.
pub trait InstructionSet: Copy + 'static {
    /// Whether a multiplication and an addition are one instruction, with one rounding.
    const IS_FUSED: bool;
    /// How many vector registers the processor has. This limits the sums that a loop keeps at once.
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

    /// Whether the job's vectors fill a register of 512 bits. If not, no version is compiled for AVX-512,
    /// and such a processor runs the one for AVX2.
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
    /// Returns the widest instruction set of this processor whose registers have at most `bits` bits. If
    /// there is none, as always below 128, it returns the portable one in plain Rust.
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
                    // SAFETY: only `up_to` makes this level, after it has detected the four features that
                    // the function enables.
                    unsafe { x86::run_with_avx512(job) }
                } else {
                    // SAFETY: the level is `Avx2` or `Avx512`, and `up_to` makes either only after it has
                    // detected AVX2 and FMA.
                    unsafe { x86::run_with_avx2(job) }
                }
            }
        }
    }
}
