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
use std::ops::Range;

use super::{Avx2, Avx512};
use crate::kernel::lists::{Columns, ListKernel, MISS_LEVELS, Quad, TILE, flag};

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
        for eight in list[..(chosen.count_ones() as usize).next_multiple_of(8)].as_chunks_mut::<8>().0 {
            for slot in eight {
                *slot = self.cut(rows[chosen.trailing_zeros() as usize], columns);
                chosen &= chosen.wrapping_sub(1);
            }
        }
    }

    #[inline(always)]
    fn find_partners(
        self,
        (rows, columns): (&[u64], u64),
        wanted: Range<usize>,
        (threshold, needed): (u32, u32),
        partners: &mut [u64],
    ) -> u64 {
        // SAFETY: `self` proves that the CPU has AVX2, POPCNT, BMI1 and BMI2, which `partners_by_planes`
        // enables.
        unsafe {
            match 64 - columns.leading_zeros() {
                ..=32 => partners_by_planes::<4>(rows, wanted, (threshold, needed), partners),
                33..=40 => partners_by_planes::<5>(rows, wanted, (threshold, needed), partners),
                41..=48 => partners_by_planes::<6>(rows, wanted, (threshold, needed), partners),
                _ => partners_by_planes::<8>(rows, wanted, (threshold, needed), partners),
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

/// [`ListKernel::find_partners`] for rows that have no bit beyond their first `BYTES`.
#[inline]
#[target_feature(enable = "avx2,popcnt,bmi1,bmi2")]
fn partners_by_planes<const BYTES: usize>(
    rows: &[u64],
    wanted: Range<usize>,
    (threshold, needed): (u32, u32),
    partners: &mut [u64],
) -> u64 {
    let groups = rows[..TILE].as_chunks::<GROUP>().0;
    let (rows, partners) = (&rows[..wanted.end], &mut partners[..wanted.end]);
    // With this added, a count has its top bit set exactly if it reaches the threshold.
    let offset = _mm256_set1_epi8((128 - threshold) as i8);
    let (mut i, mut enough) = (wanted.start, 0);
    // A row is compared only with the rows before it, so a group's planes are built only when a wanted
    // row needs them. This handles the wanted rows before `$end` with the planes so far, and returns if
    // no row is left.
    macro_rules! compare_with {
        ($planes:expr, $end:expr) => {
            while i < wanted.end.min($end) {
                let found = _bzhi_u64(compare(&rows[i], $planes, offset), i.min(TILE) as u32);
                (partners[i], enough, i) = (found, enough | flag(i, found, needed), i + 1);
            }
            if i >= wanted.end {
                return enough;
            }
        };
    }
    let first = planes::<BYTES>(&groups[0]);
    // Most lists end within the first group. `reaching` finishes two vectors of counts at once, so these
    // rows are taken in pairs. If their number is odd, the first is taken alone.
    let end = wanted.end.min(GROUP + 1);
    if i < end && (end - i) % 2 == 1 {
        let counts = shared_bits(&rows[i], [&first])[0];
        let found = _bzhi_u64(reaching([counts, counts], offset), i as u32);
        (partners[i], enough, i) = (found, flag(i, found, needed), i + 1);
    }
    while i + 1 < end {
        let both =
            reaching([shared_bits(&rows[i], [&first])[0], shared_bits(&rows[i + 1], [&first])[0]], offset);
        let found = [_bzhi_u64(both, i as u32), _bzhi_u64(both >> GROUP, i as u32 + 1)];
        partners[i..i + 2].copy_from_slice(&found);
        (enough, i) = (enough | (flag(0, found[0], needed) + flag(1, found[1], needed)) << i, i + 2);
    }
    if i >= wanted.end {
        return enough;
    }
    let second = planes(&groups[1]);
    compare_with!([&first, &second], 2 * GROUP + 1);
    let third = planes(&groups[2]);
    compare_with!([&first, &second, &third], 3 * GROUP + 1);
    let fourth = planes(&groups[3]);
    compare_with!([&first, &second, &third, &fourth], usize::MAX);
    enough
}

/// Builds the planes of sixteen rows: it transposes their bytes, and splits each byte into its two nibbles.
#[inline]
#[target_feature(enable = "avx2")]
fn planes<const BYTES: usize>(rows: &[u64; GROUP]) -> [__m256i; BYTES] {
    let interleave =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15));
    // The first half of each vector is for rows 0 to 7, and the second for rows 8 to 15.
    let mut pairs = [_mm256_setzero_si256(); 4];
    for at in 0..4 {
        // SAFETY: each half is an unaligned read of two rows. With `at` at most 3 the last row read is
        // number 15, which is within `rows`.
        let both = unsafe {
            _mm256_loadu2_m128i(rows[8 + 2 * at..].as_ptr().cast(), rows[2 * at..].as_ptr().cast())
        };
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
    let mut planes = [_mm256_setzero_si256(); BYTES];
    for byte in 0..BYTES {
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
fn shared_bits<const BYTES: usize, const GROUPS: usize>(
    row: &u64,
    groups: [&[__m256i; BYTES]; GROUPS],
) -> [__m256i; GROUPS] {
    // Loading a byte from memory is quicker than shifting it out of the word.
    //
    // SAFETY: a word is eight bytes, which need no alignment and for which any bits are valid.
    let bytes = unsafe { transmute::<&u64, &[u8; 8]>(row) };
    let mut counts = [_mm256_setzero_si256(); GROUPS];
    for byte in 0..BYTES {
        // SAFETY: the table has the size of a vector, in which every bit pattern is valid.
        let table = unsafe { transmute::<[u8; 32], __m256i>(SHARED_BITS.0[usize::from(bytes[byte])]) };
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

/// Returns a mask of the rows in `groups` that are partners of `row`. If the number of groups is odd, the
/// last group's bits appear twice, and the caller must clear the copy.
#[inline]
#[target_feature(enable = "avx2")]
fn compare<const BYTES: usize, const GROUPS: usize>(
    row: &u64,
    groups: [&[__m256i; BYTES]; GROUPS],
    offset: __m256i,
) -> u64 {
    let (counts, mut reached) = (shared_bits(row, groups), 0);
    for pair in 0..GROUPS.div_ceil(2) {
        reached |=
            reaching([counts[2 * pair], counts[(2 * pair + 1).min(GROUPS - 1)]], offset) << (32 * pair);
    }
    reached
}

impl ListKernel for Avx512 {
    #[inline(always)]
    fn gather(self, rows: &[u64], mut chosen: u64, columns: u64, list: &mut [u64]) {
        let (mut eights, mut len) = (rows[..TILE].as_chunks::<8>().0, 0);
        while chosen != 0 {
            // SAFETY: `self` proves that the CPU has AVX-512 F. Eight words are as large as one vector,
            // and any bits are valid in both.
            let packed = unsafe {
                let cut = _mm512_and_si512(
                    transmute::<[u64; 8], __m512i>(eights[0]),
                    _mm512_set1_epi64(columns as i64),
                );
                transmute::<__m512i, [u64; 8]>(_mm512_maskz_compress_epi64(chosen as u8, cut))
            };
            list[len..len + 8].copy_from_slice(&packed);
            (len, eights, chosen) = (len + (chosen as u8).count_ones() as usize, &eights[1..], chosen >> 8);
        }
    }

    #[inline(always)]
    fn find_partners(
        self,
        (rows, _): (&[u64], u64),
        wanted: Range<usize>,
        (threshold, needed): (u32, u32),
        partners: &mut [u64],
    ) -> u64 {
        let (eights, mut enough) = (rows[..TILE].as_chunks::<8>().0, 0);
        for i in wanted {
            let mut reached = 0;
            // SAFETY: `self` proves that the CPU has AVX-512 F, VPOPCNTDQ
            // and BMI2. Eight words are as large as one vector, and any bits are valid in it.
            unsafe {
                let (row, threshold) =
                    (_mm512_set1_epi64(rows[i] as i64), _mm512_set1_epi64(threshold.into()));
                for group in 0..i.min(TILE).div_ceil(GROUP) {
                    for eight in [2 * group, 2 * group + 1] {
                        let shared = _mm512_and_si512(transmute::<[u64; 8], __m512i>(eights[eight]), row);
                        let mask = _mm512_cmpge_epu64_mask(_mm512_popcnt_epi64(shared), threshold);
                        reached |= u64::from(mask) << (8 * eight);
                    }
                }
                reached = _bzhi_u64(reached, i.min(TILE) as u32);
            }
            (partners[i], enough) = (reached, enough | flag(i, reached, needed));
        }
        enough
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
