//! A matrix of bits with one row for each vertex, laid out for the kernels.
//!
//! A search intersects one set with many rows, and counts the bits of each result. So the rows are
//! interleaved in *blocks* of [`LANES`]: a block holds word 0 of its eight rows, then word 1 of them, and
//! so on. A kernel combines each word of the set with eight rows at once, and each row's count builds up
//! in its own lane.

use hallband_base::memory::grow;
use hallband_base::{Halt, Meter};

use super::bits;

/// Rows per block.
pub const LANES: usize = 8;

/// The same word of [`LANES`] consecutive rows: one cache line, one AVX-512 register.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Lanes(pub [u64; LANES]);

impl Lanes {
    /// Views these blocks as plain words, in the order of memory.
    #[inline(always)]
    pub fn flat(blocks: &[Self]) -> &[u64] {
        // SAFETY: `Lanes` is an array of `LANES` words with no padding, and is more strictly aligned than
        // a word. So the new slice covers exactly the memory of `blocks`, and it has the same lifetime.
        unsafe { std::slice::from_raw_parts(blocks.as_ptr().cast(), blocks.len() * LANES) }
    }

    #[inline(always)]
    pub fn flat_mut(blocks: &mut [Self]) -> &mut [u64] {
        // SAFETY: the layout is as in `flat`, the borrow is exclusive, and any words written make a valid
        // `Lanes`.
        unsafe { std::slice::from_raw_parts_mut(blocks.as_mut_ptr().cast(), blocks.len() * LANES) }
    }
}

/// Rows of bits, all of the same length. As [`Self::non_neighbours`] builds them, row `v` holds the
/// vertices other than `v` that are not adjacent to `v`. Searches also keep copies with fewer rows or
/// columns in this form.
#[derive(Default)]
pub struct BitRows {
    words: usize,
    blocks: Vec<Lanes>,
}

impl BitRows {
    pub fn bytes_for(n: usize) -> usize {
        n.div_ceil(LANES).saturating_mul(bits::words_for(n) * size_of::<Lanes>())
    }

    /// Builds the rows of a graph from its lists of neighbours, which must be sorted. The rows may take
    /// at most half of the memory limit, to leave room for the search.
    pub fn non_neighbours<'a>(
        n: usize,
        neighbours_of: impl Fn(u32) -> &'a [u32],
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let Self { words, mut blocks } =
            Self::empty(n, bits::words_for(n), meter.control.memory_limit() / 2)?;
        let everyone = bits::full(n);
        for v in 0..n as u32 {
            let mut neighbours = neighbours_of(v);
            meter.spend(4 * words + neighbours.len())?;
            let block = &mut blocks[v as usize / LANES * words..][..words];
            for (word, lanes) in block.iter_mut().enumerate() {
                let is_in_word = |&u: &u32| u as usize / 64 == word;
                let in_word =
                    if word + 1 == words { neighbours.len() } else { neighbours.partition_point(is_in_word) };
                lanes.0[v as usize % LANES] = everyone[word] ^ bits::word_of(&neighbours[..in_word]);
                neighbours = &neighbours[in_word..];
            }
            block[v as usize / 64].0[v as usize % LANES] ^= 1 << (v % 64);
        }
        Ok(Self { words, blocks })
    }

    /// `n` empty rows of so many words, to be filled later.
    pub fn empty(n: usize, words: usize, byte_limit: usize) -> Result<Self, Halt> {
        let mut blocks = Vec::new();
        grow(&mut blocks, n.div_ceil(LANES) * words, byte_limit)?;
        Ok(Self { words, blocks })
    }

    pub fn set_row(&mut self, v: u32, set: &[u64]) {
        let block = &mut self.blocks[v as usize / LANES * self.words..];
        block.iter_mut().zip(set).for_each(|(lanes, &word)| lanes.0[v as usize % LANES] = word);
    }

    /// Changes the length of the rows without allocating, so `words` must not exceed the length that they
    /// were made with. Their content is lost.
    #[inline(always)]
    pub fn reshape(&mut self, words: usize) {
        self.words = words;
    }

    /// All words as they lie in memory. For rows of one word, those are the rows in order.
    #[inline(always)]
    pub fn flat(&self) -> &[u64] {
        Lanes::flat(&self.blocks)
    }

    #[inline(always)]
    pub fn flat_mut(&mut self) -> &mut [u64] {
        Lanes::flat_mut(&mut self.blocks)
    }

    /// The index in [`Self::flat`] of word `word` of a row, if the rows are `words` long.
    #[inline(always)]
    pub fn place(row: usize, word: usize, words: usize) -> usize {
        if words == 1 { row } else { (row / LANES * words + word) * LANES + row % LANES }
    }

    /// Words per row.
    #[inline(always)]
    pub fn words(&self) -> usize {
        self.words
    }

    /// The block of the [`LANES`] rows that include `v`; rows past the last vertex are empty.
    /// Callers pass `words` so that it can be a constant.
    #[inline(always)]
    pub fn block_of(&self, v: u32, words: usize) -> &[Lanes] {
        &self.blocks[v as usize / LANES * words..][..words]
    }

    #[inline(always)]
    pub fn words_of(&self, v: u32) -> impl Iterator<Item = u64> {
        self.block_of(v, self.words).iter().map(move |lanes| lanes.0[v as usize % LANES])
    }

    #[inline(always)]
    pub fn row(&self, v: u32, words: usize) -> Row<'_> {
        Row { block: self.block_of(v, words), lane: v as usize % LANES }
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    block: &'a [Lanes],
    lane: usize,
}

impl Row<'_> {
    #[inline(always)]
    pub fn word(self, at: usize) -> u64 {
        self.block[at].0[self.lane]
    }
}
