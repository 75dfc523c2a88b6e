//! The kernels of the listing search, which `docs/algorithms.md` describes.
//!
//! That search keeps a *list* of candidate vertices. Each has a *row* of bits, its non-neighbours among
//! the vertices that still matter, which are the *columns*. Deep in the search a row fits in one word,
//! and a list is a slice of words. Two rows are *partners* if they share at least a threshold of bits.
//! Most of the time goes in finding each row's partners among the rows before it, and in gathering those
//! into the list of a child node.
//!
//! The methods' bodies here are the portable versions, against which the others are checked.

use super::{BitRows, Kernel, LANES};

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

/// Up to [`TILE`] rows of a list, from the row `start` on.
#[derive(Clone, Copy)]
pub struct Tile<'a> {
    /// The whole list, with its overhang.
    pub rows: &'a BitRows,
    pub start: usize,
    pub len: usize,
    /// No row has a bit in this column or a later one.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub columns: u32,
    /// The bits that partners share, at least 1 and at most `columns`.
    pub threshold: u32,
}

#[cfg(target_arch = "x86_64")]
impl<'a> Tile<'a> {
    /// Entry `block * WORDS + word` has one word of eight of the tile's rows.
    #[inline(always)]
    pub(super) fn blocks<const WORDS: usize>(self) -> &'a [[u64; LANES]] {
        self.rows.flat()[self.start * WORDS..][..TILE * WORDS].as_chunks().0
    }

    #[inline(always)]
    pub(super) fn row<const WORDS: usize>(self, row: usize) -> [&'a u64; WORDS] {
        std::array::from_fn(|word| &self.rows.flat()[BitRows::place(row, word, WORDS)])
    }
}

/// A loop over rows that needs their partners in one tile. It is compiled once for each way of comparing.
pub trait Comparison {
    type Output;
    fn run(self, partners_of: impl FnMut(usize) -> u64) -> Self::Output;
}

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

    /// Runs `comparison` with a function that returns the partners of any row in `tile`, as a mask. The bits
    /// past the tile's length are meaningless.
    #[inline(always)]
    fn compare<C: Comparison>(self, tile: Tile, comparison: C) -> C::Output
    where
        Self: Kernel,
    {
        if tile.rows.words() > 1 {
            return compare_by_blocks(self, tile, comparison);
        }
        let (rows, others) = (tile.rows.flat(), &tile.rows.flat()[tile.start..][..tile.len]);
        comparison.run(|row| {
            let is_partner = |other: &u64| (rows[row] & other).count_ones() >= tile.threshold;
            others.iter().rfold(0, |mask, other| 2 * mask + u64::from(is_partner(other)))
        })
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

/// [`ListKernel::compare`] for rows of any length.
#[inline(always)]
pub(super) fn compare_by_blocks<C: Comparison>(kernel: impl Kernel, tile: Tile, comparison: C) -> C::Output {
    let (words, query) = (tile.rows.words(), &mut vec![0; tile.rows.words()]);
    comparison.run(
        #[inline(always)]
        |row| {
            for word in 0..words {
                query[word] = tile.rows.row(row as u32, words).word(word);
            }
            let mut reached = 0;
            for block in 0..tile.len.div_ceil(LANES) {
                let counts =
                    kernel.count_block(tile.rows.block_of((tile.start + block * LANES) as u32, words), query);
                reached |= u64::from(kernel.at_least(counts, tile.threshold)) << (block * LANES);
            }
            reached
        },
    )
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
#[derive(Clone, Copy)]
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
}
