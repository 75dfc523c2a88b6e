//! Which vertices may follow a set: the prefix test at each radius, sleeping vertices, twins and commits.

use hallband_base::memory::grow;
use hallband_base::{Halt, Meter};

use super::radii::MOST_RADII;
use super::state::{Frame, SetSearch, Shared};
use crate::graph::Vertex;
use crate::kernel::{Kernel, LANES, bits};
use crate::options::settings;
use crate::proof::engines::prefixes::{Candidate, Reason};

impl SetSearch {
    /// Pushes the frame of the current prefix.
    #[inline(always)]
    pub(super) fn expand<K: Kernel>(
        &mut self,
        shared: &Shared,
        kernel: K,
        words: usize,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (n, start) = (self.walk.prefix.n(), self.frames.last().map_or(0, |parent| parent.end));
        grow(&mut self.children, start + n, shared.memory_limit / 8 / (self.others.len() + 1))?;
        meter.count_nodes(1);
        self.walk.nodes += 1;
        let blocks = self.sift(shared, kernel, words);
        let is_refuted = self.inherit_sleep_set(shared, words);
        let (end, commits) = if is_refuted { (start, false) } else { self.list_children(shared, start) };
        self.frames.push(Frame {
            first_child: start,
            next_child: start,
            deferred: end,
            end,
            reason: Reason::ANY_ORDER,
            commits: commits && shared.options.is_on(settings::COMMIT),
            work_at_entry: self.walk.work,
        });
        self.spend(250 + n + (12 + 3 * words) * blocks + 20 * (end - start), meter)
    }

    #[inline(always)]
    pub(super) fn spend(&mut self, work: usize, meter: &mut Meter) -> Result<(), Halt> {
        self.walk.work += work as u64;
        meter.spend(work)
    }

    /// Applies the prefix test to every vertex, tightest radius first, and fills the sieve. Returns how
    /// many times it counted a block of rows.
    #[inline(always)]
    fn sift<K: Kernel>(&mut self, shared: &Shared, kernel: K, words: usize) -> usize {
        let depth = self.walk.prefix.len();
        // Each test holds a radius's *room*, which is how many far vertices the next vertex may take
        // away, then the size of its far set, and then its index.
        let (mut tests, mut active) = ([(0, 0, 0); MOST_RADII], 0);
        while active < shared.radii.len() && shared.radii[active].length > depth {
            let (allowed, mut size) = (self.allowed(depth, active, words), 0);
            for at in 0..words {
                size += allowed[at].count_ones();
            }
            tests[active] = (size - (shared.radii[active].length - depth) as u32, size, active);
            active += 1;
        }
        tests[..active].sort_unstable_by_key(|&(room, _, radius)| 256 * room as usize / (radius + 1).pow(2));
        let mut counted = 0;
        let blocks = self.sieve.len();
        for block in 0..blocks {
            let due = if depth == 0 { 0 } else { self.due[(depth - 1) * blocks + block] };
            self.due[depth * blocks + block] = due;
            if due as usize > depth {
                (self.sieve[block].0, self.sieve[block].1) = (0, 0);
                continue;
            }
            let unplaced = (self.walk.prefix.unplaced()[block * LANES / 64] >> (block * LANES % 64)) as u8;
            let (mut passing, mut free, mut total, mut earliest, mut at) =
                (unplaced, u8::MAX, [0; LANES], [0; LANES], 0);
            while passing != 0 && at < active {
                let (room, size, radius) = tests[at];
                let rows = shared.radii[radius].rows.block_of((block * LANES) as Vertex, words);
                let counts = kernel.count_block(rows, self.allowed(depth, radius, words));
                passing &= kernel.at_least(counts, size - room);
                free &= kernel.at_least(counts, size - 1);
                for lane in 0..LANES {
                    total[lane] += counts[lane];
                    // A count never grows below this set, while the count needed falls by one at each
                    // depth. So the vertex cannot pass before this depth.
                    earliest[lane] =
                        (shared.radii[radius].length as i32 - counts[lane] as i32).max(earliest[lane]);
                }
                at += 1;
            }
            let mut due = i32::MAX;
            for lane in 0..LANES {
                due = due.min(if unplaced >> lane & 1 == 1 { earliest[lane] } else { i32::MAX });
            }
            self.due[depth * blocks + block] =
                if self.shared.options.is_on(settings::POSTPONING) { due as u32 } else { 0 };
            (self.sieve[block], counted) = ((passing, free & passing, total), counted + at);
        }
        counted
    }

    /// Removes the parent's sleeping vertices from the children. A set that passes the prefix test and
    /// extends a dead set by one vertex is dead too. Returns whether one of them commits, which refutes the
    /// present set.
    #[inline(always)]
    fn inherit_sleep_set(&mut self, shared: &Shared, words: usize) -> bool {
        let depth = self.walk.prefix.len();
        let (ancestors, sleep_sets) = self.sleep_sets.split_at_mut(depth * words);
        sleep_sets[..words].fill(0);
        if depth == 0 || !shared.options.is_on(settings::SLEEP_SETS) {
            return false;
        }
        let mut committing = 0;
        for block in 0..self.sieve.len() {
            let (word, shift) = (block * LANES / 64, block * LANES % 64);
            let (passing, free, _) = &mut self.sieve[block];
            let refuted = (ancestors[(depth - 1) * words + word] >> shift) as u8 & *passing;
            sleep_sets[word] |= u64::from(refuted) << shift;
            *passing ^= refuted;
            committing |= refuted & *free;
        }
        committing != 0 && shared.options.is_on(settings::COMMIT)
    }

    /// Writes the vertices that passed the sieve to the children, from `start` on and best first. Of
    /// twins it lists only the first unplaced one. Returns the index after the last child, and whether
    /// the first commits.
    #[inline(always)]
    fn list_children(&mut self, shared: &Shared, start: usize) -> (usize, bool) {
        const COMMITS: u32 = 1 << 31;
        let mut end = start;
        for block in 0..self.sieve.len() {
            let (mut passing, free, total) = self.sieve[block];
            while passing != 0 {
                let lane = passing.trailing_zeros() as usize;
                let (v, promise) =
                    (block * LANES + lane, total[lane] | if free >> lane & 1 == 1 { COMMITS } else { 0 });
                let is_next = shared.earlier_twin[v]
                    .is_none_or(|twin| !bits::contains(self.walk.prefix.unplaced(), twin));
                self.children[end] = Candidate::new(v as Vertex, promise);
                (end, passing) = (end + usize::from(is_next), passing & (passing - 1));
            }
        }
        self.children[start..end].sort_unstable_by(|a, b| b.cmp(a));
        (end, end > start && self.children[start].count() >= COMMITS)
    }

    /// Returns a dead sibling that leaves far every vertex that the previewed child does, if there is one.
    #[inline(always)]
    pub(super) fn dominator(&self, shared: &Shared, words: usize) -> Option<Vertex> {
        let depth = self.walk.prefix.len();
        let allowed = self.walk.prefix.allowed(depth + 1, words);
        for word in 0..words {
            let mut siblings = self.sleep_sets[depth * words + word];
            while siblings != 0 {
                let sibling = (64 * word) as Vertex + siblings.trailing_zeros();
                let (row, mut lost) = (shared.radii[0].rows.row(sibling, words), 0);
                if !bits::contains(allowed, sibling) {
                    for at in 0..words {
                        lost |= allowed[at] & !row.word(at);
                    }
                    if lost == 0 {
                        return Some(sibling);
                    }
                }
                siblings &= siblings - 1;
            }
        }
        None
    }
}
