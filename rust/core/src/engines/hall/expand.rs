//! Which vertices may follow a prefix: the prefix test, both look-aheads, twins and sleepers.

use super::{Candidate, Frame, HallSearch, NO_LEAN, NOT_REFUTED, Problem, WARM_UP_NODES, sleeps_below};
use crate::control::{Halt, Meter, grow};
use crate::graph::{NONE, Vertex};
use crate::kernel::{Kernel, LANES, bits};

impl HallSearch {
    /// Pushes the frame of the current prefix.
    #[inline(always)]
    pub(super) fn expand<K: Kernel>(
        &mut self,
        problem: &Problem,
        kernel: K,
        words: usize,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (n, depth) = (self.prefix.n(), self.prefix.len());
        let start = self.frames.last().map_or(0, |parent| parent.end);
        if self.candidates.len() < start + n || self.verdicts.len() < (depth + 1) * n {
            grow(&mut self.candidates, start + n, problem.memory_limit / 8)?;
            grow(&mut self.verdicts, (depth + 1) * n, problem.memory_limit / 8)?;
        }
        meter.count_node();
        self.nodes += 1;
        if self.nodes == meter.control.warm_up(WARM_UP_NODES) {
            problem.warm_up();
        }
        let end = self.shortlist(problem, kernel, words, start);
        meter.spend(60 + 3 * words * self.counts.len() + 8 * (end - start))?;
        let mut frame = Frame {
            first_child: start,
            awake: start,
            next_child: start,
            children_end: start,
            end,
            lean: NO_LEAN,
            sleep_lean: NO_LEAN,
            shared: depth < self.piece.path.len(),
            nodes_at_entry: self.nodes,
        };
        if self.counts_can_last(end - start) {
            self.classify(problem, &mut frame, words);
        }
        self.frames.push(frame);
        Ok(())
    }

    /// Lists, from `start` on, the unplaced vertices that could come next or second next.
    #[inline(always)]
    fn shortlist<K: Kernel>(&mut self, problem: &Problem, kernel: K, words: usize, start: usize) -> usize {
        let allowed = self.prefix.allowed(self.prefix.len(), words);
        let threshold = (self.prefix.needed() - 1).max(1);
        let blocks_per_word = 64 / LANES;
        let row_groups = problem.rows.blocks().chunks(blocks_per_word * words);
        let mut end = start;
        for (word, (rows, counts)) in row_groups.zip(self.counts.chunks_mut(blocks_per_word)).enumerate() {
            let mut reached = 0;
            for (at, (block, counts)) in rows.chunks_exact(words).zip(counts.iter_mut()).enumerate() {
                let mask;
                (*counts, mask) = kernel.count_block(block, allowed, threshold);
                reached |= u64::from(mask) << (LANES * at);
            }
            for v in bits::members_of_word(word, reached & self.prefix.unplaced()[word]) {
                self.candidates[end] = Candidate::new(v, counts.as_flattened()[v as usize % 64]);
                end += 1;
            }
        }
        end
    }

    /// The count look-ahead: `t` unplaced vertices need a count of `needed - t + 1`, for every `t`.
    #[inline(always)]
    fn counts_can_last(&self, shortlisted: usize) -> bool {
        let needed = self.prefix.needed() as usize;
        let mut covered = shortlisted;
        while covered < needed {
            let threshold = (needed - covered) as u32;
            let enough: u32 =
                self.counts.as_flattened().iter().map(|&count| u32::from(count >= threshold)).sum();
            // A placed vertex is adjacent to nothing allowed, so it has the highest count.
            let unplaced = enough as usize - self.prefix.len();
            if unplaced <= covered {
                return false;
            }
            covered = unplaced;
        }
        true
    }

    /// Drops the sleepers from the shortlist and moves the children to its front.
    #[inline(always)]
    fn classify(&mut self, problem: &Problem, frame: &mut Frame, words: usize) {
        let (n, depth, needed) = (self.prefix.n(), self.prefix.len(), self.prefix.needed());
        let tables = problem.warmed_up.get();
        let forced = self.piece.path.get(depth).copied();
        let (ancestors, verdicts) = self.verdicts.split_at_mut(depth * n);
        let inherited = &ancestors[depth.saturating_sub(1) * n..];
        let mut kept = frame.first_child;
        for at in frame.first_child..frame.end {
            let candidate = self.candidates[at];
            let v = candidate.vertex();
            let fits = candidate.count() >= needed;
            let mut verdict = inherited.get(v as usize).copied().unwrap_or(NOT_REFUTED);
            if !(fits & (verdict as usize > depth)) {
                verdict = NOT_REFUTED;
            }
            let mut is_child = fits & (verdict == NOT_REFUTED);
            if let Some(tables) = tables {
                if forced.is_some() && is_child {
                    // Siblings that other workers have refuted can sleep here too.
                    verdict =
                        self.prefix.with(v, |key| tables.nogoods.get(&key[..words])).unwrap_or(NOT_REFUTED);
                    is_child = verdict == NOT_REFUTED;
                }
                is_child &= forced.is_some()
                    || !is_unplaced(self.prefix.unplaced(), tables.previous_twin[v as usize]);
            }
            is_child &= forced.is_none_or(|forced| forced == v);
            verdicts[v as usize] = verdict;
            let asleep = sleeps_below(verdict, depth);
            frame.lean = frame.lean.min(if verdict == NOT_REFUTED { NO_LEAN } else { verdict });
            frame.sleep_lean = frame.sleep_lean.min(if asleep { verdict } else { NO_LEAN });
            let slot = if is_child { frame.children_end } else { kept };
            self.candidates[kept] = self.candidates[slot];
            self.candidates[slot] = candidate;
            frame.children_end += usize::from(is_child);
            kept += usize::from(!asleep);
        }
        frame.end = kept;
    }

    /// The pair look-ahead: whether any waking candidate passes the prefix test after the
    /// previewed child. Most children fail here, for a fraction of the cost of a frame.
    #[inline(always)]
    pub(super) fn has_successor(
        &self,
        problem: &Problem,
        words: usize,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let depth = self.prefix.len();
        let frame = &self.frames[depth];
        let (allowed, needed) = (self.prefix.allowed(depth + 1, words), self.prefix.needed() - 1);
        let mut tested = 0;
        for others in [frame.awake..frame.next_child, frame.next_child + 1..frame.end] {
            for other in &self.candidates[others] {
                let row = problem.rows.row(other.vertex(), words);
                let mut count = 0;
                for (row, allowed) in row.zip(allowed) {
                    count += (row & allowed).count_ones();
                }
                tested += 1;
                if count >= needed {
                    return meter.spend(30 + (2 + words) * tested).map(|()| true);
                }
            }
        }
        meter.spend(30 + (2 + words) * tested).map(|()| false)
    }
}

#[inline(always)]
fn is_unplaced(unplaced: &[u64], v: Vertex) -> bool {
    v != NONE && bits::contains(unplaced, v)
}
