//! Lists the sets of a case, depth first, as the Eclat method lists frequent itemsets.
//!
//! Each node of the tree has a list of the vertices that can still join its set, with their rows cut down
//! to its far set. The child for a vertex lists only vertices that come after it, and only those that
//! leave enough of the new far set.
//!
//! A case that is missing `m` vertices has its listed ones on a circle of `m - 1` arcs. Any `m` of them are
//! one more than the arcs. Count members less arcs while going round, and start after the last place where
//! that count is lowest: from there, the first `t` arcs hold at least `t + 1` members, for every `t`. So the
//! lister starts at each arc in turn, and gives each member a *limit* before which it must stand.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::Listing;
use super::cases::Case;
use super::chains::{MEMO_BYTES, Memo};
use crate::input::{Error, Result};
use crate::sets::{count, count_both, holds, members};

/// A shorter list keeps its columns, since dropping them would take longer than it saves.
const SHORTEST_NARROWED: usize = 32;

/// The vertices that can still join a set, each with its row: what it would leave of the far set. The
/// vectors are allocated once, and only their first `len` items count.
#[derive(Clone, Default)]
struct List {
    len: usize,
    vertices: Vec<usize>,
    /// One row after another, each of `words` words.
    rows: Vec<u64>,
    words: usize,
    /// One for each vertex that the set is missing. More than `i` of its members stand before `limits[i]`.
    limits: Vec<usize>,
}

impl List {
    #[inline(always)]
    fn row(&self, at: usize) -> &[u64] {
        &self.rows[at * self.words..][..self.words]
    }

    /// Makes this the list of the case's sets that start at the arc `start`.
    fn unroll(&mut self, listing: &Listing, case: &Case, start: usize) {
        let (arcs, words) = (case.arc_count(), case.far.len());
        let arcs_before = |v: usize| (case.arc_of(v) + arcs - start) % arcs;
        (self.len, self.words) = (case.listed.len(), words);
        let vertices = &mut self.vertices[..self.len];
        vertices.copy_from_slice(&case.listed);
        vertices.sort_by_cached_key(|&v| (arcs_before(v), count_both(&listing.rows[v], &case.far)));
        for (row, &v) in self.rows.chunks_mut(words).zip(&*vertices) {
            (0..words).for_each(|word| row[word] = listing.rows[v][word] & case.far[word]);
        }
        let end_of = |arcs: usize| vertices.partition_point(|&v| arcs_before(v) < arcs);
        self.limits = (0..case.missing).map(|members_before| end_of(members_before.max(1))).collect();
    }

    /// Makes this the list of the child for vertex `first` of `parent`. It gets the later rows that share at
    /// least `threshold` vertices with that vertex's row, cut down to what they share. Returns false as soon
    /// as too few of them stand before some limit.
    #[inline(always)]
    fn fill(&mut self, parent: &List, first: usize, words: usize, threshold: usize) -> bool {
        let (far, mut next) = (&parent.rows[first * words..][..words], first + 1);
        (self.len, self.words) = (0, words);
        self.limits.clear();
        for (ahead, &end) in parent.limits.iter().skip(1).chain([&parent.len]).enumerate() {
            let mut len = self.len;
            for (row, &v) in parent.rows[next * words..].chunks_exact(words).zip(&parent.vertices[next..end])
            {
                // Each row is written, and overwritten by the next if it fails: a branch would be slower.
                (0..words).for_each(|word| self.rows[len * words + word] = row[word] & far[word]);
                self.vertices[len] = v;
                len += usize::from(count_both(row, far) >= threshold);
            }
            (self.len, next) = (len, end);
            if ahead + 1 < parent.limits.len() {
                self.limits.push(len);
                if len <= ahead {
                    return false;
                }
            }
        }
        true
    }

    /// Drops each row that holds the whole far set. Its vertex changes no far set, so it counts as a
    /// member of the set without being chosen, and meets the first limit that it stands before.
    #[inline(always)]
    fn absorb(&mut self, far: &[u64]) {
        for at in (0..self.len).rev() {
            if self.row(at).iter().eq(far) {
                self.rows.copy_within((at + 1) * self.words..self.len * self.words, at * self.words);
                self.vertices.copy_within(at + 1..self.len, at);
                self.len -= 1;
                let met = self.limits.partition_point(|&limit| limit <= at);
                self.limits[met..].iter_mut().for_each(|limit| *limit -= 1);
                self.limits.drain(met..self.limits.len().min(met + 1));
            }
        }
    }

    /// Drops the columns outside the far set, which leaves every count as it was.
    fn narrow(&mut self, far: &[u64]) {
        let columns = Vec::from_iter(members(far));
        let mut rows = Vec::with_capacity(self.len * self.words);
        for row in (0..self.len).map(|at| self.row(at)) {
            let word_of =
                |columns: &[usize]| columns.iter().fold(0, |word, &at| 2 * word + u64::from(holds(row, at)));
            rows.extend(columns.chunks(64).map(word_of));
        }
        self.rows[..rows.len()].copy_from_slice(&rows);
        self.words = columns.len().div_ceil(64);
    }

    /// How many of the first vertices can be the set's next member.
    fn choices(&self) -> usize {
        let ends = self.limits.iter().enumerate().map(|(ahead, limit)| limit.saturating_sub(ahead));
        ends.min().unwrap_or(self.len)
    }
}

/// One thread's part in the listing.
pub struct Lister<'a> {
    listing: &'a Listing,
    chosen: Vec<usize>,
    memo: Memo,
    has_twins: bool,
    processor: pulp::Arch,
}

impl<'a> Lister<'a> {
    pub fn new(listing: &'a Listing) -> Self {
        let has_twins = listing.first_twin.iter().enumerate().any(|(v, &twin)| v != twin);
        Self { listing, chosen: Vec::new(), memo: Memo::new(), has_twins, processor: pulp::Arch::new() }
    }

    /// The bytes that a thread needs for its stack, and in all. Neither the listing nor the search for a
    /// chain recurses deeper than `length`.
    pub fn bytes(listing: &Listing) -> (usize, usize) {
        let (n, stack) = (listing.n(), (1 << 18) + 2048 * listing.length);
        (stack, stack + (listing.size + 2) * n * (n / 8 + 40) + listing.length * 9 * n + 2 * MEMO_BYTES)
    }

    /// Goes through the cases, and in each claims one listed vertex after another until the threads have
    /// taken them all. It lists the sets that start at the arc of that vertex, and have it first.
    pub fn take_part_in(mut self, cases: &[Case]) -> Result<()> {
        let (n, words) = (self.listing.n(), self.listing.n().div_ceil(64));
        let empty = List { vertices: vec![0; n], rows: vec![0; n * words], ..List::default() };
        let (mut whole, mut deeper) = (empty.clone(), vec![empty; self.listing.size]);
        for case in cases.iter().filter(|case| case.next_row.load(Relaxed) <= case.listed.len()) {
            self.chosen.clone_from(&case.chosen);
            if self.may_grow(case.missing)? {
                while let Some(&v) = case.listed.get(case.next_row.fetch_add(1, Relaxed)) {
                    whole.unroll(self.listing, case, case.arc_of(v));
                    let first = whole.vertices.iter().take_while(|&&other| other != v).count();
                    self.list_from(&whole, first..whole.choices().min(first + 1), &mut deeper)?;
                }
            }
        }
        Ok(())
    }

    /// Tests the chosen set if it is missing no vertex. Returns whether larger sets need to be listed.
    fn may_grow(&mut self, missing: usize) -> Result<bool> {
        if self.listing.is_stopped.load(Relaxed) {
            return Err(Error::Stopped);
        }
        let leads_on = missing > 0 || self.listing.test(&self.chosen, &mut self.memo)?;
        Ok(leads_on && self.chosen.len() < self.listing.size)
    }

    /// Lists the sets whose first vertex in `parent` has one of these indices. `deeper` holds a list to work
    /// in for each level below.
    fn list_from(&mut self, parent: &List, firsts: Range<usize>, deeper: &mut [List]) -> Result<()> {
        let (class, threshold) =
            (|at: usize| self.listing.first_twin[parent.vertices[at]], self.listing.threshold());
        let [list, deeper @ ..] = deeper else { unreachable!("there is a list for each chosen vertex") };
        self.processor.dispatch(
            #[inline(always)]
            || {
                for first in firsts {
                    // If an earlier vertex is a twin of this one, exchanging the two turns each of these sets
                    // into one that has that twin first, and is listed there.
                    let is_exchanged = self.has_twins && (0..first).any(|at| class(at) == class(first));
                    // With a constant number of words, the loop is several times as fast.
                    let is_alive = match parent.words {
                        _ if is_exchanged => false,
                        1 => list.fill(parent, first, 1, threshold),
                        2 => list.fill(parent, first, 2, threshold),
                        words => list.fill(parent, first, words, threshold),
                    };
                    if !is_alive {
                        continue;
                    }
                    let far = parent.row(first);
                    list.absorb(far);
                    self.chosen.push(parent.vertices[first]);
                    if self.may_grow(list.limits.len())? {
                        if list.len >= SHORTEST_NARROWED && count(far).div_ceil(64) < list.words {
                            list.narrow(far);
                        }
                        self.list_from(list, 0..list.choices(), deeper)?;
                    }
                    self.chosen.pop();
                }
                Ok(())
            },
        )
    }
}
