//! The Hall search's choice of the next child, and its frames. The moves are those of [`Walk`].
//!
//! [`Walk`]: crate::proof::engines::prefixes::Walk

use hallband_base::{Halt, Meter};

use super::frame::sleeps_below;
use super::state::{HallSearch, LOOKUP_CREDIT, Shared};
use crate::kernel::{Kernel, bits};
use crate::options::settings;
use crate::proof::engines::prefixes::{Candidate, Reason};
use crate::proof::engines::{Piece, Turn, right_end};

/// At a depth that has no lookup credit left, nogoods are looked up at only one in this many nodes.
const NODES_PER_SAMPLE: u64 = 16;

impl HallSearch {
    pub(super) fn restart(&mut self, piece: Piece) {
        while self.walk.prefix.len() > 0 {
            self.walk.undo(self.shared.rows.words());
        }
        self.frames.clear();
        self.piece = piece;
    }

    /// Searches until the piece is decided or the meter reads `until`. `WORDS` is the length of a row,
    /// or 0 where that is only known at run time.
    #[inline(always)]
    pub(super) fn search<K: Kernel, const WORDS: usize>(
        &mut self,
        kernel: K,
        until: u64,
        meter: &mut Meter,
    ) -> Result<Turn, Halt> {
        let shared = &*self.shared.clone();
        let words = if WORDS == 0 { shared.rows.words() } else { WORDS };
        while meter.work() < until {
            if self.frames.len() == self.walk.prefix.len() {
                if self.walk.nodes + 1 == shared.warm_up_nodes {
                    self.warm_up(shared);
                }
                if self.walk.is_symmetry_due() && self.walk.nodes + 1 >= shared.warm_up_nodes {
                    self.walk.look_for_symmetry(shared.tables(0), meter)?;
                }
                self.expand(shared, kernel, words, meter)?;
            }
            let depth = self.walk.prefix.len();
            let Some(child) = self.next_child() else {
                if depth == 0 {
                    self.walk.finish();
                    return Ok(Turn::No);
                }
                self.leave(shared, kernel, words, meter)?;
                continue;
            };
            let is_last = depth + 1 == shared.length;
            let looks_ahead = !is_last && shared.options.is_on(settings::PAIR_LOOK_AHEAD);
            let (needed, among) =
                (self.walk.prefix.needed() - 1, (&self.frames[depth], &self.candidates[..]));
            self.walk.prefix.preview(&shared.rows, child.vertex(), words);
            let test = (&*shared.rows, self.walk.prefix.allowed(depth + 1, words), needed);
            if looks_ahead && !self.packed.has_successor(kernel, test, among, meter)? {
                // The look-ahead skipped the sleeping vertices, so its refutation rests on theirs.
                self.settle(self.frames[depth].sleep_reason);
            } else if let Err(reason) = self.enter(shared, child, words) {
                self.settle(reason);
            } else if is_last {
                return Ok(Turn::Yes(right_end::complete(&shared.graph, self.walk.prefix.vertices())));
            } else if self.walk.may_be_image()
                && let Some(fingerprint) = self.walk.fingerprint(kernel, &shared.rows, words)
                && let Some(reason) = self.walk.leave_if_image(fingerprint, shared.tables(0), meter)?
            {
                self.settle(reason);
            }
        }
        Ok(Turn::Paused)
    }

    /// Sets up the tables, once the search has run long enough to gain from them.
    #[cold]
    fn warm_up(&mut self, shared: &Shared) {
        // The frames so far list every twin as a child, so it pays to start again. That is not done
        // once other workers hold parts of the tree.
        if !shared.tables(0).twins.is_empty() && self.frames.iter().all(|frame| !frame.is_split) {
            self.restart(self.piece.clone());
        }
    }

    /// Returns the most promising untried child. It counts as untried until [`Self::settle`] is called.
    #[inline(always)]
    fn next_child(&mut self) -> Option<Candidate> {
        let frame = self.frames.last_mut()?;
        let untried = &mut self.candidates[frame.next_child..frame.children_end];
        if !frame.sorted {
            // The search often finds an order without ever backtracking. Until it first backtracks, it
            // only picks the best child of each frame, and saves the sorting.
            if frame.next_child == frame.first_child && self.walk.nodes == self.walk.prefix.len() as u64 + 1 {
                let best = (0..untried.len()).max_by_key(|&at| untried[at])?;
                untried.swap(0, best);
            } else {
                untried.sort_unstable_by(|a, b| b.cmp(a));
                frame.sorted = true;
            }
            self.packed.forget();
        }
        untried.first().copied()
    }

    /// Places the previewed `child`, unless slack or a nogood refutes it.
    #[inline(always)]
    fn enter(&mut self, shared: &Shared, child: Candidate, words: usize) -> Result<(), Reason> {
        let (tables, credit) = (shared.warmed_up.get(), &mut self.lookup_credit[self.walk.prefix.len() + 1]);
        let mut known = None;
        if let Some(tables) =
            tables.filter(|_| *credit > 0 || self.walk.nodes.is_multiple_of(NODES_PER_SAMPLE))
        {
            known = self.walk.recall(tables, child.vertex(), words);
            *credit = match known {
                Some(_) => (*credit + LOOKUP_CREDIT.0).min(LOOKUP_CREDIT.1),
                None => credit.saturating_sub(1),
            };
        }
        self.walk.approach(child.vertex(), known, tables, words)?;
        let overdrawn = self.walk.prefix.push(child.vertex(), child.count(), words);
        self.walk.arrive(overdrawn, known, words)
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
        let depth = self.walk.prefix.len();
        let frame = self.frames[depth];
        self.frames.truncate(depth);
        self.packed.forget();
        let reason = if frame.is_split { Reason::NONE } else { frame.reason };
        // A set with no node below it is as quick to refute again as to look up. It is recorded only if
        // its parent is shared, so that other workers can put it to sleep.
        let work = self.walk.work - frame.work_at_entry;
        let tables = shared.warmed_up.get().filter(|_| work > 0 || self.frames[depth - 1].is_split);
        let reason = self.walk.leave((kernel, &shared.rows, words), (reason, work), tables, meter)?;
        self.settle(reason);
        Ok(())
    }

    /// Records that the current child of the deepest frame is refuted for `reason`, puts it to sleep
    /// if the reason allows, and moves on to the next child.
    #[inline(always)]
    fn settle(&mut self, reason: Reason) {
        let depth = self.walk.prefix.len();
        let frame = &mut self.frames[depth];
        frame.reason = frame.reason.min(reason);
        if sleeps_below(reason, depth) && self.shared.options.is_on(settings::SLEEP_SETS) {
            let child = self.candidates[frame.next_child].vertex();
            bits::toggle(&mut self.sleep_sets[depth * self.sieve.len()..], child);
            if frame.awake != frame.next_child {
                self.candidates.swap(frame.awake, frame.next_child);
                self.packed.forget();
            }
            frame.awake += 1;
            frame.sleep_reason = frame.sleep_reason.min(reason);
        }
        frame.next_child += 1;
    }
}
