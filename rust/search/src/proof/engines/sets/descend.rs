//! The set search's choice of the next child, and its frames. The moves are those of [`Walk`].
//!
//! [`Walk`]: crate::proof::engines::prefixes::Walk

use std::sync::atomic::Ordering::Relaxed;

use hallband_base::{Halt, Meter};

use super::state::{SetSearch, Shared};
use crate::graph::{Vertex, mix};
use crate::kernel::{Kernel, bits};
use crate::options::settings;
use crate::proof::engines::prefixes::{Reason, steps};
use crate::proof::engines::{Turn, right_end};

impl SetSearch {
    /// Searches until the instance is decided or the meter reads `until`. `WORDS` is the length of a
    /// row, or 0 where that is only known at run time.
    #[inline(always)]
    pub(super) fn search<K: Kernel, const WORDS: usize>(
        &mut self,
        kernel: K,
        until: u64,
        meter: &mut Meter,
    ) -> Result<Turn, Halt> {
        let shared = &*self.shared.clone();
        let words = if WORDS == 0 { shared.words() } else { WORDS };
        if self.walk.is_symmetry_due() {
            self.walk.look_for_symmetry(&shared.tables, meter)?;
        }
        while meter.work() < until {
            let depth = self.walk.prefix.len();
            if self.frames.len() == depth {
                self.expand(shared, kernel, words, meter)?;
            }
            let frame = self.frames[depth];
            if frame.next_child == frame.end {
                if depth == 0 {
                    self.walk.finish();
                    return Ok(Turn::No);
                }
                self.leave(shared, kernel, words, meter)?;
                continue;
            }
            self.spend(100 + 2 * (frame.next_child - frame.first_child) + words * shared.radii.len(), meter)?;
            if let Err(reason) = self.enter(shared, self.children[frame.next_child].vertex(), words) {
                self.settle(reason);
            } else if depth + 1 == shared.length() {
                return Ok(Turn::Yes(right_end::complete(&shared.graph, self.walk.prefix.vertices())));
            } else {
                self.leave_if_done_elsewhere(shared, kernel, words, meter)?;
            }
        }
        Ok(Turn::Paused)
    }

    /// Places `child`, unless a dominating sibling, a nogood or slack refutes it. An error may also end
    /// the present trial, and take back all of its vertices.
    #[inline(always)]
    fn enter(&mut self, shared: &Shared, child: Vertex, words: usize) -> Result<(), Reason> {
        self.walk.prefix.preview(&shared.radii[0].rows, child, words);
        if shared.options.is_on(settings::DOMINANCE)
            && let Some(sibling) = self.dominator(shared, words)
        {
            self.walk.log.step(steps::PLACE, &[child]);
            self.walk.log.step(steps::DOMINATED_BY, &[sibling]);
            return Err(Reason::ANY_ORDER);
        }
        let known = self.walk.recall(&shared.tables, child, words);
        self.walk.approach(child, known, Some(&shared.tables), words)?;
        let overdrawn = self.place(shared, child, words);
        self.walk.arrive(overdrawn, known, words)
    }

    /// Places the previewed `child`. Returns the latest condition that it overdraws, at radius 1 or 2,
    /// if any.
    #[inline(always)]
    fn place(&mut self, shared: &Shared, child: Vertex, words: usize) -> Option<Reason> {
        let depth = self.walk.prefix.len();
        for radius in 1..shared.radii.len() {
            let (from, to) = (self.beyond_at(depth, radius, words), self.beyond_at(depth + 1, radius, words));
            let row = shared.radii[radius].rows.row(child, words);
            for at in 0..words {
                self.beyond[to + at] = self.beyond[from + at] & row.word(at);
            }
        }
        let (conditions, allowed) =
            (self.walk.prefix.open_conditions(), self.walk.prefix.allowed(depth + 1, words));
        let count = common(allowed, allowed);
        let overdrawn = self.walk.prefix.push(child, count as u32, words);
        let Some(second) =
            shared.radii.get(1).filter(|second| second.radius == 2 && !self.walk.is_in_trial())
        else {
            return overdrawn;
        };
        // The first `size + k` positions must hold the whole prefix and all neighbours of its first
        // `size`. So the neighbours of all those are due by position `size + 2k`, and enough other
        // vertices must remain to fill the later positions.
        for size in (conditions.start..conditions.end.min(second.length + 1)).rev() {
            if overdrawn >= Some(Reason::condition(size)) {
                break;
            }
            if common(self.allowed(size, 1, words), self.allowed(depth + 1, 0, words)) + size <= second.length
            {
                return Some(Reason::condition(size));
            }
        }
        overdrawn
    }

    /// Takes back the vertex just placed if the set is an image of a refuted one. It also does so if another
    /// thread seems to be searching the set or an image of it, and then tries it again after its siblings.
    #[inline(always)]
    fn leave_if_done_elsewhere<K: Kernel>(
        &mut self,
        shared: &Shared,
        kernel: K,
        words: usize,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let depth = self.walk.prefix.len();
        let mut digest = self.walk.prefix.unplaced().iter().fold(0, |digest, word| mix(digest ^ word));
        let parent = self.frames[depth - 1];
        let may_be_image = self.walk.may_be_image();
        if (may_be_image || (!self.others.is_empty() && parent.next_child > parent.first_child))
            && let Some(fingerprint) = self.walk.fingerprint(kernel, &shared.radii[0].rows, words)
        {
            digest = fingerprint;
            meter.spend(self.walk.prefix.n() * (2 + words / 2))?;
        }
        if may_be_image && let Some(reason) = self.walk.leave_if_image(digest, &shared.tables, meter)? {
            self.settle(reason);
            return Ok(());
        }
        // The first child is never put off, because once it is dead it may commit, or dominate its siblings.
        let may_defer =
            (parent.first_child + 1..parent.deferred.min(parent.end - 1)).contains(&parent.next_child);
        if may_defer && self.others.iter().any(|other| other[depth].load(Relaxed) == digest) {
            self.walk.undo(words);
            self.children[parent.next_child..parent.end].rotate_left(1);
            self.frames[depth - 1].deferred -= 1;
        } else {
            self.presence[depth].store(digest, Relaxed);
        }
        Ok(())
    }

    /// Backs out of an exhausted frame.
    #[inline(always)]
    fn leave<K: Kernel>(
        &mut self,
        shared: &Shared,
        kernel: K,
        words: usize,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let frame = self.frames[self.walk.prefix.len()];
        let mut work = self.walk.work - frame.work_at_entry;
        // A set that died through a commit has only one child, whose images are looked for already. So
        // it is kept for finding its own images only if it took a good part of the whole search.
        if frame.commits && frame.reason == Reason::ANY_ORDER && work < self.walk.work / 64 {
            work = 0;
        }
        let rows = (kernel, &shared.radii[0].rows, words);
        let reason = self.walk.leave(rows, (frame.reason, work), Some(&shared.tables), meter)?;
        self.settle(reason);
        Ok(())
    }

    /// Records that the current child of the present prefix is refuted for `reason`, and drops the frames
    /// below it. Moves on to the next child, or past all of them if this one commits and is dead.
    #[inline(always)]
    fn settle(&mut self, reason: Reason) {
        let (depth, words) = (self.walk.prefix.len(), self.shared.words());
        for left in depth + 1..self.frames.len() {
            self.presence[left].store(0, Relaxed);
        }
        self.frames.truncate(depth + 1);
        let frame = &mut self.frames[depth];
        frame.reason = frame.reason.min(reason);
        if reason == Reason::ANY_ORDER {
            bits::toggle(&mut self.sleep_sets[depth * words..], self.children[frame.next_child].vertex());
        }
        let has_committed =
            frame.commits && frame.next_child == frame.first_child && reason == Reason::ANY_ORDER;
        frame.next_child = if has_committed { frame.end } else { frame.next_child + 1 };
    }
}

#[inline(always)]
fn common(ours: &[u64], theirs: &[u64]) -> usize {
    let mut count = 0;
    for at in 0..ours.len() {
        count += (ours[at] & theirs[at]).count_ones();
    }
    count as usize
}
