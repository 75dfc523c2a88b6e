//! The kernels of the listing search, which `docs/algorithms.md` describes.
//!
//! That search keeps a *list* of candidate vertices. Each has a *row* of bits, its non-neighbours among
//! the vertices that still matter, which are the *columns*. Deep in the search a row fits in one word,
//! and a list is a slice of words. Two rows are *partners* if they share at least a threshold of bits.
//! Most of the time goes in finding each row's partners among the rows before it, and in gathering those
//! into the list of a child node.
//!
//! The methods' bodies here are the portable versions, against which the others are checked.

use std::ops::Range;

/// Lists are divided into *tiles* of this many rows, so that one word can say which rows of a tile are
/// partners.
pub const TILE: usize = 64;
/// Vector kernels work on whole groups of rows, and so may read or write this many words past the end of
/// a list. Callers must provide that room. What it holds has no effect on the results.
pub const OVERHANG: usize = TILE + 8;
/// [`ListKernel::near_misses`] returns this many sets: for at most 0 misses, at most 1, and so on.
pub const MISS_LEVELS: usize = 4;

/// A set of 256 vertices.
pub type Quad = [u64; 4];

pub trait ListKernel: Copy {
    /// Keeps the bits of `row` that are in `columns`. A kernel may also pack them together at the low end. It
    /// then does so for every row, so the number of bits that two rows share is the same either way.
    #[inline(always)]
    fn cut(self, row: u64, columns: u64) -> u64 {
        row & columns
    }

    /// Copies row `i` to the next place in `list` for each bit `i` of `chosen`, cut to `columns` as by
    /// [`Self::cut`].
    #[inline(always)]
    fn gather(self, rows: &[u64], mut chosen: u64, columns: u64, list: &mut [u64]) {
        let mut len = 0;
        while chosen != 0 {
            list[len] = self.cut(rows[chosen.trailing_zeros() as usize], columns);
            (len, chosen) = (len + 1, chosen & (chosen - 1));
        }
    }

    /// For each `i` in `wanted`, sets bit `j` of `partners[i]` if row `j` shares at least `threshold`
    /// bits with row `i`. Only the rows `j` before `i` and within the first [`TILE`] are compared.
    ///
    /// Returns a mask of the wanted rows that have at least `needed` partners. The mask means something
    /// only if `wanted` ends within the first tile. No row may have a bit outside `columns`, and
    /// `threshold` must be at most 64.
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

    /// Packs the bits of `word` that are in `columns` together at the low end, as x86's `pext` does.
    #[inline(always)]
    fn extract(self, word: u64, columns: &Columns) -> u64 {
        columns.extract(word)
    }

    /// Sorts the vertices of `everyone` by their *misses*, the number of the rows of `members` that lack
    /// them. Entry `m` of the result is the set of those with at most `m` misses.
    #[inline(always)]
    fn near_misses(self, rows: &[Quad], members: &[u32], everyone: Quad) -> [Quad; MISS_LEVELS] {
        let mut within = [everyone; MISS_LEVELS];
        for &member in members {
            let row = rows[member as usize];
            for word in 0..4 {
                // A vertex stays within a limit if this row has it, or if it had a miss to spare. Going
                // downwards reads each lower level before it is updated.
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

/// This row's part of the mask that [`ListKernel::find_partners`] returns: its bit if it has at least
/// `needed` partners, and otherwise zero.
#[inline(always)]
pub(super) fn flag(row: usize, partners: u64, needed: u32) -> u64 {
    u64::from(partners.count_ones() >= needed) << (row % TILE)
}

/// A word with the low `count` bits set, or all of them if `count` is 64 or more.
#[inline(always)]
pub fn first_bits(count: usize) -> u64 {
    if count < 64 { (1 << count) - 1 } else { u64::MAX }
}

/// A mask of columns, with the shifts that pack them together on a processor that has no fast `pext`.
///
/// A bit must move down by the number of zeros of the mask below it. Round `r` moves by 2ʳ the bits for
/// which that number has bit `r` set, and `moves[r]` marks where they stand by then. The bits keep their
/// order, so they never collide.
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
