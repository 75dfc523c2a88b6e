//! The kernel for NEON, which every 64-bit ARM processor has.
//!
//! NEON counts the bits of each byte of a vector. This kernel adds those counts up as bytes for as long
//! as they cannot overflow, and only then widens them. The compiler vectorises the portable kernel too,
//! but it widens the counts after every word and builds the masks lane by lane.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::lists::{Comparison, ListKernel, MISS_LEVELS, Quad, TILE, Tile, compare_by_blocks};
use super::{Kernel, LANES, Lanes};

/// A byte's count grows by up to 8 for each word, and two bytes are added before they are widened. So 15
/// words give at most 240, and 16 could overflow.
const WORDS_PER_BYTE_SUM: usize = 15;
const LANE_BITS: [u16; LANES] = [1, 2, 4, 8, 16, 32, 64, 128];

#[derive(Clone, Copy)]
pub struct Neon;

impl Kernel for Neon {
    #[inline(always)]
    fn count_block(self, block: &[Lanes], set: &[u64]) -> [u32; LANES] {
        let block = &block[..set.len()];
        // SAFETY: every aarch64 target with a standard library has NEON. The transmutes are
        // between integer arrays and vectors of equal size, where every bit pattern is valid.
        unsafe {
            let (mut counts, mut first) = ([vdupq_n_u32(0); 2], 0);
            while first < set.len() {
                let end = set.len().min(first + WORDS_PER_BYTE_SUM);
                let mut bytes = [vdupq_n_u8(0); 4];
                for at in first..end {
                    let rows = transmute::<[u64; LANES], [uint64x2_t; 4]>(block[at].0);
                    for pair in 0..4 {
                        let shared = vreinterpretq_u8_u64(vandq_u64(rows[pair], vdupq_n_u64(set[at])));
                        bytes[pair] = vaddq_u8(bytes[pair], vcntq_u8(shared));
                    }
                }
                for half in 0..2 {
                    let four_per_row = vpaddq_u8(bytes[2 * half], bytes[2 * half + 1]);
                    counts[half] = vpadalq_u16(counts[half], vpaddlq_u8(four_per_row));
                }
                first = end;
            }
            transmute::<[uint32x4_t; 2], [u32; LANES]>(counts)
        }
    }

    #[inline(always)]
    fn at_least(self, counts: [u32; LANES], threshold: u32) -> u8 {
        // SAFETY: NEON is always present, and the transmutes are between integer arrays and vectors of
        // equal size.
        unsafe {
            let [low, high] = transmute::<[u32; LANES], [uint32x4_t; 2]>(counts);
            let threshold = vdupq_n_u32(threshold);
            let reached = vmovn_high_u32(vmovn_u32(vcgeq_u32(low, threshold)), vcgeq_u32(high, threshold));
            vaddvq_u16(vandq_u16(reached, transmute::<[u16; LANES], uint16x8_t>(LANE_BITS))) as u8
        }
    }
}

impl ListKernel for Neon {
    #[inline(always)]
    fn compare<C: Comparison>(self, tile: Tile, comparison: C) -> C::Output {
        if tile.rows.words() > 1 {
            return compare_by_blocks(self, tile, comparison);
        }
        let (rows, threshold) = (tile.rows.flat(), tile.threshold);
        let groups = &rows[tile.start..][..TILE].as_chunks::<16>().0[..tile.len.div_ceil(16)];
        comparison.run(|i| {
            let mut reached = 0;
            for group in 0..groups.len() {
                // SAFETY: NEON is always present, and sixteen words are as large as eight vectors.
                unsafe {
                    let mut counts = transmute::<[u64; 16], [uint8x16_t; 8]>(groups[group]);
                    for pair in 0..8 {
                        counts[pair] =
                            vcntq_u8(vandq_u8(counts[pair], vreinterpretq_u8_u64(vdupq_n_u64(rows[i]))));
                    }
                    // Three rounds of pairwise sums leave one byte for each of the sixteen rows.
                    for vectors in [4, 2, 1] {
                        for at in 0..vectors {
                            counts[at] = vpaddq_u8(counts[2 * at], counts[2 * at + 1]);
                        }
                    }
                    let row_bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
                    let bits = vandq_u8(vcgeq_u8(counts[0], vdupq_n_u8(threshold as u8)), row_bits);
                    let mask =
                        u64::from(vaddv_u8(vget_low_u8(bits))) | u64::from(vaddv_u8(vget_high_u8(bits))) << 8;
                    reached |= mask << (16 * group);
                }
            }
            reached
        })
    }

    #[inline(always)]
    fn near_misses(self, rows: &[Quad], members: &[u32], everyone: Quad) -> [Quad; MISS_LEVELS] {
        // SAFETY: NEON is always present, and a `Quad` is as large as two vectors. Any bits are valid in
        // both.
        unsafe {
            let mut within = [transmute::<Quad, [uint64x2_t; 2]>(everyone); MISS_LEVELS];
            for &member in members {
                let row = transmute::<Quad, [uint64x2_t; 2]>(rows[member as usize]);
                for half in 0..2 {
                    // Each level contains the one below it, so the portable kernel's AND and OR come to
                    // one bitwise selection.
                    for misses in (1..MISS_LEVELS).rev() {
                        within[misses][half] =
                            vbslq_u64(row[half], within[misses][half], within[misses - 1][half]);
                    }
                    within[0][half] = vandq_u64(within[0][half], row[half]);
                }
            }
            transmute::<[[uint64x2_t; 2]; MISS_LEVELS], [Quad; MISS_LEVELS]>(within)
        }
    }
}
