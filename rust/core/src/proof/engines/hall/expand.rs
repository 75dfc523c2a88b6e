//! Which vertices may follow a prefix: the prefix test, the count look-ahead, twins and sleepers.

use super::frame::{Frame, sleeps_below};
use super::narrow::NarrowRows;
use super::state::{HallSearch, Problem, Sieve};
use crate::graph::Vertex;
use crate::kernel::{BitRows, Kernel, LANES, bits};
use crate::options::Switch;
use crate::proof::engines::prefixes::{Candidate, Known, Lessons, Prefix, Reason, steps};
use crate::runtime::memory::grow;
use crate::runtime::{Halt, Meter};

impl HallSearch {
    /// Pushes the frame of the current prefix.
    #[inline(always)]
    pub(super) fn expand<K: Kernel>(
        &mut self,
        problem: &Problem,
        kernel: K,
        (words, narrow_words): (usize, usize),
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (n, depth) = (self.walk.prefix.n(), self.walk.prefix.len());
        let start = self.frames.last().map_or(0, |parent| parent.end);
        grow(&mut self.candidates, start + n, problem.memory_limit / 4)?;
        meter.count_nodes(1);
        self.walk.nodes += 1;
        self.walk.work += problem.node_work;
        let mut frame = Frame {
            first_child: start,
            awake: start,
            next_child: start,
            children_end: start,
            end: start,
            reason: Reason::ANY_ORDER,
            sleep_reason: Reason::ANY_ORDER,
            sorted: false,
            shared: depth < self.piece.path.len(),
            work_at_entry: self.walk.work,
        };
        self.narrow
            .iter_mut()
            .filter(|narrow| narrow.depth >= depth)
            .for_each(|narrow| narrow.depth = NarrowRows::UNUSED);
        let sieve = (&self.walk.prefix, &mut self.counts[..], &mut self.sieve[..words]);
        let (shortlisted, row_words) = match self.narrow.as_ref().filter(|narrow| narrow.depth < depth) {
            Some(narrow) => {
                (count_all(kernel, &narrow.rows, narrow.allowed(depth, narrow_words), sieve), narrow_words)
            }
            None => (count_all(kernel, &problem.rows, self.walk.prefix.allowed(depth, words), sieve), words),
        };
        if !problem.options.is_on(Switch::CountLookAhead) || self.counts_can_last(shortlisted) {
            self.inherit_sleepers(&mut frame, words);
            self.restrict_children(problem, &mut frame, words);
            frame.children_end = self.list(start, words, |sieve| sieve.children);
            frame.end = self.list(frame.children_end, words, |sieve| sieve.awake & !sieve.children);
        }
        if row_words > narrow_words
            && frame.children_end - start
                >= meter.control.warm_up(problem.options.hall.children_to_narrow) as usize
        {
            self.narrow_rows(problem, (words, narrow_words), meter)?;
        }
        let blocks = (frame.end - start).div_ceil(LANES) * words;
        grow(&mut self.packed.blocks, blocks, problem.memory_limit / 2)?;
        self.packed.forget();
        self.frames.push(frame);
        meter.spend(150 + (2 + 3 * row_words) * self.counts.len() + 12 * (frame.end - start))
    }

    /// Cuts the rows down to the columns of the present far set, if that fits in `narrow_words` words.
    #[inline(always)]
    fn narrow_rows(
        &mut self,
        problem: &Problem,
        (words, narrow_words): (usize, usize),
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (n, depth) = (self.walk.prefix.n(), self.walk.prefix.len());
        let allowed = self.walk.prefix.allowed(depth, words);
        // A search that finds an order without backtracking, as many do, would not repay the cutting.
        let is_due = self.walk.nodes >= meter.control.warm_up(problem.warm_up_nodes + problem.length as u64);
        if is_due && bits::count(allowed) <= 64 * narrow_words && problem.options.is_on(Switch::NarrowRows) {
            if self.narrow.is_none() {
                self.narrow = NarrowRows::new(n, problem.length, narrow_words, problem.memory_limit / 16);
            }
            if let Some(narrow) = &mut self.narrow {
                narrow.cut(&problem.rows, allowed, depth);
            }
            meter.spend(150 * words * narrow_words)?;
        }
        Ok(())
    }

    /// The count look-ahead. The `t`-th next vertex will need a count of `needed - t + 1`, and counts only
    /// fall. So for every `t`, at least `t` unplaced vertices must have that count already. Returns whether
    /// they do. `shortlisted` is the number of vertices that have the count for `t = 2`.
    #[inline(always)]
    fn counts_can_last(&self, shortlisted: usize) -> bool {
        let needed = self.walk.prefix.needed() as usize;
        let mut covered = shortlisted;
        while covered < needed {
            let threshold = (needed - covered) as u32;
            let mut enough = 0;
            for &count in self.counts.as_flattened() {
                enough += u32::from(count >= threshold);
            }
            // No far vertex is adjacent to a placed one, so every placed vertex has the highest
            // possible count and is included in `enough`.
            let unplaced = enough as usize - self.walk.prefix.len();
            if unplaced <= covered {
                return false;
            }
            covered = unplaced;
        }
        true
    }

    /// Removes the parent's sleepers from the children, since placing one here would only reorder a
    /// refuted prefix. They stay asleep for the next level if their reason is strong enough.
    #[inline(always)]
    fn inherit_sleepers(&mut self, frame: &mut Frame, words: usize) {
        let depth = self.walk.prefix.len();
        let (ancestors, sleepers) = self.sleepers.split_at_mut(depth * words);
        sleepers[..words].fill(0);
        let Some(parent) = self.frames.last() else { return };
        let stay_asleep = sleeps_below(parent.sleep_reason, depth);
        for word in 0..words {
            let sieve = &mut self.sieve[word];
            let refuted = ancestors[(depth - 1) * words + word] & sieve.children;
            sieve.children ^= refuted;
            if refuted != 0 {
                frame.reason = parent.sleep_reason;
                if stay_asleep {
                    sieve.awake ^= refuted;
                    (sleepers[word], frame.sleep_reason) = (refuted, parent.sleep_reason);
                }
            }
        }
    }

    /// Keeps only the children that the opening allows. On the way down to the piece, it then keeps only the
    /// next vertex of the piece's path. Elsewhere it keeps only the first unplaced twin of each class.
    #[inline(always)]
    fn restrict_children(&mut self, problem: &Problem, frame: &mut Frame, words: usize) {
        if let Some(opening) =
            problem.opening.as_ref().filter(|opening| self.walk.prefix.len() < opening.size)
        {
            for word in 0..words {
                self.sieve[word].children &= opening.vertices[word];
            }
        }
        let lessons = problem.warmed_up.get();
        if let Some(&forced) = self.piece.path.get(self.walk.prefix.len()) {
            self.follow_path(forced, lessons, frame, words);
        } else if let Some(lessons) = lessons {
            for class in &lessons.twins {
                for &v in class.iter().filter(|&&v| bits::contains(self.walk.prefix.unplaced(), v)).skip(1) {
                    self.sieve[v as usize / 64].children &= !(1 << (v % 64));
                }
            }
        }
    }

    /// Makes `forced`, the next vertex of the piece's path, the only child. Its siblings belong to
    /// other pieces, but those that are known to be refuted can still serve as sleepers here.
    #[cold]
    fn follow_path(&mut self, forced: Vertex, lessons: Option<&Lessons>, frame: &mut Frame, words: usize) {
        let depth = self.walk.prefix.len();
        let children: Vec<u64> = self.sieve.iter().map(|sieve| sieve.children).collect();
        for v in bits::members(&children).filter(|&v| v != forced) {
            let (sieve, bit) = (&mut self.sieve[v as usize / 64], 1 << (v % 64));
            sieve.children ^= bit;
            let reason =
                lessons.and_then(|lessons| self.walk.recall(lessons, v, words)).and_then(Known::refutation);
            if let Some(reason) = reason.filter(|&reason| sleeps_below(reason, depth)) {
                self.walk.log.step(steps::PLACE, &[v]);
                self.walk.log.step(steps::KEPT_BEFORE, &[]);
                sieve.awake ^= bit;
                bits::toggle(&mut self.sleepers[depth * words..], v);
                frame.sleep_reason = frame.sleep_reason.min(reason);
            }
        }
    }

    /// Writes the vertices that `part` selects from the sieve to the candidates, from `start` on.
    /// Returns the index after the last.
    #[inline(always)]
    fn list(&mut self, start: usize, words: usize, part: impl Fn(Sieve) -> u64) -> usize {
        let (counts, mut end) = (self.counts.as_flattened(), start);
        for word in 0..words {
            let mut members = part(self.sieve[word]);
            while members != 0 {
                let v = 64 * word + members.trailing_zeros() as usize;
                self.candidates[end] = Candidate::new(v as Vertex, counts[v]);
                (end, members) = (end + 1, members & (members - 1));
            }
        }
        end
    }
}

/// Applies the prefix test to every vertex, and fills the counts and the sieve. Returns how many
/// unplaced vertices could come next or second next.
#[inline(always)]
fn count_all<K: Kernel>(
    kernel: K,
    rows: &BitRows,
    allowed: &[u64],
    (prefix, counts, sieve): (&Prefix, &mut [[u32; LANES]], &mut [Sieve]),
) -> usize {
    let (needed, mut shortlisted) = (prefix.needed(), 0);
    for word in 0..sieve.len() {
        let (mut first, mut second) = (0, 0);
        for block in 64 / LANES * word..counts.len().min(64 / LANES * (word + 1)) {
            counts[block] =
                kernel.count_block(rows.block_of((block * LANES) as Vertex, allowed.len()), allowed);
            first |= u64::from(kernel.at_least(counts[block], needed)) << (block * LANES % 64);
            second |= u64::from(kernel.at_least(counts[block], (needed - 1).max(1))) << (block * LANES % 64);
        }
        let unplaced = prefix.unplaced()[word];
        sieve[word] = Sieve { children: first & unplaced, awake: second & unplaced };
        shortlisted += (second & unplaced).count_ones() as usize;
    }
    shortlisted
}
