//! A hash table from vertex sets to small values, shared by all workers without locks. The prefix
//! searches keep their *nogoods* in it: the sets that are refuted as a prefix in every order. The
//! listing search uses one as its memo of far sets.
//!
//! Whole keys are stored, because a hash collision would be a false "no". Losing an entry only costs
//! time, so writers never wait and a full table overwrites.

#[cfg(test)]
mod tests;

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize, fence};

use hallband_base::memory::grow;

use crate::kernel::bits;

const FIRST_SLOTS: usize = 256;
/// The table grows by moving to a new *generation*, which has this many times as many slots.
const GROWTH: usize = 4;
const GENERATIONS: usize = 12;
/// A key lives in one of this many consecutive slots.
const BUCKET: usize = 4;

// A slot is a header and a key. The header is a sequence lock: its high half counts writes and
// is odd during one. Its low half is the value, which is 0 in an empty slot.
const WRITE: u64 = 1 << 32;

pub struct Nogoods {
    words: usize,
    byte_limit: usize,
    /// Old generations stay allocated, since a worker may still be reading them.
    generations: [OnceLock<Vec<AtomicU64>>; GENERATIONS],
    current: AtomicUsize,
    /// About how many slots of the current generation are in use.
    filled: Padded,
}

/// Keeps a counter that every writer changes off the cache line that every reader needs.
#[derive(Default)]
#[repr(align(128))]
struct Padded(AtomicUsize);

impl Nogoods {
    /// Makes a table for keys of `words` words. If `byte_limit` allows, it starts so large that the
    /// first `expected` keys are very unlikely to be overwritten.
    pub fn new(words: usize, byte_limit: usize, expected: usize) -> Self {
        let nogoods = Self {
            words,
            // The earlier generations stay allocated, and together take a third as much as the last.
            byte_limit: byte_limit / 4 * 3,
            generations: Default::default(),
            current: AtomicUsize::new(0),
            filled: Padded::default(),
        };
        let slots = FIRST_SLOTS.max(16 * expected).min(byte_limit / (16 * words + 16));
        nogoods.generations[0].get_or_init(|| nogoods.allocate(slots.max(BUCKET)));
        nogoods
    }

    /// Returns an empty table if the memory limit or the system refuses the memory.
    fn allocate(&self, slots: usize) -> Vec<AtomicU64> {
        let mut table = Vec::new();
        let _ = grow(&mut table, slots * (self.words + 1), self.byte_limit);
        table
    }

    #[inline(always)]
    fn table(&self, generation: usize) -> &[AtomicU64] {
        self.generations[generation].get().map_or(&[], Vec::as_slice)
    }

    #[inline(always)]
    pub fn get(&self, key: &[u64]) -> Option<u32> {
        for slot in bucket(self.table(self.current.load(Acquire)), key) {
            let header = slot[0].load(Acquire);
            if header == 0 {
                break;
            }
            if header & WRITE == 0 && holds(slot, key) {
                fence(Acquire);
                return (slot[0].load(Relaxed) == header).then_some(header as u32);
            }
        }
        None
    }

    /// Stores `value`, unless another thread is writing to the same slot. The value must not be 0,
    /// which marks an empty slot.
    pub fn insert(&self, key: &[u64], value: u32) {
        let generation = self.current.load(Acquire);
        let table = self.table(generation);
        // Exactly one writer sees the table become half full, and that one grows it.
        if store(table, key, value)
            && self.filled.0.fetch_add(1, Relaxed) == table.len() / (self.words + 1) / 2
        {
            self.grow_from(generation);
        }
    }

    #[cold]
    fn grow_from(&self, generation: usize) {
        let old = self.table(generation);
        let Some(next) = self.generations.get(generation + 1) else { return };
        let new = next.get_or_init(|| self.allocate(old.len() / (self.words + 1) * GROWTH));
        if new.is_empty() {
            return;
        }
        let (mut key, mut moved) = (vec![0; self.words], 0);
        for slot in old.chunks_exact(self.words + 1) {
            let header = slot[0].load(Acquire);
            key.iter_mut().zip(&slot[1..]).for_each(|(word, stored)| *word = stored.load(Relaxed));
            fence(Acquire);
            if header != 0 && header & WRITE == 0 && slot[0].load(Relaxed) == header {
                moved += usize::from(store(new, &key, header as u32));
            }
        }
        self.current.fetch_max(generation + 1, Release);
        self.filled.0.store(moved, Relaxed);
    }
}

#[inline(always)]
fn bucket<'a>(table: &'a [AtomicU64], key: &[u64]) -> impl Iterator<Item = &'a [AtomicU64]> + use<'a> {
    let mix = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    let hash = mix(key.iter().fold(1, mix), &0);
    let stride = key.len() + 1;
    let first = ((u128::from(hash) * (table.len() / stride / BUCKET) as u128) >> 64) as usize * BUCKET;
    table[first * stride..].chunks_exact(stride).take(BUCKET)
}

#[inline(always)]
fn holds(slot: &[AtomicU64], key: &[u64]) -> bool {
    slot[1..].iter().zip(key).all(|(stored, &word)| stored.load(Relaxed) == word)
}

/// Writes the entry over the same key, or else into an empty slot, or else over the least valuable
/// entry of its bucket. Returns whether it took an empty slot.
fn store(table: &[AtomicU64], key: &[u64], value: u32) -> bool {
    // A nogood's key is its unplaced vertices, so the key with the fewest bits is likely to be the
    // cheapest to refute again.
    let worth = |slot: &&[AtomicU64]| match slot[0].load(Relaxed) {
        _ if holds(slot, key) => 0,
        0 => 1,
        _ => 2 + slot[1..].iter().map(|word| bits::count(&[word.load(Relaxed)])).sum::<usize>(),
    };
    let Some(slot) = bucket(table, key).min_by_key(worth) else { return false };
    let header = slot[0].load(Relaxed);
    if header & WRITE != 0 || slot[0].compare_exchange(header, header + WRITE, Acquire, Relaxed).is_err() {
        return false;
    }
    fence(Release);
    slot[1..].iter().zip(key).for_each(|(stored, &word)| stored.store(word, Relaxed));
    slot[0].store((header & !(WRITE - 1)).wrapping_add(2 * WRITE) | u64::from(value), Release);
    header == 0
}
