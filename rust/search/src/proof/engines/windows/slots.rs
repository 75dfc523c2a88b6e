//! A set of taken positions, or *slots*, that finds the next free one quickly. It is a bitset, with
//! union-find to skip over its full words.

#[derive(Clone, Default)]
pub struct Slots {
    taken: Vec<u64>,
    /// For a full word, a later word such that all between them are full.
    skip: Vec<u32>,
}

impl Slots {
    /// Frees the slots up to and including `last`. There is always a free one beyond them.
    #[inline]
    pub fn reset(&mut self, last: usize) {
        let words = last / 64 + 2;
        self.taken.clear();
        self.taken.resize(words, 0);
        self.skip.clear();
        self.skip.extend(1..=words as u32);
    }

    #[inline(always)]
    pub fn is_taken(&self, slot: usize) -> bool {
        self.taken[slot / 64] >> (slot % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn take(&mut self, slot: usize) {
        self.taken[slot / 64] |= 1 << (slot % 64);
    }

    /// The first free slot from `slot` on.
    #[inline(always)]
    pub fn next_free(&mut self, slot: usize) -> usize {
        let free = !self.taken[slot / 64] >> (slot % 64);
        if free != 0 {
            return slot + free.trailing_zeros() as usize;
        }
        let mut word = slot / 64 + 1;
        while self.taken[word] == u64::MAX {
            let next = self.skip[word] as usize;
            if self.taken[next] == u64::MAX {
                self.skip[word] = self.skip[next];
            }
            word = next;
        }
        64 * word + self.taken[word].trailing_ones() as usize
    }

    /// Returns the start of the run of taken slots that ends just before `end`, but no less than `floor`.
    #[inline]
    pub fn run_start(&self, mut end: usize, floor: usize) -> usize {
        while end > floor {
            let below = (end - 1) % 64 + 1;
            let run = (self.taken[(end - 1) / 64] << (64 - below)).leading_ones() as usize;
            end -= run;
            if run < below {
                break;
            }
        }
        end.max(floor)
    }

    #[inline]
    pub fn take_range(&mut self, mut start: usize, end: usize) {
        while start < end {
            let count = (end - start).min(64 - start % 64);
            self.taken[start / 64] |= u64::MAX >> (64 - count) << (start % 64);
            start += count;
        }
    }
}
