//! Lists the sets of a case, depth first, as the Eclat method lists frequent itemsets.
//!
//! Each node of the tree has a list of the vertices that can still join its set, with their rows cut down
//! to its far set. The child for a vertex lists only vertices that come before it, and only those that
//! leave enough of the new far set. So each set is reached once, through the last of its vertices in the
//! list.

use std::sync::atomic::Ordering::Relaxed;

use super::Listing;
use super::cases::Case;
use super::chains::{Chains, MEMO_BYTES};
use crate::input::{Error, Result};
use crate::sets::{count, count_both, holds};

/// A shorter list is searched as it comes, since tidying it would take longer.
const SHORTEST_TIDIED: usize = 32;

/// The vertices that can still join a set, each with its row: what it would leave of the far set. The
/// vectors are allocated once, and only their first `len` items count.
#[derive(Clone, Default)]
struct List {
    len: usize,
    vertices: Vec<usize>,
    /// One row after another, each of `words` words.
    rows: Vec<u64>,
    words: usize,
    /// How many of the vertices a set needs at least.
    missing: usize,
}

impl List {
    fn row(&self, at: usize) -> &[u64] {
        &self.rows[at * self.words..][..self.words]
    }

    /// Makes this the list of the child for vertex `last` of `parent`. It gets the earlier rows that
    /// share at least `threshold` vertices with that vertex's row, cut down to what they share.
    #[inline(always)]
    fn fill(&mut self, parent: &List, last: usize, words: usize, threshold: usize) {
        let (far, mut len) = (&parent.rows[last * words..][..words], 0);
        for (row, &v) in parent.rows.chunks_exact(words).zip(&parent.vertices[..last]) {
            // Each row is written, and overwritten by the next if it fails: a branch would be slower.
            (0..words).for_each(|word| self.rows[len * words + word] = row[word] & far[word]);
            self.vertices[len] = v;
            len += usize::from(count_both(row, far) >= threshold);
        }
        (self.len, self.words, self.missing) = (len, words, parent.missing.saturating_sub(1));
    }

    /// Drops each row that holds the whole far set. Its vertex changes no far set, so it counts as a
    /// member of the set without being chosen.
    fn absorb(&mut self, far: &[u64]) {
        for at in (0..self.len).rev() {
            if self.row(at).iter().eq(far) {
                self.rows.copy_within((at + 1) * self.words..self.len * self.words, at * self.words);
                self.vertices.copy_within(at + 1..self.len, at);
                (self.len, self.missing) = (self.len - 1, self.missing.saturating_sub(1));
            }
        }
    }

    /// Puts the rows with the most vertices first, and drops the columns outside the far set if that
    /// saves a word. This only saves time. Twins stay side by side, since their rows are equally large
    /// and the sort is stable.
    fn tidy(&mut self, far: &[u64]) {
        let mut order = Vec::from_iter(0..self.len);
        order.sort_by_cached_key(|&at| usize::MAX - count(self.row(at)));
        let (words, mut rows) = (count(far).div_ceil(64), Vec::with_capacity(self.len * self.words));
        if words < self.words {
            let columns = Vec::from_iter((0..64 * self.words).filter(|&column| holds(far, column)));
            for (&at, columns) in order.iter().flat_map(|at| columns.chunks(64).map(move |part| (at, part))) {
                let row = self.row(at);
                rows.push(columns.iter().fold(0, |word, &column| 2 * word + u64::from(holds(row, column))));
            }
        } else {
            order.iter().for_each(|&at| rows.extend_from_slice(self.row(at)));
        }
        let vertices = Vec::from_iter(order.iter().map(|&at| self.vertices[at]));
        self.vertices[..self.len].copy_from_slice(&vertices);
        self.rows[..rows.len()].copy_from_slice(&rows);
        self.words = words;
    }
}

/// One thread's part in the listing.
pub struct Lister<'a> {
    listing: &'a Listing<'a>,
    chosen: Vec<usize>,
    chains: Chains<'a>,
}

impl<'a> Lister<'a> {
    pub fn new(listing: &'a Listing) -> Self {
        Self { listing, chosen: Vec::new(), chains: Chains::new(listing) }
    }

    /// The bytes that a thread needs for its stack, and in all. Neither the listing nor the search for a
    /// chain recurses deeper than `length`.
    pub fn bytes(listing: &Listing) -> (usize, usize) {
        let (n, stack) = (listing.n(), (1 << 18) + 2048 * listing.length);
        (stack, stack + (listing.size + 2) * n * (n / 8 + 32) + listing.length * 9 * n + 2 * MEMO_BYTES)
    }

    /// Goes through the cases, and in each claims one listed vertex after another until the threads have
    /// taken them all. It lists the sets that end in the vertices that it has claimed.
    pub fn take_part_in(mut self, cases: &[Case]) -> Result<()> {
        let (listing, n, words) = (self.listing, self.listing.n(), self.listing.n().div_ceil(64));
        let empty = List { vertices: vec![0; n], rows: vec![0; n * words], ..List::default() };
        let (mut first, mut deeper) = (empty.clone(), vec![empty; listing.size]);
        for case in cases.iter().filter(|case| case.next_row.load(Relaxed) <= case.listed.len()) {
            (first.len, first.words, first.missing) = (case.listed.len(), words, case.missing);
            first.vertices[..first.len].copy_from_slice(&case.listed);
            first.vertices[..first.len].sort_by_key(|&v| listing.first_twin[v]);
            for (row, &v) in first.rows.chunks_mut(words).zip(&first.vertices[..first.len]) {
                (0..words).for_each(|word| row[word] = listing.rows[v][word] & case.far[word]);
            }
            first.tidy(&case.far);
            self.chosen.clone_from(&case.chosen);
            if self.may_grow(&first)? {
                while let Some(last) = first.len.checked_sub(1 + case.next_row.fetch_add(1, Relaxed)) {
                    self.list_ending_in(&first, last, &mut deeper)?;
                }
            }
        }
        Ok(())
    }

    /// Tests the chosen set if it is missing no vertex. Returns whether larger sets need to be listed.
    fn may_grow(&mut self, list: &List) -> Result<bool> {
        if self.listing.is_stopped.load(Relaxed) {
            return Err(Error::Stopped);
        }
        let leads_on = list.missing > 0 || self.chains.test(&self.chosen)?;
        Ok(leads_on && self.chosen.len() < self.listing.size)
    }

    /// Lists the sets whose last vertex in `parent` is the one at index `last`. `deeper` holds a list to
    /// work in for each level below.
    fn list_ending_in(&mut self, parent: &List, last: usize, deeper: &mut [List]) -> Result<()> {
        let (class, threshold) =
            (|at: usize| self.listing.first_twin[parent.vertices[at]], self.listing.threshold());
        let [list, deeper @ ..] = deeper else { unreachable!("there is a list for each chosen vertex") };
        // If the next vertex is a twin of this one, exchanging the two turns each of these sets into one
        // that ends in that twin, and is listed there.
        if last + 1 < parent.len && class(last) == class(last + 1) {
            return Ok(());
        }
        // With a constant number of words, the loop is several times as fast.
        match parent.words {
            1 => list.fill(parent, last, 1, threshold),
            2 => list.fill(parent, last, 2, threshold),
            words => list.fill(parent, last, words, threshold),
        }
        if list.len < list.missing {
            return Ok(());
        }
        list.absorb(parent.row(last));
        self.chosen.push(parent.vertices[last]);
        if self.may_grow(list)? {
            if list.len >= SHORTEST_TIDIED {
                list.tidy(parent.row(last));
            }
            // An earlier vertex has too few before it to make up the missing ones.
            for last in list.missing.saturating_sub(1)..list.len {
                self.list_ending_in(list, last, deeper)?;
            }
        }
        self.chosen.pop();
        Ok(())
    }
}
