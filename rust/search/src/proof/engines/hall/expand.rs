//! Which vertices may follow a prefix: the prefix test, twins and sleeping vertices.

use hallband_base::memory::grow;
use hallband_base::{Halt, Meter};

use super::frame::{Frame, sleeps_below};
use super::state::{HallSearch, Shared, Sieve};
use crate::graph::Vertex;
use crate::kernel::{BitRows, Kernel, LANES, bits};
use crate::proof::engines::prefixes::{Candidate, Known, Prefix, Reason, Tables, steps};

impl HallSearch {
    /// Pushes the frame of the current prefix.
    #[inline(always)]
    pub(super) fn expand<K: Kernel>(
        &mut self,
        shared: &Shared,
        kernel: K,
        words: usize,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (n, depth) = (self.walk.prefix.n(), self.walk.prefix.len());
        let start = self.frames.last().map_or(0, |parent| parent.end);
        grow(&mut self.candidates, start + n, shared.memory_limit / 4)?;
        meter.count_nodes(1);
        self.walk.nodes += 1;
        self.walk.work += shared.node_work;
        let mut frame = Frame {
            first_child: start,
            awake: start,
            next_child: start,
            children_end: start,
            end: start,
            reason: Reason::ANY_ORDER,
            sleep_reason: Reason::ANY_ORDER,
            sorted: false,
            is_split: depth < self.piece.path.len(),
            work_at_entry: self.walk.work,
        };
        count_all(kernel, &shared.rows, &self.walk.prefix, &mut self.counts, &mut self.sieve[..words]);
        self.inherit_sleep_set(&mut frame, words);
        self.restrict_children(shared, &mut frame, words);
        frame.children_end = self.list(start, words, |sieve| sieve.children);
        frame.end = self.list(frame.children_end, words, |sieve| sieve.awake & !sieve.children);
        let blocks = (frame.end - start).div_ceil(LANES) * words;
        grow(&mut self.packed.blocks, blocks, shared.memory_limit / 2)?;
        self.packed.forget();
        self.frames.push(frame);
        meter.spend(150 + (2 + 3 * words) * self.counts.len() + 12 * (frame.end - start))
    }

    /// Removes the parent's sleeping vertices from the children, since placing one here would only reorder a
    /// refuted prefix. They stay asleep for the next level if their reason is strong enough.
    #[inline(always)]
    fn inherit_sleep_set(&mut self, frame: &mut Frame, words: usize) {
        let depth = self.walk.prefix.len();
        let (ancestors, sleep_sets) = self.sleep_sets.split_at_mut(depth * words);
        sleep_sets[..words].fill(0);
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
                    (sleep_sets[word], frame.sleep_reason) = (refuted, parent.sleep_reason);
                }
            }
        }
    }

    /// Keeps only the children that the opening allows. On the way down to the piece, it then keeps only the
    /// next vertex of the piece's path. Elsewhere it keeps only the first unplaced twin of each class.
    #[inline(always)]
    fn restrict_children(&mut self, shared: &Shared, frame: &mut Frame, words: usize) {
        if let Some(opening) = shared.opening.as_ref().filter(|opening| self.walk.prefix.len() < opening.size)
        {
            for word in 0..words {
                self.sieve[word].children &= opening.vertices[word];
            }
        }
        let tables = shared.warmed_up.get();
        if let Some(&forced) = self.piece.path.get(self.walk.prefix.len()) {
            self.follow_path(forced, tables, frame, words);
        } else if let Some(tables) = tables {
            for class in &tables.twins {
                for &v in class.iter().filter(|&&v| bits::contains(self.walk.prefix.unplaced(), v)).skip(1) {
                    self.sieve[v as usize / 64].children &= !(1 << (v % 64));
                }
            }
        }
    }

    /// Makes `forced`, the next vertex of the piece's path, the only child. Its siblings belong to
    /// other pieces, but those that are known to be refuted can still be put to sleep here.
    #[cold]
    fn follow_path(&mut self, forced: Vertex, tables: Option<&Tables>, frame: &mut Frame, words: usize) {
        let depth = self.walk.prefix.len();
        let children: Vec<u64> = self.sieve.iter().map(|sieve| sieve.children).collect();
        for v in bits::members(&children).filter(|&v| v != forced) {
            let (sieve, bit) = (&mut self.sieve[v as usize / 64], 1 << (v % 64));
            sieve.children ^= bit;
            let reason =
                tables.and_then(|tables| self.walk.recall(tables, v, words)).and_then(Known::refutation);
            if let Some(reason) = reason.filter(|&reason| sleeps_below(reason, depth)) {
                self.walk.log.step(steps::PLACE, &[v]);
                self.walk.log.step(steps::KEPT_BEFORE, &[]);
                sieve.awake ^= bit;
                bits::toggle(&mut self.sleep_sets[depth * words..], v);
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

/// Applies the prefix test to every vertex, and fills the counts and the sieve.
#[inline(always)]
fn count_all<K: Kernel>(
    kernel: K,
    rows: &BitRows,
    prefix: &Prefix,
    counts: &mut [[u32; LANES]],
    sieve: &mut [Sieve],
) {
    let (needed, allowed) = (prefix.needed(), prefix.allowed(prefix.len(), sieve.len()));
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
    }
}
