//! The kernels of the listing search, which works on lists of rows that are one word long.
//!
//! The methods' bodies here are the portable versions, against which the others are checked.

use std::ops::Range;

/// The rows that one word of partners speaks of.
pub const TILE: usize = 64;
/// How far past the end of its rows a kernel may read or write. What it finds there has no effect.
pub const OVERHANG: usize = TILE + 8;
/// [`ListKernel::near_misses`] counts from no miss up to one fewer than this.
pub const MISS_LEVELS: usize = 4;

/// A set of 256 vertices.
pub type Quad = [u64; 4];

pub trait ListKernel: Copy {
    /// Keeps the bits of `row` that are in `columns`. A kernel may also move them together, as long
    /// as it does so for every row: that changes no count.
    #[inline(always)]
    fn cut(self, row: u64, columns: u64) -> u64 {
        row & columns
    }

    /// Writes the `chosen` ones among the first [`TILE`] `rows` to `list`, each cut to `columns`.
    #[inline(always)]
    fn gather(self, rows: &[u64], mut chosen: u64, columns: u64, list: &mut [u64]) {
        let mut len = 0;
        while chosen != 0 {
            list[len] = self.cut(rows[chosen.trailing_zeros() as usize], columns);
            (len, chosen) = (len + 1, chosen & (chosen - 1));
        }
    }

    /// For each `i` that is `wanted`, sets `partners[i]` to the rows before `i`, among the first
    /// [`TILE`], that share at least `threshold` bits with row `i`. Returns a mask of those with at
    /// least `needed` partners, which means something only if all are among the first [`TILE`].
    /// No row has a bit outside `columns`, and `threshold` is at most 64.
    #[inline(always)]
    fn find_partners(
        self,
        (rows, _columns): (&[u64], u64),
        wanted: Range<usize>,
        (threshold, needed): (u32, u32),
        partners: &mut [u64],
    ) -> u64 {
        let mut enough = 0;
        for i in wanted {
            let mut found = 0;
            for j in 0..i.min(TILE) {
                found |= u64::from((rows[i] & rows[j]).count_ones() >= threshold) << j;
            }
            (partners[i], enough) = (found, enough | flag(i, found, needed));
        }
        enough
    }

    /// Moves the bits of `word` that are in `columns` together at the low end.
    #[inline(always)]
    fn extract(self, word: u64, columns: &Columns) -> u64 {
        columns.extract(word)
    }

    /// Entry `m` holds those of `everyone` that are missing from at most `m` of the `members`' rows.
    #[inline(always)]
    fn near_misses(self, rows: &[Quad], members: &[u32], everyone: Quad) -> [Quad; MISS_LEVELS] {
        let mut within = [everyone; MISS_LEVELS];
        for &member in members {
            let row = rows[member as usize];
            for word in 0..4 {
                for misses in (1..MISS_LEVELS).rev() {
                    within[misses][word] = within[misses][word] & row[word] | within[misses - 1][word];
                }
                within[0][word] &= row[word];
            }
        }
        within
    }

    /// Prepares `mask` for [`Self::extract`].
    #[inline(always)]
    fn columns(self, mask: u64) -> Columns {
        Columns::with_moves(mask)
    }
}

/// Bit `row`, if that row has enough `partners`.
#[inline(always)]
pub(super) fn flag(row: usize, partners: u64, needed: u32) -> u64 {
    u64::from(partners.count_ones() >= needed) << (row % TILE)
}

/// The low `count` bits, or all of them.
#[inline(always)]
pub fn first_bits(count: usize) -> u64 {
    if count < 64 { (1 << count) - 1 } else { u64::MAX }
}

/// Some columns of a word, with what it takes to extract them without an instruction for that.
///
/// A bit must move down by the number of gaps below it. Round `r` moves by 2ʳ the bits for which
/// that number has bit `r` set. The bits keep their order, so they never collide.
#[derive(Debug, Clone, Copy, Default)]
pub struct Columns {
    pub(super) mask: u64,
    pub(super) moves: [u64; 6],
}

impl Columns {
    #[inline(always)]
    pub(super) fn with_moves(mask: u64) -> Self {
        let (mut moves, mut left, mut target) = ([0; 6], mask, 0);
        while left != 0 {
            let gaps = left.trailing_zeros() - target;
            for round in 0..6 {
                // The earlier rounds have done the low bits of the distance.
                moves[round] |= u64::from(gaps >> round & 1) << (target + (gaps >> round << round));
            }
            (left, target) = (left & (left - 1), target + 1);
        }
        Self { mask, moves }
    }

    #[inline(always)]
    pub(super) fn extract(&self, word: u64) -> u64 {
        let mut word = word & self.mask;
        for round in 0..6 {
            let moving = word & self.moves[round];
            word = word ^ moving | moving >> (1 << round);
        }
        word
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.mask.count_ones() as usize
    }
}
