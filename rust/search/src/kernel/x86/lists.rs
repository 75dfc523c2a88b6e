//! The listing search's kernels for AVX2 and AVX-512.
//!
//! AVX2 cannot count bits, but one shuffle looks up 32 bytes in tables of 16. So a *group* of sixteen
//! rows is transposed into *planes*. Plane `b` is a vector that holds byte `b` of each row, with the
//! sixteen low nibbles in its first half and the sixteen high nibbles in its second. Byte `b` of another
//! row then selects the table that says how many bits each possible nibble shares with it. One lookup and
//! one addition thus compare 8 columns of 16 rows.
//!
//! AVX-512 with VPOPCNTDQ needs no planes: it intersects a row with eight others, and counts the bits
//! directly.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Avx2, Avx512};
use crate::kernel::LANES;
use crate::kernel::lists::{
    Columns, Comparison, ListKernel, MISS_LEVELS, OVERHANG, Quad, TILE, Tile, compare_by_blocks, first_bits,
};

/// The rows in one set of planes.
const GROUP: usize = 16;

#[repr(align(32))]
struct Tables([[u8; 32]; 256]);

/// One lookup table for each value of a byte. Entry `i` is the number of bits that the nibble `i` shares
/// with the byte's low nibble, and entry `16 + i` the number that it shares with the high one.
static SHARED_BITS: Tables = {
    let (mut tables, mut entry) = ([[0; 32]; 256], 0);
    while entry < 256 * 32 {
        let (byte, at) = (entry / 32, entry % 32);
        tables[byte][at] = ((byte >> (at / 16 * 4)) & (at % 16)).count_ones() as u8;
        entry += 1;
    }
    Tables(tables)
};

impl ListKernel for Avx2 {
    #[inline(always)]
    fn cut(self, row: u64, columns: u64) -> u64 {
        // SAFETY: `self` proves that the CPU has BMI2, as the parent module's comment explains.
        if self.has_fast_pext { unsafe { _pext_u64(row, columns) } } else { row & columns }
    }

    #[inline(always)]
    fn gather(self, rows: &[u64], mut chosen: u64, columns: u64, list: &mut [u64]) {
        // Rows are copied eight at a time, so that a short list has no loop end to mispredict. Once
        // `chosen` is empty, `trailing_zeros` gives 64, so the row after the tile is copied to places
        // past the end of the list.
        let rows = &rows[..=TILE];
        for eight in list[..(chosen.count_ones() as usize).max(1).next_multiple_of(8)].as_chunks_mut::<8>().0
        {
            for slot in eight {
                *slot = self.cut(rows[chosen.trailing_zeros() as usize], columns);
                chosen &= chosen.wrapping_sub(1);
            }
        }
    }

    #[inline(always)]
    fn compare<C: Comparison>(self, tile: Tile, comparison: C) -> C::Output {
        // SAFETY: `self` proves that the CPU has AVX2, POPCNT, BMI1 and BMI2, which `compare_by_planes`
        // enables.
        unsafe {
            match tile.columns {
                ..=32 => self.compare_word::<4, C>(tile, comparison),
                33..=40 => self.compare_word::<5, C>(tile, comparison),
                41..=48 => self.compare_word::<6, C>(tile, comparison),
                49..=64 => self.compare_word::<8, C>(tile, comparison),
                65..=80 => compare_by_planes::<2, 10, 4, C>(tile, comparison),
                81..=96 => compare_by_planes::<2, 12, 4, C>(tile, comparison),
                97..=128 => compare_by_planes::<2, 16, 4, C>(tile, comparison),
                _ => compare_by_blocks(self, tile, comparison),
            }
        }
    }

    #[inline(always)]
    fn extract(self, word: u64, columns: &Columns) -> u64 {
        if self.has_fast_pext { self.cut(word, columns.mask) } else { columns.extract(word) }
    }

    #[inline(always)]
    fn columns(self, mask: u64) -> Columns {
        if self.has_fast_pext { Columns { mask, moves: [0; 6] } } else { Columns::with_moves(mask) }
    }

    #[inline(always)]
    fn near_misses(self, rows: &[Quad], members: &[u32], everyone: Quad) -> [Quad; MISS_LEVELS] {
        // SAFETY: `self` proves that the CPU has AVX2. The transmutes are between integer arrays and
        // vectors of equal size, where every bit pattern is valid.
        unsafe {
            let mut within = [transmute::<Quad, __m256i>(everyone); MISS_LEVELS];
            for &member in members {
                let row = transmute::<Quad, __m256i>(rows[member as usize]);
                for misses in (1..MISS_LEVELS).rev() {
                    within[misses] =
                        _mm256_or_si256(_mm256_and_si256(within[misses], row), within[misses - 1]);
                }
                within[0] = _mm256_and_si256(within[0], row);
            }
            transmute::<[__m256i; MISS_LEVELS], [Quad; MISS_LEVELS]>(within)
        }
    }
}

impl Avx2 {
    /// [`ListKernel::compare`] for rows that have no bit beyond their first `BYTES`.
    #[inline(always)]
    fn compare_word<const BYTES: usize, C: Comparison>(self, tile: Tile, comparison: C) -> C::Output {
        // SAFETY: `self` proves that the CPU has AVX2, POPCNT, BMI1 and BMI2, which `compare_by_planes`
        // enables.
        unsafe {
            match tile.len.div_ceil(GROUP) {
                ..=1 => compare_by_planes::<1, BYTES, 1, C>(tile, comparison),
                2 => compare_by_planes::<1, BYTES, 2, C>(tile, comparison),
                3 => compare_by_planes::<1, BYTES, 3, C>(tile, comparison),
                _ => compare_by_planes::<1, BYTES, 4, C>(tile, comparison),
            }
        }
    }
}

#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1,bmi2")]
fn compare_by_planes<const WORDS: usize, const BYTES: usize, const GROUPS: usize, C: Comparison>(
    tile: Tile,
    comparison: C,
) -> C::Output {
    let mut groups = [[_mm256_setzero_si256(); BYTES]; GROUPS];
    for group in 0..GROUPS {
        for word in 0..WORDS {
            let (blocks, bytes) = (tile.blocks::<WORDS>(), (BYTES - 8 * word).min(8));
            let planes = planes([&blocks[2 * group * WORDS + word], &blocks[(2 * group + 1) * WORDS + word]]);
            groups[group][8 * word..][..bytes].copy_from_slice(&planes[..bytes]);
        }
    }
    // With this added, a count has its top bit set exactly if it reaches the threshold.
    let offset = _mm256_set1_epi8((128 - tile.threshold) as i8);
    comparison.run(
        #[inline(always)]
        |row| {
            let (counts, mut reached) = (shared_bits(tile.row::<WORDS>(row), &groups), 0);
            for pair in 0..GROUPS.div_ceil(2) {
                reached |= reaching([counts[2 * pair], counts[(2 * pair + 1).min(GROUPS - 1)]], offset)
                    << (32 * pair);
            }
            reached
        },
    )
}

/// Builds the planes of sixteen rows: it transposes their bytes, and splits each byte into its two nibbles.
#[inline]
#[target_feature(enable = "avx2")]
fn planes([first, second]: [&[u64; LANES]; 2]) -> [__m256i; 8] {
    let interleave =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15));
    // The first half of each vector is for rows 0 to 7, and the second for rows 8 to 15.
    let mut pairs = [_mm256_setzero_si256(); 4];
    for at in 0..4 {
        // SAFETY: each half is an unaligned read of two rows. With `at` at most 3 those are within its block.
        let both =
            unsafe { _mm256_loadu2_m128i(second[2 * at..].as_ptr().cast(), first[2 * at..].as_ptr().cast()) };
        pairs[at] = _mm256_shuffle_epi8(both, interleave);
    }
    let low = [_mm256_unpacklo_epi16(pairs[0], pairs[1]), _mm256_unpacklo_epi16(pairs[2], pairs[3])];
    let high = [_mm256_unpackhi_epi16(pairs[0], pairs[1]), _mm256_unpackhi_epi16(pairs[2], pairs[3])];
    let two_bytes = [
        _mm256_unpacklo_epi32(low[0], low[1]),
        _mm256_unpackhi_epi32(low[0], low[1]),
        _mm256_unpacklo_epi32(high[0], high[1]),
        _mm256_unpackhi_epi32(high[0], high[1]),
    ];
    let mut planes = [_mm256_setzero_si256(); 8];
    for byte in 0..8 {
        let twice = match byte % 2 {
            0 => _mm256_permute4x64_epi64::<0b10_00_10_00>(two_bytes[byte / 2]),
            _ => _mm256_permute4x64_epi64::<0b11_01_11_01>(two_bytes[byte / 2]),
        };
        planes[byte] =
            _mm256_and_si256(_mm256_srlv_epi64(twice, _mm256_setr_epi64x(0, 0, 4, 4)), _mm256_set1_epi8(15));
    }
    planes
}

/// For each group, counts the bits that each of its rows shares with `row`. Byte `i` of the result has
/// row `i`'s count in the low nibbles, and byte `16 + i` has its count in the high nibbles.
#[inline]
#[target_feature(enable = "avx2")]
fn shared_bits<const WORDS: usize, const BYTES: usize, const GROUPS: usize>(
    row: [&u64; WORDS],
    groups: &[[__m256i; BYTES]; GROUPS],
) -> [__m256i; GROUPS] {
    // Loading a byte from memory is quicker than shifting it out of the word.
    //
    // SAFETY: a word is eight bytes, which need no alignment and for which any bits are valid.
    let bytes = row.map(|word| unsafe { transmute::<&u64, &[u8; 8]>(word) });
    let mut counts = [_mm256_setzero_si256(); GROUPS];
    for byte in 0..BYTES {
        // SAFETY: the table has the size of a vector, in which every bit pattern is valid.
        let table =
            unsafe { transmute::<[u8; 32], __m256i>(SHARED_BITS.0[usize::from(bytes[byte / 8][byte % 8])]) };
        for group in 0..GROUPS {
            counts[group] = _mm256_add_epi8(counts[group], _mm256_shuffle_epi8(table, groups[group][byte]));
        }
    }
    counts
}

/// Turns two results of [`shared_bits`] into a mask of the rows that reach the threshold, with 16 bits
/// for `first` and the next 16 for `second`. It adds the two halves of each and `offset`, and collects
/// the top bits of the sums.
#[inline]
#[target_feature(enable = "avx2")]
fn reaching([first, second]: [__m256i; 2], offset: __m256i) -> u64 {
    let kept = _mm256_add_epi8(_mm256_blend_epi32::<0xf0>(first, second), offset);
    let totals = _mm256_add_epi8(kept, _mm256_permute2x128_si256::<0x21>(first, second));
    u64::from(_mm256_movemask_epi8(totals) as u32)
}

impl Avx512 {
    /// [`ListKernel::compare`] for a tile of at most so many blocks.
    #[inline(always)]
    fn compare_blocks<const WORDS: usize, const BLOCKS: usize, C: Comparison>(
        self,
        tile: Tile,
        comparison: C,
    ) -> C::Output {
        // This copy stays in registers.
        let blocks: [[[u64; LANES]; WORDS]; BLOCKS] =
            std::array::from_fn(|at| tile.blocks::<WORDS>().as_chunks().0[at]);
        comparison.run(
            // SAFETY: `self` proves that the CPU has AVX-512 F and VPOPCNTDQ. Eight words are as large as one
            // vector, and any bits are valid in it.
            #[inline(always)]
            |row| unsafe {
                let (row, threshold) = (tile.row::<WORDS>(row), _mm512_set1_epi64(tile.threshold.into()));
                let mut reached = 0;
                for at in 0..BLOCKS {
                    let mut counts = _mm512_setzero_si512();
                    for word in 0..WORDS {
                        let rows = transmute::<[u64; LANES], __m512i>(blocks[at][word]);
                        let shared = _mm512_and_si512(rows, _mm512_set1_epi64(*row[word] as i64));
                        counts = _mm512_add_epi64(counts, _mm512_popcnt_epi64(shared));
                    }
                    reached |= u64::from(_mm512_cmpge_epu64_mask(counts, threshold)) << (LANES * at);
                }
                reached
            },
        )
    }
}

impl ListKernel for Avx512 {
    #[inline(always)]
    fn gather(self, rows: &[u64], chosen: u64, columns: u64, list: &mut [u64]) {
        let (eights, list) = (rows[..TILE].as_chunks::<8>().0, &mut list[..OVERHANG]);
        for at in 0..8 {
            // Any other branch on the chosen rows would be mispredicted too often.
            if at == 4 && chosen >> 32 == 0 {
                return;
            }
            // SAFETY: `self` proves that the CPU has AVX-512 F. Eight words are as large as one vector,
            // and any bits are valid in both.
            let packed = unsafe {
                let cut = _mm512_and_si512(
                    transmute::<[u64; 8], __m512i>(eights[at]),
                    _mm512_set1_epi64(columns as i64),
                );
                transmute::<__m512i, [u64; 8]>(_mm512_maskz_compress_epi64((chosen >> (8 * at)) as u8, cut))
            };
            list[(chosen & first_bits(8 * at)).count_ones() as usize..][..8].copy_from_slice(&packed);
        }
    }

    #[inline(always)]
    fn compare<C: Comparison>(self, tile: Tile, comparison: C) -> C::Output {
        match (tile.rows.words(), tile.len) {
            (1, ..=16) => self.compare_blocks::<1, 2, C>(tile, comparison),
            (1, ..=32) => self.compare_blocks::<1, 4, C>(tile, comparison),
            (1, _) => self.compare_blocks::<1, 8, C>(tile, comparison),
            (2, _) => self.compare_blocks::<2, 8, C>(tile, comparison),
            _ => compare_by_blocks(self, tile, comparison),
        }
    }

    #[inline(always)]
    fn extract(self, word: u64, columns: &Columns) -> u64 {
        self.avx2().extract(word, columns)
    }

    #[inline(always)]
    fn columns(self, mask: u64) -> Columns {
        self.avx2().columns(mask)
    }

    #[inline(always)]
    fn near_misses(self, rows: &[Quad], members: &[u32], everyone: Quad) -> [Quad; MISS_LEVELS] {
        self.avx2().near_misses(rows, members, everyone)
    }
}
