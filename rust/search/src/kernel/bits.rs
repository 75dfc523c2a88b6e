//! Sets of vertices as slices of 64-bit words. Vertex `v` is bit `v % 64` of word `v / 64`.

#[inline(always)]
pub fn words_for(n: usize) -> usize {
    n.div_ceil(64)
}

/// The set `0..n`.
pub fn full(n: usize) -> Vec<u64> {
    (0..words_for(n)).map(|word| u64::MAX >> (64 * (word + 1)).saturating_sub(n)).collect()
}

#[inline(always)]
pub fn contains(set: &[u64], v: u32) -> bool {
    set[v as usize / 64] >> (v % 64) & 1 == 1
}

#[inline(always)]
pub fn toggle(set: &mut [u64], v: u32) {
    set[v as usize / 64] ^= 1 << (v % 64);
}

#[inline(always)]
pub fn count(set: &[u64]) -> usize {
    set.iter().map(|word| word.count_ones() as usize).sum()
}

/// The size of the intersection of two sets.
pub fn count_shared(words: impl Iterator<Item = u64>, set: &[u64]) -> usize {
    words.zip(set).map(|(ours, theirs)| (ours & theirs).count_ones() as usize).sum()
}

/// Returns the word in which the bits of these vertices are set. They must all have the same `v / 64`.
#[inline]
pub fn word_of(vertices: &[u32]) -> u64 {
    // Without BMI2, looking a bit up is faster than shifting it into place.
    static BITS: [u64; 64] = {
        let (mut bits, mut at) = ([0; 64], 0);
        while at < 64 {
            (bits[at], at) = (1 << at, at + 1);
        }
        bits
    };
    vertices.iter().fold(0, |word, &v| word | BITS[v as usize % 64])
}

/// The members, ascending.
pub fn members(set: &[u64]) -> impl Iterator<Item = u32> {
    (0..).zip(set).flat_map(|(word, &(mut bits))| {
        std::iter::from_fn(move || {
            let lowest = (bits != 0).then(|| 64 * word + bits.trailing_zeros());
            bits &= bits.wrapping_sub(1);
            lowest
        })
    })
}

/// Writes `first` plus the position of each set bit of `word` to `list`, and returns how many there are.
///
/// It writes `STRIDE` entries at a time, so that the loop's length varies less and its end is seldom
/// mispredicted. `list` must have room for `STRIDE` more than the count, and the entries past the
/// count are meaningless.
#[inline(always)]
pub fn write_members<const STRIDE: usize>(mut word: u64, first: u32, list: &mut [u32]) -> usize {
    let count = word.count_ones() as usize;
    for stride in list[..count.max(1).next_multiple_of(STRIDE)].as_chunks_mut::<STRIDE>().0 {
        for slot in stride {
            (*slot, word) = (first + word.trailing_zeros(), word & word.wrapping_sub(1));
        }
    }
    count
}

/// Transposes a 64 × 64 matrix of bits, so that bit `i` of word `j` becomes bit `j` of word `i`. It exchanges
/// the two off-diagonal quarters of the whole, then those of each quarter, and so on down to single bits.
#[inline(always)]
pub fn transpose(square: &mut [u64; 64]) {
    #[inline(always)]
    fn swap_corners<const SIDE: usize>(square: &mut [u64; 64]) {
        let low_halves = u64::MAX / ((1 << SIDE) + 1);
        for first in 0..32 / SIDE {
            for at in 2 * SIDE * first..2 * SIDE * first + SIDE {
                let difference = (square[at] >> SIDE ^ square[at + SIDE]) & low_halves;
                square[at] ^= difference << SIDE;
                square[at + SIDE] ^= difference;
            }
        }
    }
    swap_corners::<32>(square);
    swap_corners::<16>(square);
    swap_corners::<8>(square);
    swap_corners::<4>(square);
    swap_corners::<2>(square);
    swap_corners::<1>(square);
}
