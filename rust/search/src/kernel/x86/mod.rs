//! The kernels for AVX2 and AVX-512.
//!
//! Only AVX-512 with the extension VPOPCNTDQ can count the bits of a vector's lanes directly. The AVX2
//! kernel splits each byte into two nibbles, and looks up their counts with a byte shuffle in a table of
//! sixteen entries. It adds the counts as bytes, and widens the sums before those can overflow.
//!
//! The intrinsics are safe to call only on a processor that has them. A value of `Avx2` or `Avx512` is the
//! proof of that: it is created only inside a `run_` function compiled with its features, or from a kernel
//! that has more. The first such function can be reached only through [`Supported`], which has detected them.

mod lists;

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Job, Kernel, LANES, Lanes};

const LOW_NIBBLES: u64 = 0x0f0f_0f0f_0f0f_0f0f;
const NIBBLE_POPCOUNTS: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];

/// AVX2, and perhaps more, as detected on this CPU.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Supported {
    has_avx512: bool,
    has_fast_pext: bool,
}

impl Supported {
    pub fn detect() -> impl Iterator<Item = Self> {
        let avx2 = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2");
        let avx512 = avx2 && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw");
        let vpopcntdq = avx512 && is_x86_feature_detected!("avx512vpopcntdq");
        let kernels = [vpopcntdq.then_some(true), avx2.then_some(false)].into_iter().flatten();
        kernels.map(|has_avx512| Self { has_avx512, has_fast_pext: has_fast_pext() })
    }

    /// The same kernel as it runs on a processor whose `pext` is slow.
    #[cfg(test)]
    pub fn without_pext(self) -> Option<Self> {
        (!self.has_avx512).then_some(Self { has_fast_pext: false, ..self })
    }

    pub fn name(self) -> &'static str {
        if self.has_avx512 { "avx512" } else { "avx2" }
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        // SAFETY: `detect` alone makes a `Supported`, after finding every feature that the
        // function chosen here enables.
        unsafe { if self.has_avx512 { run_vpopcntdq(job) } else { run_avx2(job, self.has_fast_pext) } }
    }
}

#[inline(never)]
#[target_feature(enable = "avx2,popcnt,bmi1,bmi2,avx512f,avx512bw,avx512vpopcntdq")]
fn run_vpopcntdq<J: Job>(job: J) -> J::Output {
    job.run(Avx512)
}

#[inline(never)]
#[target_feature(enable = "avx2,popcnt,bmi1,bmi2")]
fn run_avx2<J: Job>(job: J, has_fast_pext: bool) -> J::Output {
    job.run(Avx2 { has_fast_pext })
}

/// Whether the instruction `pext`, which packs chosen bits of a word together, is worth using. It takes
/// up to hundreds of cycles on Hygon's processors, and on AMD's before Zen 3, which is family 0x19.
#[allow(unused_unsafe, reason = "`__cpuid` is safe only in recent versions of Rust")]
fn has_fast_pext() -> bool {
    // SAFETY: every x86-64 processor has `cpuid`, and supports its leaves 0 and 1.
    let (vendor, version) = unsafe { (__cpuid(0).ebx, __cpuid(1).eax) };
    let family = (version >> 8 & 0xf) + (version >> 20 & 0xff);
    !matches!(&vendor.to_le_bytes(), b"Auth" | b"Hygo") || family >= 0x19
}

#[derive(Clone, Copy)]
struct Avx512;

impl Avx512 {
    /// The AVX2 kernel, for the operations that gain nothing from AVX-512. `detect` reports AVX-512 only
    /// together with all features of that kernel, and every processor with AVX-512 has a fast `pext`.
    #[inline(always)]
    fn avx2(self) -> Avx2 {
        Avx2 { has_fast_pext: true }
    }
}

impl Kernel for Avx512 {
    #[inline(always)]
    fn count_block(self, block: &[Lanes], set: &[u64]) -> [u32; LANES] {
        // SAFETY: `self` proves that the CPU has AVX-512 F and VPOPCNTDQ (see the module's comment). The
        // transmutes are between integer arrays and vectors of equal size, where every bit pattern is valid.
        unsafe {
            let mut counts = _mm512_setzero_si512();
            for at in 0..set.len() {
                let rows = transmute::<[u64; LANES], __m512i>(block[at].0);
                let shared = _mm512_and_si512(rows, _mm512_set1_epi64(set[at] as i64));
                counts = _mm512_add_epi64(counts, _mm512_popcnt_epi64(shared));
            }
            transmute::<__m256i, [u32; LANES]>(_mm512_cvtepi64_epi32(counts))
        }
    }

    #[inline(always)]
    fn at_least(self, counts: [u32; LANES], threshold: u32) -> u8 {
        self.avx2().at_least(counts, threshold)
    }

    #[inline(always)]
    fn apart<J: Job>(self, job: J) -> J::Output {
        // SAFETY: `self` was made by the function that is called here, so the CPU has its features.
        unsafe { run_vpopcntdq(job) }
    }
}

#[derive(Clone, Copy)]
struct Avx2 {
    has_fast_pext: bool,
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn count_block(self, block: &[Lanes], set: &[u64]) -> [u32; LANES] {
        // SAFETY: `self` proves that the CPU has AVX2. The transmutes are between integer arrays and
        // vectors of equal size, where every bit pattern is valid.
        unsafe {
            let table = transmute::<[[u8; 16]; 2], __m256i>([NIBBLE_POPCOUNTS; 2]);
            let zero = _mm256_setzero_si256();
            let (mut interleaved, mut bytes) = (zero, [zero; 2]);
            for at in 0..set.len() {
                let (rows, word) = (transmute::<[u64; LANES], [__m256i; 2]>(block[at].0), set[at]);
                let low_mask = _mm256_set1_epi64x((word & LOW_NIBBLES) as i64);
                let high_mask = _mm256_set1_epi64x((word >> 4 & LOW_NIBBLES) as i64);
                for half in 0..2 {
                    let low = _mm256_and_si256(rows[half], low_mask);
                    let high = _mm256_and_si256(_mm256_srli_epi64::<4>(rows[half]), high_mask);
                    bytes[half] = _mm256_add_epi8(bytes[half], _mm256_shuffle_epi8(table, low));
                    bytes[half] = _mm256_add_epi8(bytes[half], _mm256_shuffle_epi8(table, high));
                }
                // A byte grows by up to 8 for each word, so its sum must be widened before the 32nd.
                if at % 16 == 15 || at + 1 == set.len() {
                    // Rows `i` and `i + 4` share a 64-bit lane, with 32 bits each. The final permutation
                    // sorts them.
                    let second = _mm256_slli_epi64::<32>(_mm256_sad_epu8(bytes[1], zero));
                    let both = _mm256_or_si256(_mm256_sad_epu8(bytes[0], zero), second);
                    (interleaved, bytes) = (_mm256_add_epi32(interleaved, both), [zero; 2]);
                }
            }
            let counts = _mm256_permutevar8x32_epi32(interleaved, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
            transmute::<__m256i, [u32; LANES]>(counts)
        }
    }

    #[inline(always)]
    fn at_least(self, counts: [u32; LANES], threshold: u32) -> u8 {
        // SAFETY: `self` proves that the CPU has AVX2, and eight counts are as large as one vector.
        unsafe {
            let counts = transmute::<[u32; LANES], __m256i>(counts);
            let reached = _mm256_cmpgt_epi32(counts, _mm256_set1_epi32(threshold as i32 - 1));
            _mm256_movemask_ps(_mm256_castsi256_ps(reached)) as u8
        }
    }

    #[inline(always)]
    fn apart<J: Job>(self, job: J) -> J::Output {
        // SAFETY: `self` proves that the CPU has all the features that `run_avx2` enables.
        unsafe { run_avx2(job, self.has_fast_pext) }
    }
}
